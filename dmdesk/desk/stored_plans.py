"""A stored run as a plan. Where today's engine disagrees with what was stored, what was stored is shown."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import isclose

import numpy as np

from dmdesk.analysis import words
from dmdesk.common.phrases import counted, listed
from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import arrivals
from dmdesk.model.version import MODEL_VERSION
from dmdesk.store import Held, Run

_CONNECTIONS_NAMED = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredPlan(Plan):
    """The times and figures of a run that today's engine does not reproduce. It is only looked at, never edited."""

    stored_figures: Figures
    today: Plan
    """What the same decisions lead to now."""

    @cached_property
    def figures(self) -> Figures:
        return self.stored_figures

    @cached_property
    def total_delay(self) -> float:
        return self.stored_figures.total_delay


def plan_of(run: Run, problem: Problem) -> Plan:
    problem = run.held.listed_in(problem)
    held = run.held.flags(problem.network)
    today = evaluate(problem, held)
    if reproduces(today, run):
        return today
    time, unheld_time = run.times.per_event(problem.network)
    arrival = arrivals(problem.graph, problem.groups, problem.network.planned, time)
    return StoredPlan(problem, held, time, unheld_time, arrival, stored_figures=run.record.figures, today=today)


def no_wait_of(run: Run, today: Plan) -> Plan:
    """The plan without waiting, with the passenger delay that the run was compared with."""
    if _close(today.total_delay, run.record.no_wait_delay):
        return today
    parts = {each.name: getattr(today, each.name) for each in fields(Plan)}
    return StoredPlan(**parts, stored_figures=replace(today.figures, total_delay=run.record.no_wait_delay), today=today)


def as_of_today(plan: Plan) -> Plan:
    return plan.today if isinstance(plan, StoredPlan) else plan


def reproduces(plan: Plan, run: Run) -> bool:
    """Whether the plan has all of the run's connections, its times and its figures."""
    network, stored = plan.problem.network, run.record.figures
    # A figure that was added after the run was stored is at its default there.
    stated = (each.name for each in fields(Figures) if getattr(stored, each.name) != each.default)
    return (
        not len(run.held.unknown(network))
        and all(map(np.array_equal, run.times.per_event(network), (plan.time, plan.unheld_time)))
        and all(_close(getattr(stored, name), getattr(plan.figures, name)) for name in stated)
    )


def run_notices(run: Run, plan: Plan, no_wait: Plan) -> tuple[str, ...]:
    """What the reader of a stored run must know, if today's engine disagrees with it."""
    if not isinstance(plan, StoredPlan) and not isinstance(no_wait, StoredPlan):
        return ()
    today, lines = as_of_today(plan), ["This run is shown with the figures and times that were stored."]
    if run.model_version != MODEL_VERSION:
        lines.append(f"They come from version {run.model_version} of the model, and this is version {MODEL_VERSION}.")
    if today is not plan:
        lines.append(f"Today the same decisions give {_difference(today, run)}.")
        lines.append("The routes of passengers are worked out again, on the stored times.")
    if isinstance(no_wait, StoredPlan):
        lines.append(f"Today no waiting gives {words.passenger_delay(no_wait.today.total_delay)}.")
    return (" ".join(lines), *unknown_connections(run.held, plan.problem, "The run"))


def outdated_notice(run: Run, today: Plan) -> str:
    """For a current plan that was left as the run returned it."""
    return (
        f"The plan that was saved had {words.passenger_delay(run.record.figures.total_delay)} of passenger delay. "
        f"Today the same decisions give {_difference(today, run)}."
    )


def unknown_connections(held: Held, problem: Problem, subject: str) -> tuple[str, ...]:
    instance, unknown = problem.instance, held.unknown(problem.network)
    if not len(unknown):
        return ()
    names = [
        f"{instance.train_name(feeder)} → {instance.train_name(train)} at {instance.station_name(train)}"
        for feeder, train in unknown.tolist()
    ]
    count = counted(len(unknown), "connection")
    return (f"{subject} held {count} that this version of dmdesk does not know: {listed(names, _CONNECTIONS_NAMED)}.",)


def _difference(today: Plan, run: Run) -> str:
    network = today.problem.network
    retimed = len(np.unique(network.train[run.times.per_event(network)[0] != today.time]))
    times = f"other times for {counted(retimed, 'train')}" if retimed else "the same train times"
    return f"{words.passenger_delay(today.total_delay)} of passenger delay, with {times}"


def _close(stored: float, today: float) -> bool:
    """Sums may differ in their last digits from one machine to another."""
    return stored == today or (None not in (stored, today) and isclose(stored, today, rel_tol=1e-9, abs_tol=1e-9))
