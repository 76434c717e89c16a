"""How sure the advice on one connection is, in sentences."""

import math

from dmdesk.analysis import words
from dmdesk.analysis.changing import changing_at
from dmdesk.engine.plan import Plan
from dmdesk.methods.orders.need import can_be_ordered_later, feeder_is_late
from dmdesk.methods.orders.outlook import Assessment
from dmdesk.model.arrays import ConnectionId, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.network import CallPair
from dmdesk.model.scenario import Scenario


def count_for(scenario: Scenario, calls: CallPair) -> float | None:
    """The changing passengers that the controller has entered."""
    return {(each.feeder_call, each.train_call): each.passengers for each in scenario.counts}.get(calls)


def how_sure(plan: Plan, connection: ConnectionId, assessment: Assessment) -> list[str]:
    """Under a forecast that is certain, only the passengers are in doubt."""
    if plan.problem.is_uncertain:
        saving = _saving(assessment) + _why_not_yet(plan, connection, assessment)
        return [_chances(assessment), saving, _flip(plan, connection, assessment)]
    return [_flip(plan, connection, assessment)] if plan.wait_needed[connection] else []


def _chances(assessment: Assessment) -> str:
    limit = "that has no limit" if assessment.leave_by is None else f"until {clock_text(assessment.leave_by)}"
    return (
        f"Chance to make it: {_chance(assessment.chance_with)} with an order {limit}, "
        f"{_chance(assessment.chance_without)} without."
    )


def _chance(share: float) -> str:
    """A sample of futures cannot show that anything is certain."""
    return "over 95%" if share > 0.95 else "under 5%" if share < 0.05 else f"{share:.0%}"


def _saving(assessment: Assessment) -> str:
    if abs(assessment.saves) < words.NEGLIGIBLE:
        return "On average it changes nothing."
    verb = "saves" if assessment.saves > 0 else "adds"
    amount = words.saving(abs(assessment.saves))
    return f"Allowing for surprises, it {verb} {amount} on average."


def _why_not_yet(plan: Plan, connection: ConnectionId, assessment: Assessment) -> str:
    """For a safe connection that would earn an order in case, and has none."""
    problem = plan.problem
    if plan.held[connection] or plan.wait_needed[connection] or assessment.saves <= problem.settings.hold_cost:
        return ""
    if not feeder_is_late(problem, plan.time)[connection]:
        return " No order is needed while the feeder is on time."
    return " There is still time to give the order later." * bool(
        can_be_ordered_later(problem, plan.unheld_time)[connection]
    )


def _flip(plan: Plan, connection: ConnectionId, assessment: Assessment) -> str:
    problem, flips_at = plan.problem, assessment.flips_at
    counted = count_for(problem.scenario, problem.network.calls_joined(connection)) is not None
    source = " (your count)" if counted else " (modelled)" if problem.instance.demand.modelled else ""
    passengers = float(changing_at(plan, ints([connection]))[0][0])
    changing = f"Changing here: {words.passengers(passengers)}{source}."
    if flips_at is None:
        return changing + " They gain nothing by an order." * bool(passengers)
    if flips_at <= 0:
        return f"{changing} An order pays even without them."
    if (passengers > flips_at) != (assessment.passengers > flips_at):  # or the two would belie the average
        changing += f" If only this train waits: {words.passenger_count(assessment.passengers)}."
    return f"{changing} An order pays with {math.floor(flips_at) + 1:,} or more."
