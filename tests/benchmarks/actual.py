"""`search` and `exact` under actual routing, on a folder of instances that each have a `reference.csv` with optima.

python -m tests.benchmarks.actual FOLDER [--only nl-1 nl-5] [--scenarios 5] [--exact SECONDS]
"""

import argparse
from pathlib import Path
from statistics import mean

import numpy as np

from dmdesk.engine.plan import evaluate, evaluate_like
from dmdesk.engine.problem import Problem
from dmdesk.methods import Exact, Search, solve, warm_up
from tests.benchmarks.cases import reference_cases

SETTINGS = {"no limits": {}, "hold cost 20, at most 30 min": {"hold_cost": 20, "max_hold": 1800}}


def problem_of(case, **settings):
    return Problem(case.instance, case.scenario, settings=case.instance.settings_with(settings))


def orders(plan):
    return np.count_nonzero(plan.hold)


def orders_for_nobody(plan):
    """Departures that wait although nobody changes onto them from a train that needs the wait."""
    wanted = plan.usable & (plan.wait_needed > 0) & (plan.flows.on_connection > 0)
    return len(np.setdiff1d(np.flatnonzero(plan.hold), plan.problem.network.departure[wanted]))


def measure(cases, exact_seconds):
    papers = [solve(case.problem(), Exact()).plan for case in cases]
    for label, settings in SETTINGS.items():
        problems = [problem_of(case, routing="actual", **settings) for case in cases]
        runs = [solve(problem, Search()) for problem in problems]
        pairs = list(zip(runs, problems, papers, strict=True))
        above = [run.plan.objective / evaluate_like(problem, paper).objective - 1 for run, problem, paper in pairs]
        share = mean(run.plan.total_delay / evaluate(problem).total_delay for run, problem, _ in pairs)
        yield f"`search`, {label}: against the paper's optimum, mean / worst", f"{mean(above):+.1%} / {max(above):+.1%}"
        yield (
            f"`search`, {label}",
            f"{share:.1%} of no-wait in at most {max(run.seconds for run in runs):.2f} s, "
            f"{mean(orders(run.plan) for run in runs):.0f} orders, "
            f"{mean(orders_for_nobody(run.plan) for run in runs):.0f} with nobody changing",
        )
        if exact_seconds and not settings:
            exact, total = solve(problems[0], Exact(exact_seconds)), runs[0].plan.total_delay
            yield (
                f"`exact`, {exact_seconds:g} s, first scenario: plan / bound, as a share of `search`",
                f"{exact.plan.total_delay / total:.1%} / {exact.lower_bound / total:.1%}, {exact.status}, "
                f"{orders(exact.plan)} orders, {orders_for_nobody(exact.plan)} with nobody changing",
            )
            short = exact.details.get("short_holds_bound", exact.lower_bound)
            yield "The same: bound if no train becomes more than 10 minutes later", f"{short / total:.1%}"
    costed, free = solve(problem_of(cases[0], hold_cost=20), Search()), papers[0]
    kept = (cases[0].no_wait - costed.plan.total_delay) / (cases[0].no_wait - free.total_delay)
    yield (
        "Planned routing, `search`, hold cost 20, first scenario",
        f"{orders(costed.plan)} orders in place of {orders(free)}, {kept:.1%} of the gain, {costed.status}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="instances")
    parser.add_argument("--scenarios", type=int, default=5)
    parser.add_argument("--exact", type=float, default=60, metavar="SECONDS", help="0 leaves `exact` out")
    args = parser.parse_args()
    warm_up()
    print("| Instance | Measure | Result |\n|---|---|---|")
    for folder in sorted(reference.parent for reference in args.folder.glob("*/reference.csv")):
        if args.only and folder.name not in args.only:
            continue
        if cases := [case for case in reference_cases(folder) if case.optimum is not None][: args.scenarios]:
            for label, result in measure(cases, args.exact):
                print(f"| {folder.name} | {label} | {result} |", flush=True)


if __name__ == "__main__":
    main()
