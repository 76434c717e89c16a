"""The log of overrides as a table."""

from collections.abc import Sequence

from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.meetings import trains_of
from dmdesk.analysis.selection import TrainPair
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.instance import Instance
from dmdesk.model.network import Network
from dmdesk.model.override import Choice
from dmdesk.store import Action, LogEntry

CHOICE_LABELS = {Choice.WAIT: "Wait", Choice.DEPART: "Depart", None: "Leave to solver"}
_LOGGED_CHOICES = {**CHOICE_LABELS, Choice.FIRST: "Go first"}
_ACTION_LABELS = {Action.EDIT: "Override", Action.UNDO: "Undo", Action.REDO: "Redo", Action.REASON: "Reason given"}


def logged_connections(network: Network, log: Sequence[LogEntry]) -> Ints:
    log = [each for each in log if not each.is_of_order]
    return network.find_connections([each.feeder_call for each in log], [each.train_call for each in log])


def logged_meetings(instance: Instance, log: Sequence[LogEntry]) -> list[TrainPair]:
    return [trains_of(instance, each.calls) for each in log if each.is_of_order]


def log_listing(instance: Instance, log: Sequence[LogEntry]) -> Listing:
    """The newest entry first. The ids are positions in the log."""
    positions, entries, calls = ints(range(len(log))[::-1]), log[::-1], instance.calls
    feeder, train = ints([each.feeder_call for each in entries]), ints([each.train_call for each in entries])

    def texts(heading: str, cells: list[str]) -> Column:
        index = {text: at for at, text in enumerate(dict.fromkeys(cells))}
        return Column.names(heading, [index[text] for text in cells], list(index))

    columns = (
        Column.sentences("Time", positions, lambda row: f"{entries[row].time.astimezone():%Y-%m-%d %H:%M:%S}"),
        texts("User", [each.user for each in entries]),
        Column.names(
            "Station",
            [each.terms.get("from_station", calls.station[each.train_call]) for each in entries],
            instance.stations.name,
        ),
        Column.names(
            "Feeder", calls.train[feeder], instance.trains.name, "Or the train that must let the other go first"
        ),
        Column.names("Train", calls.train[train], instance.trains.name),
        Column.coded("Decision", [list(_LOGGED_CHOICES).index(each.choice) for each in entries], _LOGGED_CHOICES),
        Column.times("Leave by", [(each.override and each.override.leave_by) or NONE for each in entries]),
        texts("Action", [_ACTION_LABELS[each.action] for each in entries]),
        texts("Reason", [each.reason for each in entries]),
    )
    return Listing(positions, columns)
