"""What the desk shows at one moment."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dmdesk.analysis import words
from dmdesk.desk.history import DeskState, Inputs
from dmdesk.engine.plan import Plan, evaluate, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.methods import METHODS, Method
from dmdesk.methods.solving import gap
from dmdesk.model.arrays import ConnectionId, Flags, Floats, Ints, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.instance import Instance
from dmdesk.store import LogEntry, RunRecord


def method_of(run: RunRecord) -> Method:
    return METHODS[run.method].from_values(run.parameters)


def run_status(run: RunRecord) -> str:
    return words.status(run.status, gap(run.figures.total_delay, run.lower_bound))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The plan on the desk with all that the views need. It never changes, so any thread may keep it."""

    instance_id: int
    scenario_id: int
    plan: Plan
    no_wait: Plan
    solver_plan: Plan | None
    """The solver's own decisions, with no override. None where they are not known."""
    solver_proved: bool = False
    """`solver_plan` is proved optimal for the scenario as it is, so that solving it again would bring nothing."""
    run: RunRecord | None = None
    """The run that the decisions started from."""
    solved: bool = False
    """The plan is the one that `run` returned, and nothing has been edited since."""
    stored: bool = False
    """This is a stored run being looked at, and not the scenario's current plan."""
    locked: str = ""
    """Why no edit can start from it, if none can."""
    changed: frozenset[ConnectionId] = frozenset()
    """The connections whose advice the last solve changed, and the wait overrides that new delays have made longer."""
    log: tuple[LogEntry, ...] = ()
    notices: tuple[str, ...] = ()
    """Where today's engine disagrees with what was stored. They stay until the next edit."""
    undo_label: str = ""
    redo_label: str = ""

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
    def override_cost(self) -> float | None:
        """The passenger-minutes that the overrides add to the solver's own plan."""
        if self.solver_plan is None or not self.problem.choices:
            return None
        return self.plan.total_delay - self.solver_plan.total_delay

    @property
    def advised(self) -> bool:
        """Whether a method has made the plan's decisions, even if it has not finished."""
        return self.run is not None or self.stored or bool((self.plan.held & ~self.problem.forced).any())

    @property
    def grown(self) -> frozenset[ConnectionId]:
        """The connections with a wait override whose feeder has become later since the override was given."""
        return self.changed.intersection(self.problem.choices)

    @property
    def delay_by_overrides(self) -> Ints:
        """Per group: the seconds it arrives later than in the solver's own plan."""
        own = self.solver_plan if self.solver_plan and self.problem.choices else self.plan
        return self.plan.delay - own.delay

    @property
    def origin(self) -> tuple[str, str]:
        """Where the plan comes from, and how far it can be trusted."""
        if self.run is None:
            return "Not solved yet", "The best plan so far" if self.advised else "No advice until it is"
        label = METHODS[self.run.method].label
        if not self.solved:
            return f"{label}, edited since", "Solve to optimise the rest"
        bound = " around your overrides" * bool(self.problem.choices)
        return f"{label}{bound}, {max(self.run.seconds, 0.1):.1f} s", run_status(self.run)

    @property
    def who_pays(self) -> str:
        if not self.problem.choices:
            return "There are no overrides."
        added, passengers = self.delay_by_overrides / MINUTE, self.problem.groups.passengers

        def side(minutes: Floats, verb: str) -> str:
            who = minutes > 0
            amount = words.passenger_delay((passengers * minutes)[who].sum())
            return f"{verb} for {words.passengers(passengers[who].sum())}, by {amount} in all"

        return f"Your overrides make the arrival {side(added, 'later')}, and {side(-added, 'earlier')}."

    def complete(self) -> None:
        """Work out what every view asks for first, so that the interface thread need not."""
        _ = self.plan.figures, self.plan.state, self.no_wait.figures

    def log_entry_on(self, connection: ConnectionId) -> LogEntry | None:
        """The log entry behind a connection's override."""
        calls, choice = self.problem.network.calls_joined(connection), self.problem.choices.get(connection)
        return next(
            (each for each in reversed(self.log) if choice and each.calls == calls and each.choice == choice), None
        )

    def under(self, inputs: Inputs) -> Self:
        """The direct effect of an edit: every decision stays, as far as the overrides allow."""
        overrides = sorted(inputs.overrides, key=lambda each: (each.train_call, each.feeder_call))
        if inputs.same_situation(self.inputs):
            return self._overridden(self.problem.with_overrides(overrides))
        problem = Problem(
            self.instance, inputs.scenario(self.problem.scenario.name), self.problem.overrides, inputs.settings
        )
        solver_plan = self.solver_plan and evaluate(problem.with_overrides(()), self.solver_plan.held)
        moved = replace(self, no_wait=no_wait(problem), solver_plan=solver_plan, solver_proved=False)
        moved = moved._overridden(problem.with_overrides(overrides))
        longer = np.flatnonzero(self.problem.forced & (moved.plan.ready >= self.plan.ready + MINUTE))
        grown = {each for each in (*longer.tolist(), *self.grown) if moved.plan.wait_needed[each]}
        return replace(moved, changed=frozenset(each for each in grown if moved.problem.forced[each]))

    def _overridden(self, problem: Problem) -> Self:
        """The holds after a change of overrides. Where one was withdrawn, the solver's own decision applies again."""
        held, own = self.plan.held.copy(), (self.solver_plan or self.no_wait).held
        for connection in self.problem.choices.keys() - problem.choices.keys():
            freed = self.problem.banned_with(connection)
            freed = np.append(freed[~self.problem.holdable[freed]], connection)
            held[freed] = own[freed]
        return replace(self, plan=evaluate(problem, held), solved=False, changed=frozenset(), notices=())

    @property
    def state(self) -> DeskState:
        held, own = (ints(np.flatnonzero(plan.held)) for plan in (self.plan, self.solver_plan or self.no_wait))
        return DeskState(self.inputs, held, own, self.solver_proved, self.run, self.solved)

    def back_at(self, state: DeskState) -> Self:
        """The snapshot for an earlier state, with exactly the plan that it had."""
        there = self.under(state.inputs)

        def flagged(connections: Ints) -> Flags:
            return np.isin(np.arange(len(self.plan.held)), connections, kind="table")

        return replace(
            there,
            plan=evaluate(there.problem, flagged(state.held)),
            solver_plan=there.solver_plan and evaluate(there.no_wait.problem, flagged(state.solver_held)),
            solver_proved=state.solver_proved and there.solver_plan is not None,
            run=state.run,
            solved=state.solved,
        )
