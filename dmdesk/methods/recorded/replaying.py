"""Live through a recorded day: at each look a method sees only the past, and its orders replace the earlier ones.

day = RecordedDay(instance, read_record(path, instance), settings)
review = review_day(day, [Search(time_limit=1), *RULE_BOOK], control=control)
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.graph import NEVER
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods.best import Search
from dmdesk.methods.method import Method
from dmdesk.methods.orders.outlook import Outlook, ordered
from dmdesk.methods.ratio import Ratio
from dmdesk.methods.recorded.day import DayRun, RecordedDay
from dmdesk.methods.solving import solve
from dmdesk.methods.waiting_time import WaitingTime
from dmdesk.model.arrays import Ints, ints
from dmdesk.model.clock import DAY, HOUR, MINUTE, clock_text
from dmdesk.model.instance import Instance

STEP = 5 * MINUTE
RULE_BOOK: tuple[Method, ...] = (WaitingTime(3), WaitingTime(5), WaitingTime(10), WaitingTime(15), Ratio())
"""The rules that a method is compared with, unless others are chosen."""
_STANDING = (WaitingTime, Ratio)
"""These apply to every planned change unasked, and their trains wait for the feeder until a look says otherwise."""
_AFTER_LAST_START = 2 * HOUR
_HINDSIGHT = Search(time_limit=10)


@dataclass(frozen=True, eq=False)
class DayLook:
    time: int
    plan: Plan
    """For the scenario as it was seen."""
    seconds: float
    orders: OrderLimits
    """For the trains that may leave before the next look. A wait without a limit has NEVER."""
    running: DayRun


@dataclass(frozen=True, eq=False)
class DayOutcome:
    method: Method | None
    """None for no waiting."""
    informed: Plan
    """The day for passengers who take the fastest route, with hindsight."""
    loyal: Plan
    """The same trains, for passengers who keep their planned route until a connection breaks. Only its delays and the
    figures that follow from them are theirs: its `routes` are those of the informed.
    """
    orders: int
    """Those that were in force when their train was ready to leave, whether it then had to wait or not.

    A rule stands without being ordered, so only its waits count.
    """
    longest_solve: float = 0.0


@dataclass(frozen=True, eq=False)
class DayReview:
    no_wait: DayOutcome
    methods: tuple[DayOutcome, ...]
    hindsight: DayOutcome
    """Optimised for informed passengers, with the whole day known. It is not proved optimal."""
    looks: range


def look_times(instance: Instance, step: int = STEP) -> range:
    """From the first passenger's hour until two hours after the last one's."""
    if not 0 < step <= DAY:
        raise InputError("the step must be above 0 and at most 1,440 minutes")
    start = instance.demand.start
    if not len(start):
        return range(0)
    return range(int(start.min()) // HOUR * HOUR, -(-int(start.max()) // HOUR) * HOUR + _AFTER_LAST_START + 1, step)


def looks(day: RecordedDay, method: Method, times: range, control: TaskControl | None = None) -> Iterator[DayLook]:
    """Raises Cancelled once the control is."""
    control, running, plan = control or TaskControl(), day.without_orders, None
    for now in times:
        problem = Problem(day.instance, day.seen_at(now, running), (), day.settings)
        before = now + times.step if now < times[-1] else NEVER
        if isinstance(method, _STANDING):
            plan, seconds = evaluate(problem, method.protected(problem)), 0.0
            due = _leaving(plan, ints(np.flatnonzero(plan.held & plan.usable)), before)
            leave_by = [NEVER] * len(due)
        else:
            start = None if plan is None else problem.network.carry_over(plan.held, plan.problem.network)
            solution = solve(problem, method, control.within(quiet=True), start)
            plan, seconds, outlook = solution.plan, solution.seconds, Outlook(solution.plan)
            due = _leaving(plan, ordered(plan), before)
            leave_by = [outlook.limit_of(each) or NEVER for each in due.tolist()]
        control.raise_if_cancelled()
        orders = OrderLimits.on(plan.problem.network, due, ints(leave_by))
        running = day.under(orders, now, running)
        yield DayLook(now, plan, seconds, orders, running)


def _leaving(plan: Plan, connections: Ints, before: int) -> Ints:
    network = plan.problem.network
    return connections[network.planned[network.departure[connections]] < before]


def live_through(day: RecordedDay, method: Method, times: range, control: TaskControl | None = None) -> DayOutcome:
    control, running, longest = control or TaskControl(), day.without_orders, 0.0
    given: set[tuple[int, int]] = set()
    for number, look in enumerate(looks(day, method, times, control), 1):
        running, feeder = look.running, look.orders.feeder_call
        departure = day.instance.network.departure_of[look.orders.train_call]
        until = look.time + times.step if number < len(times) else NEVER
        due = (running.unheld_time[departure] < until) & (running.time[departure] >= look.time)
        given.update(zip(feeder[due].tolist(), departure[due].tolist(), strict=True))
        longest = max(longest, look.seconds)
        control.report(Progress(f"{method.label} at {clock_text(look.time)}", number / len(times)))
    informed, loyal = day.plans(running.time, running.unheld_time)
    orders = int(np.count_nonzero(informed.hold)) if isinstance(method, _STANDING) else len(given)
    return DayOutcome(method, informed, loyal, orders, longest)


def without_waiting(day: RecordedDay) -> DayOutcome:
    return DayOutcome(None, *day.plans(day.without_orders.time, day.without_orders.time), 0)


def with_hindsight(day: RecordedDay, method: Method = _HINDSIGHT, control: TaskControl | None = None) -> DayOutcome:
    control = control or TaskControl()
    plan = solve(day.truth, method, control.within(quiet=True)).plan
    control.raise_if_cancelled()
    return DayOutcome(method, *day.plans(plan.time, plan.unheld_time), int(np.count_nonzero(plan.hold)))


def review_day(
    day: RecordedDay, methods: Sequence[Method], step: int = STEP, control: TaskControl | None = None
) -> DayReview:
    """The methods side by side. It reports its progress, and raises Cancelled once the control is."""
    control, times, outcomes = control or TaskControl(), look_times(day.instance, step), []
    weights = [10.0 if "time_limit" in method.parameters() else 1.0 for method in methods] + [1.0]
    for number, method in enumerate(methods):

        def report(progress: Progress, number: int = number) -> None:
            done = sum(weights[:number]) + weights[number] * (progress.share or 0)
            control.report(Progress(progress.stage, done / sum(weights)))

        outcomes.append(live_through(day, method, times, control.reporting_to(report)))
    control.begin("Solving with hindsight", 1 - weights[-1] / sum(weights))
    return DayReview(without_waiting(day), tuple(outcomes), with_hindsight(day, control=control), times)
