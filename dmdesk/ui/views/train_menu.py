"""What can be asked for with a right click on a train."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.diagrams.details import around_event
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, CallId, EventId
from dmdesk.model.clock import MINUTE
from dmdesk.model.scenario import Cancellation, Disruption, ExtraTime, SkippedStop
from dmdesk.model.timetable import EventKind
from dmdesk.ui.widgets import menu_text

_EXTRA_MINUTES = (1, 2, 3, 5, 10, 15, 30)


def add_train_actions(
    menu: QMenu,
    plan: Plan,
    event: EventId,
    delay: Callable[[EventId], object],
    disrupt: Callable[[Disruption], object],
) -> None:
    """For the drive or dwell that ends in the event. If that lies in the past, for the one that the train is on now."""
    instance, network, positions = plan.problem.instance, plan.problem.network, RunningTrains(plan)
    train, calls = menu_text(words.train_of(instance, event)), instance.calls_of(network.train[event])
    if plan.time[event] < (positions.now or 0) and (event := positions.preset(network.train[event])) == NONE:
        menu.addAction(f"{train} has ended its run").setEnabled(False)
        return
    events = around_event(plan, event)

    def station(call: CallId) -> str:
        return menu_text(instance.station_name(call))

    def offer(parent: QMenu, text: str, disruption: Disruption) -> None:
        action = parent.addAction(text, partial(disrupt, disruption))
        action.setEnabled(disruption not in plan.problem.scenario.disruptions)

    for each in events:
        if positions.ahead[each]:
            moment = "leaving" if network.is_departure[each] else "reaching"
            menu.addAction(f"Delay {train} {moment} {station(network.call[each])}…", partial(delay, int(each)))
    menu.addSeparator()

    start, end = int(network.call[events[0]]), int(network.call[event])
    if len(events) > 1:
        kind = EventKind(int(network.is_departure[event]))
        longer = menu.addMenu(f"Extra {'time at' if start == end else 'running time to'} {station(end)}")
        for seconds in (count * MINUTE for count in _EXTRA_MINUTES):
            longer.addAction(words.duration(seconds), partial(disrupt, ExtraTime(end, kind, seconds)))
    for call in sorted({start, end} - {calls[0], calls[-1]}):
        if not positions.has_passed(call, EventKind.DEPARTURE):
            offer(menu, f"Skip the stop at {station(call)}", SkippedStop(call))
    cancel = menu.addMenu(f"Cancel {train}")
    offer(cancel, "The whole train", Cancellation(calls[0], calls[-1]))
    if calls[0] < start < calls[-1]:
        offer(cancel, f"From {station(start)} on", Cancellation(start, calls[-1]))
    if calls[0] < end < calls[-1]:
        offer(cancel, f"As far as {station(end)}", Cancellation(calls[0], end))
    if calls[0] < start < end < calls[-1]:
        offer(cancel, f"From {station(start)} to {station(end)}", Cancellation(start, end))
