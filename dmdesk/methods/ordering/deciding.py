"""How each method comes to an order of trains, where that is free."""

import numpy as np

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods.best import Search
from dmdesk.methods.classical import Classical
from dmdesk.methods.exact import Exact
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.method import Decision, Method, Status
from dmdesk.methods.ordering.first_come import decide_as_they_come
from dmdesk.methods.ordering.headway_choices import ClassicalWeights, has_only_listed_pairs, solve_with_choices
from dmdesk.methods.ordering.joint_search import decide_jointly
from dmdesk.methods.ordering.proving import prove_jointly
from dmdesk.methods.ordering.rescheduling import decide_by_frfs
from dmdesk.model.arrays import Flags
from dmdesk.model.clock import MINUTE


def decide_on_the_track(method: Method, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
    """`Method.decide` chooses holds for the order that its problem has. This chooses the order too."""
    if not (problem.traffic and problem.traffic.has_choices):
        return method.decide(problem, control, start)
    match method:
        case Search():
            return decide_jointly(method, problem, control, start)
        case Exact():
            return prove_jointly(method, problem, control, start)
        case Classical() if has_only_listed_pairs(problem) and problem.settings.max_hold is None:
            flows = problem.planned_flows
            weights = ClassicalWeights(flows.ending_at, flows.on_connection * np.float64(method.penalty * MINUTE))
            plan, proved = solve_with_choices(problem, weights, control.within(method.time_limit))
            status = Status.HEURISTIC if proved else Status.TIME_LIMIT
            return Decision(plan.held, status, details={"train_order": "decisions"}, problem=plan.problem)
        case Classical() | Iterative():
            return decide_by_frfs(method, problem, control.within(method.time_limit), start)
    return decide_as_they_come(method, problem, control, start)
