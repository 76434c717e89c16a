"""What `dmdesk solve` prints: text to read, or one JSON object."""

import json

from dmdesk.analysis import words
from dmdesk.analysis.decisions import waiting_departures
from dmdesk.engine.plan import Plan
from dmdesk.methods import Solution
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
    departures = waiting_departures(plan).tolist()
    lines.append("Hold orders, by the time to decide:" if departures else "No train waits.")
    lines += [
        f"  {clock_text(plan.unheld_time[each]):<9}{words.hold_order(plan, each)}" for each in departures[:HOLDS_SHOWN]
    ]
    if len(departures) > HOLDS_SHOWN:
        lines.append(f"  ... and {len(departures) - HOLDS_SHOWN:,} more. --json and --report FILE.xlsx list them all.")
    return "\n".join(lines)
