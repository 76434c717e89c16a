"""What `dmdesk solve` prints: text to read, or one JSON object."""

import json
import math

from dmdesk.analysis import words
from dmdesk.engine.plan import Plan
from dmdesk.methods import Solution
from dmdesk.methods.method import Order
from dmdesk.methods.orders.demand_error import saving_range
from dmdesk.model.clock import clock_text
from dmdesk.reports.result import as_data

HOLDS_SHOWN = 40


def as_json(solution: Solution, no_wait: Plan, notices: list[str]) -> str:
    return json.dumps(as_data(solution, no_wait, notices))


def as_text(solution: Solution, no_wait: Plan) -> str:
    plan, problem = solution.plan, solution.plan.problem
    status = words.status(solution.status, solution.gap)
    table = [("", "This plan", "No waiting", "Change")]
    table += [each[:4] for each in words.headline(plan.figures, no_wait.figures, problem.settings)]
    lines = [
        f"{problem.instance.name}, scenario {problem.scenario.name}: {words.scenario_summary(problem.scenario)}",
        f"{words.method_summary(solution.method)}: {status}, in {solution.seconds:.2f} s",
        f"Passenger delay {plan.total_delay:,.2f} min, {words.against(plan.total_delay, no_wait.total_delay)}",
        "",
        *(f"{label:<20}{value:>12}{base:>13}{change:>15}".rstrip() for label, value, base, change in table),
        "",
    ]
    if (saving := saving_range(plan, no_wait)) and any(saving):
        lines.insert(3, f"{words.saving_between(*saving)}.")
    lines.append("Hold orders, by the time to decide:" if solution.orders else "No train waits.")
    lines += [f"  {_order_text(plan, each)}" for each in solution.orders[:HOLDS_SHOWN]]
    if (more := len(solution.orders) - HOLDS_SHOWN) > 0:
        lines.append(f"  ... and {more:,} more. --json and --report FILE.xlsx list them all.")
    return "\n".join(lines)


def _order_text(plan: Plan, order: Order) -> str:
    departure, wait = plan.problem.network.departure[order.connection], plan.wait_needed[order.connection]
    expected = f"Expected wait {words.duration(plan.hold[departure])}" if wait else "No wait expected"
    verb = "saves" if order.saves >= 0 else "costs"
    effect = "" if math.isnan(order.saves) else f", {verb} {words.passenger_delay(abs(order.saves))}"
    told = words.order(plan, order.connection, order.leave_by)
    return f"{clock_text(plan.unheld_time[departure]):<9}{told}. {expected}{effect}."
