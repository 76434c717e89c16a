"""Say a plan the way a controller would: each train waits for the feeders whose passengers take it."""

from dmdesk.engine.plan import Plan, evaluate
from dmdesk.methods.improvement.incumbent import SMALLEST_GAIN
from dmdesk.model.arrays import Flags


def holds_with_passengers(plan: Plan) -> Flags:
    """Just the holds that passengers need, unless that costs something: under overrides an empty hold can help."""
    tidy = evaluate(plan.problem, plan.usable & (plan.wait_needed > 0) & (plan.flows.on_connection > 0))
    return tidy.held if tidy.total_delay <= plan.total_delay + SMALLEST_GAIN else plan.held
