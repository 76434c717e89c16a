"""The slow part of the pictures, which depends on the instance alone."""

from dmdesk.diagrams.corridors import line_corridors
from dmdesk.diagrams.positions import positions
from dmdesk.engine.baseline import baseline
from dmdesk.model.instance import Instance


def prepare(instance: Instance) -> None:
    """Fill the caches that the pictures use. Call it in a worker before an instance is first shown."""
    line_corridors(instance)
    positions(instance)
    flows = baseline(instance).flows
    _ = flows.on_connection, flows.on_departure
