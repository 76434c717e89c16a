"""From the news of a delay to advice, on a whole day with the clock at 17:00.

    python tests/benchmarks/news.py CASES/nl-day

The times cover building the problem and solving it. With release 0.1.0 on `PYTHONPATH`, it measures that release.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import dmdesk
from dmdesk import methods
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.formats.scenario import read_scenario
from dmdesk.model import settings
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.timetable import EventKind

MINUTE = 60
NOW = 17 * 60 * MINUTE


def delays_around_now(day, folder):
    """Those of the first scenario that are at a call from 16:30 to 17:15."""
    scenario = read_scenario(folder / "scenarios" / "01.csv", day)
    near = [each for each in scenario.delays if -30 * MINUTE <= day.calls.arrival[each.call] - NOW <= 15 * MINUTE]
    return replace(scenario, delays=tuple(near), now=NOW)


def late_trains(day):
    """The next five intercities through the busiest station, each 9 minutes late by itself."""
    calls = day.calls
    is_due = (calls.station == np.bincount(calls.station).argmax()) & (calls.arrival > NOW) & (calls.departure > NOW)
    due = [each for each in np.flatnonzero(is_due).tolist() if day.trains.category[calls.train[each]] == "IC"]
    first = sorted(due, key=calls.arrival.__getitem__)[:5]
    return [Scenario(delays=(Delay(each, EventKind.ARRIVAL, 9 * MINUTE),), now=NOW) for each in first]


def noting_plans(times):
    from dmdesk.common.progress import TaskControl

    return TaskControl(lambda news: news.plan and times.append(time.perf_counter()))


def measure(title, day, scenarios, chosen=None, time_limit=2):
    methods.solve(Problem(day, scenarios[0], (), chosen), methods.Search())  # the planned routes are found once
    for scenario in scenarios:
        began, reports, options = time.perf_counter(), [], {}
        problem = Problem(day, scenario, (), chosen)
        if hasattr(settings, "AS_ON_THE_RAILWAY"):
            options = {"control": noting_plans(reports), "spent": time.perf_counter() - began}
        solution = methods.solve(problem, methods.Search(time_limit=time_limit), **options)
        reports.append(time.perf_counter())
        print(
            f"{title}: first plan in {reports[0] - began:.2f} s, last in {reports[-1] - began:.2f} s, "
            f"{solution.plan.total_delay:,.0f} for {evaluate(problem).total_delay:,.0f}, "
            f"{solution.plan.held.sum()} orders, {solution.status}, "
            + ("no bound" if solution.gap is None else f"{solution.gap:.2%} above its bound")
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["one", "many", "import"], nargs="+", default=["one", "many", "import"])
    args = parser.parse_args()
    day = dmdesk.read_instance(args.folder)
    one, many = late_trains(day), delays_around_now(day, args.folder)
    if "one" in args.only:
        measure("One late train", day, one)
    if "many" in args.only:
        measure(f"{len(many.delays)} delays", day, [many] * 3, time_limit=1)
    if "import" in args.only:
        as_an_import = day.settings_with(settings.AS_ON_THE_RAILWAY)
        measure("One late train, as an import", day, one, as_an_import)
        measure(f"{len(many.delays)} delays, as an import", day, [many] * 3, as_an_import)
