"""A solution as plain data: what `dmdesk solve --json` prints and `dmdesk.solve` returns."""

from dataclasses import asdict
from typing import Any

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.decisions import waiting_departures
from dmdesk.analysis.precedence import swaps
from dmdesk.engine.plan import Plan
from dmdesk.formats.call_names import CHANGE_DETAILS, CallNames
from dmdesk.methods import Solution
from dmdesk.methods.orders.demand_error import saving_range
from dmdesk.model.arrays import Ints, ints
from dmdesk.model.clock import MINUTE, clock_text


def as_data(solution: Solution, no_wait: Plan, notices: list[str]) -> dict[str, Any]:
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
        "invented_delays": plan.problem.scenario.invented,
        "parameters": solution.method.values(),
        "details": dict(solution.details),
        "notices": notices,
        "held": _held(plan),
        "holds": _holds(plan),
        "swaps": _swaps(plan),
        "orders": _orders(solution),
        "saving_range": shares[:2] if (shares := saving_range(plan, no_wait)) else None,
    }
    return plain(result)


def _held(plan: Plan) -> list[dict[str, Any]]:
    return _changes(plan, ints(np.flatnonzero(plan.held & ((plan.wait_needed > 0) | plan.problem.forced))))


def _orders(solution: Solution) -> list[dict[str, Any]]:
    changes = _changes(solution.plan, ints([each.connection for each in solution.orders]))
    return [
        change | {"leave_by": None if each.leave_by is None else clock_text(each.leave_by), "saves": each.saves}
        for change, each in zip(changes, solution.orders, strict=True)
    ]


def _changes(plan: Plan, connections: Ints) -> list[dict[str, Any]]:
    """As rows of an override file, with its further columns only where they are needed to tell which call is meant."""
    instance, network = plan.problem.instance, plan.problem.network
    feeder, departure = network.feeder[connections], network.departure[connections]
    names = CallNames(instance.stations, instance.trains, instance.calls)
    columns = names.change_columns(network.call[feeder], network.call[departure])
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
            "feeder": words.train_of(instance, network.feeder[plan.awaited(departure)]),
            "planned": clock_text(network.planned[departure]),
            "departure": clock_text(plan.time[departure]),
            "wait": plan.hold[departure] / MINUTE,
        }
        for departure in waiting_departures(plan)
    ]


def _swaps(plan: Plan) -> list[dict[str, Any]]:
    code, name = plan.problem.instance.stations.code, plan.problem.instance.trains.name
    return [
        {
            "station": code[each.station],
            "train": name[each.train],
            "before": name[each.before],
            **({} if each.crossing is None else {"crossing": code[each.crossing]}),
            "deadline": clock_text(each.deadline),
        }
        for each in swaps(plan)
    ]


def plain(value: Any) -> Any:
    """In JSON's own types, which have no infinity, and without the noise of summing floats."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 6) if np.isfinite(value) else None
    return value
