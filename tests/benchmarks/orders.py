"""What orders save when the forecast is wrong.

    python -m tests.benchmarks.orders recorded FOLDER...             instances that have a recorded.csv
    python -m tests.benchmarks.orders wrong-delays FOLDER            an instance with scenarios
    python -m tests.benchmarks.orders fewer-orders FOLDER            the same
    python -m tests.benchmarks.orders demand FEED.zip DEMAND.csv --date 2018-06-06
    python -m tests.benchmarks.orders speed FOLDER --now 17:00

With --work-limit N the search does not depend on how busy the machine is.
"""

import argparse
import datetime as dt
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from dmdesk.analysis.day_review import review_rows
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate_like, no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.options import DemandOptions, Hours, ImportOptions
from dmdesk.formats.recorded import FILE_NAME, read_record
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import Exact, Search, solve, warm_up
from dmdesk.methods.orders.demand_error import saving_range
from dmdesk.methods.orders.outlook import ordered
from dmdesk.methods.recorded.day import RecordedDay, for_loyal_passengers
from dmdesk.methods.recorded.replaying import RULE_BOOK, review_day
from dmdesk.model.clock import HOUR, MINUTE, clock
from dmdesk.model.random_delays import random_scenario
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import AS_ON_THE_RAILWAY

RAILWAY = {name: value for name, value in AS_ON_THE_RAILWAY.items() if name != "overnight"}
"""What an import writes for a part of a day."""
ERROR, OUTCOMES = 2 * MINUTE, 4
HINDSIGHT = Search(work_limit=40)
"""A busy machine must not make the yardstick easier."""


def best(args, seconds=2.0):
    return Search(time_limit=seconds, work_limit=args.work_limit)


def scenarios_of(args):
    instance = read_instance(args.paths[0])
    files = sorted((args.paths[0] / "scenarios").glob("*.csv"))[: args.scenarios]
    return instance, [read_scenario(file, instance) for file in files]


def recorded(args):
    """Each day with a look every 5 minutes, 1 s per look and a give-up time of 60 minutes."""
    for folder in args.paths:
        instance = read_instance(folder)
        settings = instance.settings_with(RAILWAY | {"give_up": 60 * MINUTE})
        day = RecordedDay(instance, read_record(folder / FILE_NAME, instance), settings)
        review = review_day(day, [best(args, 1.0), *RULE_BOOK])
        print(f"{folder.name}: the longest solve took {review.methods[0].longest_solve:.2f} s")
        for row in review_rows(review):
            print(
                f"  {row.label:<45}{row.informed_delay:>9,.0f}{row.informed_share:>7.1%}{row.loyal_delay:>9,.0f}"
                f"{row.loyal_share:>7.1%}{row.orders:>5} orders{row.waits:>5} waits"
            )


def wrong_delays(args):
    """Each source delay is wrong by a normal error. The orders stand, and trains know nothing but their limit."""
    instance, scenarios = scenarios_of(args)
    settings, random, sums = instance.settings_with(RAILWAY), np.random.default_rng(1), np.zeros(5)
    for scenario in scenarios:
        plan = solve(Problem(instance, scenario, (), settings), best(args)).plan
        for _ in range(OUTCOMES):
            errors = np.rint(random.normal(0, ERROR, len(scenario.delays))).astype(int).tolist()
            delays = [
                replace(each, seconds=max(each.seconds + by, 0))
                for each, by in zip(scenario.delays, errors, strict=True)
            ]
            truth = Problem(instance, replace(scenario, delays=tuple(delays)), (), settings)
            known = solve(as_certain(truth), HINDSIGHT).plan
            both = no_wait(truth), evaluate_like(truth, plan)
            sums += [each.total_delay for each in (*both, known, *map(for_loyal_passengers, both))]
    print(f"The orders save {1 - sums[1] / sums[0]:.2%} and hindsight {1 - sums[2] / sums[0]:.2%}.", end=" ")
    print(
        f"They keep {(sums[0] - sums[1]) / (sums[0] - sums[2]):.1%}. Loyal passengers save {1 - sums[4] / sums[3]:.1%}."
    )


