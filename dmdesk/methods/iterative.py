"""The iterative heuristic (section 3.3)."""

from dataclasses import dataclass

import numpy as np

from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.methods.classical_model import solve_classical
from dmdesk.methods.method import Decision, Method, Parameter, Status, time_limit
from dmdesk.model.arrays import Flags


@dataclass(frozen=True)
class Iterative(Method):
    name = "iterative"
    label = "Iterative"
    summary = "Solves the classical model again and again, with penalties learnt from rerouting."

    max_iterations: int = Parameter(
        "Iteration limit", "the most times the classical model is solved", int, low=1, high=1000, advanced=True
    ).default(20)
    time_limit: float = time_limit(300.0)

    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        """`iterations` counts the different timetables found; it has `converged` if the last one then came again."""
        control = control.within(self.time_limit)
        groups, planned_event = problem.groups, problem.baseline.routes.last_event
        penalty = np.zeros(len(groups.passengers))
        best = plan = evaluate(problem)  # with every penalty at 0, no train waits
        seen, converged, finished = [plan.time], False, True
        while finished and len(seen) < self.max_iterations:
            control.report(Progress(f"Iteration {len(seen) + 1}", plan=plan if plan is best else None))
            missed = plan.missed
            arrival = groups.planned_arrival[missed] + plan.delay[missed]
            penalty[missed] = np.maximum(arrival - plan.time[planned_event[missed]], 0)
            held, finished = solve_classical(problem, penalty, control)
            plan = evaluate(problem, held)
            best = min(best, plan, key=lambda each: each.objective)
            if any(np.array_equal(plan.time, earlier) for earlier in seen):
                converged = finished and np.array_equal(plan.time, seen[-1])
                break
            seen.append(plan.time)
        status = Status.HEURISTIC if finished else Status.TIME_LIMIT
        return Decision(best.held, status, details={"iterations": len(seen), "converged": converged})
