"""The commands that refine a decision: the limit of a Wait, and the real number of changing passengers."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from dmdesk.analysis import words
from dmdesk.analysis.orders import limit_of
from dmdesk.analysis.sureness import count_for
from dmdesk.common.errors import InputError
from dmdesk.desk.counting import count_passengers
from dmdesk.formats import limits
from dmdesk.formats.tables.cells import number, time_of_day
from dmdesk.model.clock import DAY, MINUTE, clock_text
from dmdesk.ui.dialogs import ask_text
from dmdesk.ui.hub import Hub
from dmdesk.ui.widgets import action


class OrderCommands(QObject):
    def __init__(self, hub: Hub, window: QWidget) -> None:
        super().__init__(hub)
        self._hub, self._window = hub, window
        self.limit = action(self, "Wait with a limit…", "Shift+W", self._ask_limit, "Change or remove the limit")
        self.count = action(
            self,
            "Count changing passengers…",
            "Shift+C",
            self._ask_count,
            "Enter how many passengers really want to change",
        )
        self.actions = [self.limit, self.count]
        hub.changed.connect(self._enable)
        hub.selection_changed.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        snapshot, connection = self._hub.snapshot, self._hub.selection.connection
        for command in self.actions:
            command.setEnabled(bool(snapshot and connection is not None and snapshot.problem.can_decide(connection)))

    def _ask_limit(self) -> None:
        snapshot, connection = self._hub.snapshot, self._hub.selection.connection
        if not snapshot or connection is None:
            return
        plan, network = snapshot.plan, snapshot.problem.network
        calls, planned = network.calls_joined(connection), int(network.planned[network.departure[connection]])

        def give(text: str) -> None:
            leave_by = _limit(text, planned) if text else None
            self._hub.edit(lambda desk: desk.wait_until(calls, leave_by))

        limit, ready = limit_of(plan, connection), clock_text(plan.ready[connection])
        help = (
            f"{words.connection_name(plan, connection)}. The passengers are expected to be aboard at {ready}. "
            "If you leave this empty, the train waits however long it takes."
        )
        shown = "" if limit is None else clock_text(limit)
        ask_text(self._window, "Wait with a limit", "Leave by", shown, give, required=False, help=help)

    def _ask_count(self) -> None:
        snapshot, connection = self._hub.snapshot, self._hub.selection.connection
        if not snapshot or connection is None:
            return
        calls = snapshot.problem.network.calls_joined(connection)

        def give(text: str) -> None:
            passengers = _passengers(text) if text else None
            self._hub.edit(lambda desk: count_passengers(desk, calls, passengers))

        count = count_for(snapshot.problem.scenario, calls)
        help = (
            f"{words.connection_name(snapshot.plan, connection)}. "
            "If you leave this empty, the figure of the demand counts."
        )
        shown = "" if count is None else f"{count:g}"
        ask_text(self._window, "Count changing passengers", "Passengers", shown, give, required=False, help=help)


def _limit(text: str, planned: int) -> int:
    """A whole minute. `1955` is 19:55, and for a train that leaves around midnight, 00:10 is 24:10."""
    try:
        time = time_of_day(f"{text[:-2]}:{text[-2:]}" if text.isdigit() and len(text) in (3, 4) else text)
    except ValueError:
        raise InputError(f"'{text:.20}' is not a time such as {clock_text(planned - planned % MINUTE)}") from None
    time += DAY * (planned - time > DAY // 2)
    if time % MINUTE:
        raise InputError("the limit must be a whole minute")
    if time < planned:
        raise InputError(f"the limit cannot be before the planned departure at {clock_text(planned)}")
    return time


def _passengers(text: str) -> float:
    try:
        passengers = number(text)
    except ValueError:
        raise InputError(f"'{text:.20}' is not a number of passengers") from None
    if not 0 <= passengers <= limits.PASSENGERS:
        raise InputError(f"the number of passengers must be from 0 to {limits.PASSENGERS:,.0f}")
    return passengers
