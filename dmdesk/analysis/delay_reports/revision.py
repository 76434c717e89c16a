"""What a new figure for a train does to the delays that were reported for it before."""

from typing import NamedTuple

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import EventId
from dmdesk.model.scenario import Delay
from dmdesk.model.timetable import EventKind


class Revision(NamedTuple):
    add: list[Delay]
    remove: list[Delay]


def delay_at(plan: Plan, event: EventId, seconds: int) -> Delay:
    network = plan.problem.network
    return Delay(int(network.call[event]), EventKind(int(network.is_departure[event])), seconds)


def revision(plan: Plan, report: Delay) -> Revision:
    """The report takes the place of the train's other delays.

    One at a stop that the train has passed stays, because passengers have lived through it. It is only cut as far as
    the train could not otherwise have made up the time.
    """
    problem, network = plan.problem, plan.problem.network
    now, reported = problem.scenario.now, network.event(report.call, report.event)
    changes = Revision([report] * (report.seconds > 0), [])
    for earlier in problem.scenario.delays:
        event = network.event(earlier.call, earlier.event)
        if network.train[event] != network.train[reported]:
            continue
        has_passed = now is not None and plan.time[event] < now and event < reported
        most = report.seconds + _slack(plan, event, reported) if has_passed else 0
        if earlier.seconds > most or not has_passed:
            changes.remove.append(earlier)
            changes.add.extend([delay_at(plan, event, most)] * (most > 0))
    return changes


def _slack(plan: Plan, first: EventId, last: EventId) -> int:
    """The seconds that a train can make up between two of its events."""
    network, calls = plan.problem.network, plan.problem.instance.calls
    start, end = network.call[first], network.call[last]
    dwells = calls.min_dwell[start + network.is_departure[first] : end + network.is_departure[last]]
    return int(network.planned[last] - network.planned[first] - calls.min_run[start + 1 : end + 1].sum() - dwells.sum())
