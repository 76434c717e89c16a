"""Timetable-disposition.tim: a plan's times under the event ids of the data set it came from."""

from pathlib import Path

from dmdesk.common.errors import Fault, InputError
from dmdesk.engine.plan import Plan
from dmdesk.formats.files import replacing
from dmdesk.formats.lintim.trains import EVENT_COUNT, EVENT_IDS
from dmdesk.model.instance import Instance


def event_ids(instance: Instance, path: Path) -> list[str]:
    """Per event. Raises InputError for an instance of which no such file can be written."""
    if not all(name in instance.calls.extras for name in EVENT_IDS):
        cause = "a .tim file needs LinTim's event ids, and this instance was not imported from LinTim. Write a .csv"
        raise InputError(Fault(cause, str(path)))
    columns, network = [instance.calls.extras[name] for name in EVENT_IDS], instance.network
    ids = [columns[kind][call] for kind, call in zip(network.is_departure.tolist(), network.call.tolist(), strict=True)]
    count = str(len({int(key) for key in ids if key.isdecimal()}))
    if count != instance.facts.get(EVENT_COUNT, count):
        cause = "LinTim needs a time for every event, and this instance has only some of them. Import all its hours"
        raise InputError(Fault(cause, str(path)))
    return ids


def write_disposition(plan: Plan, path: Path) -> None:
    ids = event_ids(plan.problem.instance, path)
    times = {int(key): time for key, time in zip(ids, plan.time.tolist(), strict=True) if key.isdecimal()}
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.write("#event-id; time\n")
        file.writelines(f"{key}; {times[key]}\n" for key in sorted(times))
