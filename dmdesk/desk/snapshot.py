"""What the desk shows at one moment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import stopped_trains
from dmdesk.analysis.changing import changing, make_draft
from dmdesk.analysis.meetings import meetings, order_overrides, override_count
from dmdesk.analysis.selection import TrainPair
from dmdesk.desk.history import TOLD_PARTS, DeskState, Inputs
from dmdesk.desk.told_plans import retold
from dmdesk.engine.plan import Plan, evaluate_like, no_wait, on_one_network
from dmdesk.engine.problem import Problem
from dmdesk.methods import METHODS, Method
from dmdesk.methods.solving import gap
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Floats, Ints, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.network import CallPair
from dmdesk.model.override import Override
from dmdesk.model.scenario import Scenario
from dmdesk.store import Held, LogEntry, NoteKind, RunRecord, ShiftNote

DRAFT_FROM_GROUPS = 100_000
"""From this many groups, tracing routes is slow enough to notice. The new plan is then shown before it is done."""


def method_of(run: RunRecord) -> Method:
    return METHODS[run.method].from_values(run.parameters)


def run_status(run: RunRecord) -> str:
    return words.status(run.status, gap(run.figures.total_delay, run.lower_bound))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The plan on the desk with all that the views need. It never changes, so any thread may keep it.

    Its plans share one network, so a connection has one number within a snapshot. The next snapshot may give it
    another. Whatever outlives a snapshot names a connection by its `CallPair`.
    """

    instance_id: int
    scenario_id: int
    plan: Plan
    no_wait: Plan
    solver_plan: Plan | None
    """The solver's own decisions, with no override. None where they are not known."""
    solver_proved: bool = False
    """`solver_plan` is proved optimal for the scenario as it is, so that solving it again would bring nothing."""
    solver_outdated: bool = False
    """`solver_plan` was decided for other delays, so it is only a start for the next solve, and no yardstick."""
    run: RunRecord | None = None
    """The run that the decisions started from."""
    solved: bool = False
    """The plan is the one that `run` returned, and nothing has been edited since."""
    stored: bool = False
    """This is a stored run being looked at, and not the scenario's current plan."""
    locked: str = ""
    """Why no edit can start from it, if none can."""
    changed_calls: frozenset[CallPair] = frozenset()
    """The connections whose advice the last solve changed."""
    changed_meetings: frozenset[TrainPair] = frozenset()
    """The pairs of trains whose order it changed."""
    ready_when_given: Mapping[Override, int] = field(default_factory=dict)
    """For wait overrides: when the passengers were expected to be aboard as each was given. The log keeps it."""
    log: tuple[LogEntry, ...] = ()
    """The overrides in the log. `notes` has the rest of it."""
    notes: tuple[ShiftNote, ...] = ()
    notices: tuple[str, ...] = ()
    """Where today's engine disagrees with what was stored. They stay until the next edit."""
    undo_label: str = ""
    redo_label: str = ""
    revision: object = field(default_factory=object)
    """Snapshots share it until the inputs are edited or something else is opened. A solve keeps it."""

    def __post_init__(self) -> None:
        names = [name for name in ("plan", "no_wait", "solver_plan") if getattr(self, name) is not None]
        for name, plan in zip(names, on_one_network(*(getattr(self, name) for name in names)), strict=True):
            object.__setattr__(self, name, plan)

    def listing(self, changes: Iterable[CallPair]) -> Self:
        """The same snapshot, where these changes are connections if the routing allows them."""
        network, (feeder, train) = self.problem.network, ints(list(changes)).reshape(-1, 2).T
        listed = self.problem.listing(*network.events_joining(feeder, train)).network
        return self if listed is network else replace(self, plan=self.plan.listed_in(listed))

    def listing_its_changes(self) -> Self:
        """With the changes that the plan's holds bring close, those on record, and those marked as changed."""
        near, scenario = replace(self, plan=self.plan.listing_its_changes()), self.problem.scenario
        orders = [each.order for each in scenario.told + scenario.unconfirmed]
        logged = [each.calls for each in self.log if not each.is_of_order]
        return near.listing([*self.changed_calls, *logged, *(each.calls for each in orders if not each.is_of_order)])

    @cached_property
    def changed(self) -> frozenset[ConnectionId]:
        """The numbers of `changed_calls`."""
        found = self.problem.network.find_connections(*ints(list(self.changed_calls)).reshape(-1, 2).T)
        return frozenset(found[found != NONE].tolist())

    @property
    def problem(self) -> Problem:
        return self.plan.problem

    @property
    def instance(self) -> Instance:
        return self.plan.problem.instance

    @property
    def inputs(self) -> Inputs:
        return Inputs.of(self.problem)

    @property
    def yardstick(self) -> Plan | None:
        """The solver's own plan, if overrides can be measured against it."""
        return None if self.solver_outdated else self.solver_plan

    @property
    def override_cost(self) -> float | None:
        """The passenger-minutes that the overrides add to the solver's own plan."""
        if self.yardstick is None or not override_count(self.problem):
            return None
        return self.plan.total_delay - self.yardstick.total_delay

    @property
    def advised(self) -> bool:
        """Whether a method has made the plan's decisions, even if it has not finished."""
        return self.run is not None or self.stored or bool((self.plan.held & ~self.problem.forced).any())

    @cached_property
    def grown(self) -> frozenset[ConnectionId]:
        """The connections with a wait override whose feeder has become later since the override was given."""
        plan, given = self.plan, self.ready_when_given
        return frozenset(
            connection
            for override, connection in self._waits.items()
            if override in given and plan.wait_needed[connection] and plan.ready[connection] >= given[override] + MINUTE
        )

    def noting_new_waits(self) -> Self:
        """With `ready_when_given` for exactly the waits that are still to be carried out."""
        ready = {each: self.ready_when_given.get(each, int(self.plan.ready[at])) for each, at in self._waits.items()}
        return self if ready == self.ready_when_given else replace(self, ready_when_given=ready)

    @property
    def _waits(self) -> dict[Override, ConnectionId]:
        """The wait overrides that are still to be carried out."""
        network, by_calls = self.problem.network, {each.subject: each for each in self.problem.overrides}
        return {by_calls[network.calls_joined(each)]: each for each in np.flatnonzero(self.problem.forced).tolist()}

    @property
    def overridden(self) -> frozenset[CallPair]:
        return frozenset(each.calls for each in self.problem.overrides if not each.is_of_order)

    @property
    def delay_by_overrides(self) -> Ints:
        """Per group: the seconds it arrives later than in the solver's own plan."""
        own = self.yardstick if self.yardstick and override_count(self.problem) else self.plan
        return self.plan.delay - own.delay

    @property
    def origin(self) -> tuple[str, str]:
        """Where the plan comes from, and how far it can be trusted."""
        if self.run is None:
            return "Not solved yet", "The best plan so far" if self.advised else "No advice until it is"
        label = METHODS[self.run.method].label + words.except_as_told(method_of(self.run), self.plan)
        if not self.solved:
            return f"{label}, edited since", "Solve to optimise the rest"
        bound = " around your overrides" * bool(override_count(self.problem))
        return f"{label}{bound}, {max(self.run.seconds, 0.1):.1f} s", run_status(self.run)

    @property
    def note(self) -> str:
        """What the method had to say about the plan, while it is still the one that the method returned."""
        return str(self.run.details.get("note", "")) if self.run and self.solved else ""

    @property
    def who_pays(self) -> str:
        if not override_count(self.problem):
            return "There are no overrides."
        if self.yardstick is None:
            return "Who pays for your overrides is known after the next solve."
        added, passengers = self.delay_by_overrides / MINUTE, self.problem.groups.passengers

        def side(minutes: Floats, verb: str) -> str:
            who = minutes > 0
            amount = words.passenger_delay((passengers * minutes)[who].sum())
            return f"{verb} for {words.passengers(passengers[who].sum())}, by {amount} in all"

        return f"Your overrides make the arrival {side(added, 'later')}, and {side(-added, 'earlier')}."

    def complete(self, earlier: "Snapshot | None" = None, draft_will_do: bool = True) -> None:
        """Work out what every view asks for first, so that the interface thread need not.

        On a large network, routes are left for later if the `earlier` snapshot can give a draft of their counts.
        """
        is_large = len(self.instance.demand) >= DRAFT_FROM_GROUPS
        if is_large and earlier and earlier.scenario_id == self.scenario_id:
            make_draft(self.plan, earlier.plan)
        _ = self.plan.figures, self.plan.state, self.no_wait.figures, changing(self.plan, draft_will_do)
        _ = meetings(self.plan), stopped_trains(self.plan)

    def log_entry_on(self, connection: ConnectionId) -> LogEntry | None:
        """The log entry behind a connection's override."""
        calls, choice = self.problem.network.calls_joined(connection), self.problem.choices.get(connection)
        return next(
            (each for each in reversed(self.log) if choice and each.calls == calls and each.choice == choice), None
        )

    def log_entry_of(self, override: Override | None) -> LogEntry | None:
        return next((each for each in reversed(self.log) if override and each.override == override), None)

    @property
    def kept_costs(self) -> dict[Override, float]:
        """What each override cost against the opposite choice, as it was when the clock reached it."""
        reached = (each for each in self.notes if each.kind == NoteKind.CARRIED_OUT)
        return {each.order: each.cost for each in reached if each.order and each.cost is not None}

    def with_told(self, source: Scenario) -> Self:
        """With what trains have been told there. It keeps its revision, so that no solve starts or is dropped."""
        return replace(self, plan=retold(self.plan, source), no_wait=retold(self.no_wait, source))

    def under(self, inputs: Inputs) -> Self:
        """The direct effect of an edit: every decision stays, as far as the overrides allow."""
        if inputs.differences(self.inputs) & TOLD_PARTS:
            told = self.with_told(inputs.scenario(""))
            return told if inputs.same_problem(self.inputs) else told.under(inputs)
        overrides = sorted(inputs.overrides, key=lambda each: (each.train_call, each.feeder_call))
        edited = replace(
            self.noting_new_waits(),
            solved=False,
            changed_calls=frozenset(),
            changed_meetings=frozenset(),
            notices=(),
            revision=object(),
        )
        decided = replace(self.plan, held=self._held_under(overrides))
        if self.solver_plan and order_overrides(self.problem) and not any(each.is_of_order for each in overrides):
            decided = replace(self.solver_plan, held=decided.held)  # the solver's own order applies again
        if inputs.same_situation(self.inputs):
            return replace(edited, plan=evaluate_like(self.no_wait.problem.with_overrides(overrides), decided))
        free = Problem(self.instance, inputs.scenario(self.problem.scenario.name), (), inputs.settings)
        plan = evaluate_like(free.with_overrides(overrides), decided)
        return replace(
            edited,
            plan=plan,
            no_wait=no_wait(free),
            solver_plan=self.solver_plan and evaluate_like(free, self.solver_plan),
            solver_proved=False,
            solver_outdated=True,
        )

    def _held_under(self, overrides: Iterable[Override]) -> Flags:
        """The holds after a change of overrides. Where one was withdrawn, the solver's own decision applies again."""
        problem, kept = self.problem, {each.subject for each in overrides}
        held, own = self.plan.held.copy(), (self.solver_plan or self.no_wait).held
        for connection in problem.choices:
            if problem.network.calls_joined(connection) not in kept:
                freed = problem.banned_with(connection)
                freed = np.append(freed[~problem.holdable[freed]], connection)
                held[freed] = own[freed]
        return held

    @property
    def state(self) -> DeskState:
        held, own = Held.of(self.plan), Held.of(self.solver_plan or self.no_wait)
        return DeskState(self.inputs, held, own, self.solver_proved, self.solver_outdated, self.run, self.solved)

    def back_at(self, state: DeskState) -> Self:
        """The snapshot for an earlier state, with exactly the plan that it had."""
        there = self.under(state.inputs)
        free = there.no_wait.problem
        return replace(
            there,
            plan=state.held.plan(free.with_overrides(there.problem.overrides)),
            solver_plan=there.solver_plan and state.solver_held.plan(free),
            solver_proved=state.solver_proved and there.solver_plan is not None,
            solver_outdated=state.solver_outdated,
            run=state.run,
            solved=state.solved,
        )
