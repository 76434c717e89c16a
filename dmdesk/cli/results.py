"""What `dmdesk solve` prints: text to read, or one JSON object."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from dmdesk.desk import words
from dmdesk.desk.decisions import waiting_departures
from dmdesk.engine.plan import Plan
from dmdesk.formats.call_names import CHANGE_DETAILS, CallNames
from dmdesk.methods import Solution
from dmdesk.model.clock import MINUTE, clock_text

HOLDS_SHOWN = 40


def as_json(solution: Solution, no_wait: Plan, notices: list[str]) -> str:
    plan = solution.plan
    result = {
        "method": solution.method.name,
        "status": solution.status.value,
        "total_delay": plan.total_delay,
        "no_wait_delay": no_wait.total_delay,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "solve_seconds": solution.seconds,
        **asdict(plan.figures),
        "no_wait": asdict(no_wait.figures),
        "groups_left_out": plan.problem.baseline.groups_left_out,
        "modelled_demand": plan.problem.instance.demand.modelled,
        "parameters": solution.method.values(),
        "details": dict(solution.details),
        "notices": notices,
        "held": _held(plan),
        "holds": _holds(plan),
    }
    return json.dumps(_plain(result))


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


def _held(plan: Plan) -> list[dict[str, Any]]:
    """As rows of an override file, with its further columns only where they are needed to tell which call is meant."""
    instance, network, held = plan.problem.instance, plan.problem.network, np.flatnonzero(plan.held)
    names = CallNames(instance.stations, instance.trains, instance.calls)
    columns = names.change_columns(network.call[network.feeder[held]], network.call[network.departure[held]])
    return [
        {
            name: int(cell) if name.endswith("_visit") else cell
            for name, cell in zip(columns, row, strict=True)
            if cell or name not in CHANGE_DETAILS
        }
        for row in zip(*columns.values(), strict=True)
    ]


def _holds(plan: Plan) -> list[dict[str, Any]]:
    instance, network = plan.problem.instance, plan.problem.network
    return [
        {
            "station": instance.station_code(network.call[departure]),
            "train": words.train_of(instance, departure),
            "feeder": words.train_of(instance, network.feeder[words.awaited(plan, departure)]),
            "planned": clock_text(network.planned[departure]),
            "departure": clock_text(plan.time[departure]),
            "wait": plan.hold[departure] / MINUTE,
        }
        for departure in waiting_departures(plan)
    ]


def _plain(value: Any) -> Any:
    """In JSON's own types, which have no infinity, and without the noise of summing floats."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 6) if np.isfinite(value) else None
    return value