def as_certain(problem):
    """The same times, for a method that is told that they will come true."""
    certain = problem.with_overrides(())
    certain.settings = replace(problem.settings, forecast="minimum")
    return certain


def fewer_orders(args):
    """The optimum with free orders, against Best with a cost of 20, with no other setting and as on the railway."""
    instance, scenarios = scenarios_of(args)
    for name, stated, free_method in (("No other setting", {}, Exact()), ("As on the railway", RAILWAY, best(args))):
        orders, gain = np.zeros(2), np.zeros(2)
        for scenario in scenarios:
            for at, (cost, method) in enumerate(((0, free_method), (20, best(args)))):
                problem = Problem(instance, scenario, (), instance.settings_with(stated | {"hold_cost": cost}))
                plan = solve(problem, method).plan
                orders[at] += len(ordered(plan)) / len(scenarios)
                gain[at] += no_wait(problem).total_delay - plan.total_delay
        share = f"{orders[1] / orders[0]:.1%} of the orders with {gain[1] / gain[0]:.1%} of the gain"
        print(f"{name}: {orders[0]:.1f} orders when free and {orders[1]:.1f} at a cost of 20, {share}")


def demand(args):
    """Advice from modelled demand, scored on measured demand, in the afternoon peak with random delays."""
    feed, file = args.paths
    options = ImportOptions(date=dt.date.fromisoformat(args.date), hours=Hours(16 * HOUR, 19 * HOUR))
    measured = import_source(open_source(feed), replace(options, demand=DemandOptions(file=file))).instance
    same_size = DemandOptions(passengers=float(measured.demand.passengers.sum()))
    modelled, rows = import_source(open_source(feed), replace(options, demand=same_size)).instance, []
    for seed in range(args.seed, args.seed + args.scenarios):
        problem, real = (Problem(each, random_scenario(modelled, seed)) for each in (modelled, measured))
        plan, base = solve(problem, best(args)).plan, no_wait(problem)
        delivered = 1 - evaluate_like(real, plan).total_delay / no_wait(real).total_delay
        low, high, _ = saving_range(plan, base)
        rows.append((1 - plan.total_delay / base.total_delay, low, high, delivered, low <= delivered <= high))
        print(
            "claims {:.1%}, from {:.1%} to {:.1%}, delivers {:.1%}".format(*rows[-1]), f"({len(ordered(plan))} orders)"
        )
    print(
        "Mean: claims {:.1%}, from {:.1%} to {:.1%}, delivers {:.1%}; in range: {:.0%}".format(
            *map(mean, zip(*rows, strict=True))
        )
    )


def speed(args):
    """The first scenario's delays from 30 minutes before the clock to 15 after it, and the largest of them alone.

    The times leave out building the problem.
    """
    instance, scenarios = scenarios_of(args)
    now, arrival, settings = clock(args.now), instance.calls.arrival, instance.settings_with(RAILWAY)
    many = tuple(each for each in scenarios[0].delays if -30 * MINUTE <= arrival[each.call] - now <= 15 * MINUTE)
    one = max((each for each in many if arrival[each.call] > now), key=lambda each: each.seconds)
    for delays in ((one,), many):
        print(f"{len(delays)} late:", timed(Problem(instance, Scenario(delays=delays, now=now), (), settings), args))


def timed(problem, args):
    found, began, processor = [], time.perf_counter(), time.process_time()
    solution = solve(problem, best(args), TaskControl(lambda each: each.plan and found.append(time.perf_counter())))
    first, processor = found[0] - began if found else solution.seconds, time.process_time() - processor
    return (
        f"first orders after {first:.2f} s, settled after {solution.seconds:.2f} s (processor {processor:.2f} s). "
        f"{len(solution.orders)} orders save {no_wait(problem).total_delay - solution.plan.total_delay:,.0f} min."
    )


def main():
    parts = {each.__name__.replace("_", "-"): each for each in (recorded, wrong_delays, fewer_orders, demand, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("paths", type=Path, nargs="+")
    parser.add_argument("--scenarios", type=int, default=20)
    parser.add_argument("--work-limit", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--date")
    parser.add_argument("--now", default="17:00")
    args = parser.parse_args()
    warm_up()
    parts[args.part](args)


if __name__ == "__main__":
    main()
