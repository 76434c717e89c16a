"""Live through a scenario: delays become known as they occur, and the method decides again on each piece of news.

News of an event always comes before its planned time. Whatever it affects is planned later still, and nothing runs
early, so the past never changes.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.figures import Figures
from dmdesk.engine.graph import NEVER
from dmdesk.engine.plan import Plan
from dmdesk.engine.positions import Intentions
from dmdesk.engine.problem import Problem
from dmdesk.methods.method import Method, Status
from dmdesk.methods.solving import Solution, solve
from dmdesk.model.arrays import NONE, Flags, Ints
from dmdesk.model.clock import DAY, MINUTE, clock_text
from dmdesk.model.network import Network
from dmdesk.model.scenario import Blockage, Cancellation, Delay, Disruption, SkippedStop, SlowSection


@dataclass(frozen=True)
class Foresight:
    """The controller looks every `step` seconds, and then learns all that is due within `notice` of the next look."""

    notice: int = 5 * MINUTE
    step: int = 5 * MINUTE

    def __post_init__(self) -> None:
        if not 0 <= self.notice <= 2 * DAY:
            raise InputError("the notice must be from 0 to 2,880 minutes")
        if not 0 < self.step <= DAY:
            raise InputError("the step must be above 0 and at most 1,440 minutes")

    def known_at(self, due: int) -> int:
        return (due - self.notice) // self.step * self.step


@dataclass(frozen=True, eq=False)
class ReplayStep:
    time: int
    news: tuple[Delay | Disruption, ...]
    solution: Solution
    """For the scenario as far as it is known at this time. It is carried out until the next step."""
    share: float
    """Of all steps, with this one."""


@dataclass(frozen=True, eq=False)
class Replay:
    plan: Plan
    """That of the last step: the times and routes that really happened."""
    held: Flags
    """Per connection: its train really waited for it, if perhaps not to the end."""
    hold: Ints
    """Per event: the seconds that a departure really waited."""
    solves: int
    cut_short: int
    """The solves that ended at a limit of time or memory."""
    seconds: float
    """Spent in solves, of which the slowest took `longest_solve`."""
    longest_solve: float

    @property
    def figures(self) -> Figures:
        """To the last plan, earlier holds are just the past. Here they count."""
        trains = self.plan.problem.network.train[self.hold > 0]
        return replace(self.plan.figures, trains_held=len(set(trains)), minutes_held=int(self.hold.sum()) / MINUTE)


def replay(
    problem: Problem, method: Method, foresight: Foresight | None = None, control: TaskControl | None = None
) -> Replay:
    """What comes of deciding with `method` all along. Raises Cancelled once the control is."""
    control, seconds, cut_short = control or TaskControl(), [], 0
    plan: Plan | None = None
    waits: list[Ints] = []  # feeders and departures
    for step in replay_steps(problem, method, foresight, control):
        if plan is not None:
            waits.append(_waits(plan, step.time))
        plan = step.solution.plan
        seconds.append(step.solution.seconds)
        cut_short += step.solution.status == Status.TIME_LIMIT
        control.report(Progress(f"Replaying {clock_text(step.time)}", step.share))
    assert plan is not None
    feeder, departure = np.hstack([*waits, _waits(plan, NEVER)])
    plan = plan.listed_in(plan.problem.listing(feeder, departure).network)
    held = np.zeros_like(plan.held)
    held[plan.problem.network.connections_between(feeder, departure)] = True
    return Replay(plan, held, _holds(problem, plan.time), len(seconds), cut_short, sum(seconds), max(seconds))


def _waits(plan: Plan, until: int) -> Ints:
    """The connections for which a train has begun to wait before a time: a row of feeders and one of departures."""
    network = plan.problem.network
    waits = plan.held & (plan.wait_needed > 0) & (plan.unheld_time[network.departure] < until)
    return np.stack([network.feeder[waits], network.departure[waits]])


def replay_steps(
    problem: Problem, method: Method, foresight: Foresight | None = None, control: TaskControl | None = None
) -> Iterator[ReplayStep]:
    """One step at the start, or at the scenario's current time, and one for each later look that brings news."""
    control, timeline = control or TaskControl(), _timeline(problem, foresight or Foresight())
    scenario = replace(problem.scenario, delays=(), disruptions=())
    plan: Plan | None = None
    for number, (time, news) in enumerate(timeline, 1):
        intentions = None
        if plan is not None:
            # Passengers hear the news only now, too late for any train that has left since the last step.
            scenario = plan.scenario_at(time)
            intentions = Intentions(plan.routes, problem.network.is_departure & (plan.time < time))
        scenario = replace(
            scenario,
            delays=scenario.delays + tuple(each for each in news if isinstance(each, Delay)),
            disruptions=scenario.disruptions + tuple(each for each in news if not isinstance(each, Delay)),
        )
        known = Problem(problem.instance, scenario, problem.overrides, problem.settings, intentions)
        start = None if plan is None else known.network.carry_over(plan.held, plan.problem.network)
        solution = solve(known, method, control.within(quiet=True), start)
        if control.cancelled:
            raise Cancelled
        plan = solution.plan
        yield ReplayStep(time, news, solution, number / len(timeline))


def _timeline(problem: Problem, foresight: Foresight) -> list[tuple[int, tuple[Delay | Disruption, ...]]]:
    scenario, network = problem.scenario, problem.network
    start = int(network.planned[0]) if scenario.now is None else scenario.now
    news: defaultdict[int, list[Delay | Disruption]] = defaultdict(list, {start: []})
    for each in scenario.delays + scenario.disruptions:
        news[max(foresight.known_at(_due(network, each)), start)].append(each)
    return [(time, tuple(news[time])) for time in sorted(news)]


def _due(network: Network, news: Delay | Disruption) -> int:
    """The planned time of the first event that it changes, or the start of a slow section or a blockage."""
    match news:
        case SlowSection() | Blockage():
            return news.start
        case Cancellation():
            event = int(network.departure_of[news.from_call])
        case SkippedStop():
            event = int(network.arrival_of[news.call])
            event = int(network.departure_of[news.call]) if event == NONE else event
        case _:
            event = network.event(news.call, news.event)
    return 0 if event == NONE else int(network.planned[event])


def _holds(problem: Problem, time: Ints) -> Ints:
    """How much later each event was than its delay and the events before it demanded."""
    return time - problem.activities.soonest(problem.timing.earliest, time)
