"""Quality and speed of the evaluator and the methods, on a folder of instances that each have a `reference.csv`.

    python -m tests.benchmarks.methods FOLDER [--only search exact ...] [--printed nl-1 nl-4]

Instances whose references have no optimum are searched for 15 s instead. A `severe.csv` beside a reference is given
to `exact` for 10 s.
"""

import argparse
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

import numpy as np
import psutil

from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.whatif import WhatIf
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import Exact, Iterative, Search, Status, solve, warm_up
from dmdesk.methods.printed_model import solve_as_printed
from dmdesk.model.override import Choice
from tests.benchmarks.cases import reference_cases

LONG_SEARCH, SEVERE_LIMIT, PRINTED_LIMIT, PRINTED_SECONDS = 15, 10, 600, 60


def timed(work):
    began = time.perf_counter()
    result = work()
    return result, time.perf_counter() - began


def from_scratch(case, method, control=None):
    """The time includes the network and the planned routes, as `solve_seconds` does."""
    return timed(lambda: solve(Problem(replace(case.instance), case.scenario), method, control))


def distance(solution, case):
    return round(100 * (solution.plan.total_delay / case.optimum - 1), 4) + 0


def evaluation(cases):
    problem = cases[0].problem()
    held = solve(problem, Iterative()).plan.held
    seconds = median(timed(lambda: evaluate(problem, held).figures)[1] for _ in range(50))
    yield "One evaluation with all figures, median", f"{1000 * seconds:.2f} ms"


def toggle(cases):
    plan = solve(cases[0].problem(), Iterative()).plan
    trial, broken = WhatIf(plan), ~plan.usable & (plan.problem.planned_flows.on_connection > 0)
    choices = [(each, Choice.WAIT if broken[each] else Choice.DEPART) for each in np.flatnonzero(broken | plan.held)]
    if choices:
        _, seconds = timed(lambda: [trial.cost_of(*choice) for choice in choices])
        yield f"One what-if toggle, mean of {len(choices):,}", f"{1000 * seconds / len(choices):.3f} ms"


def actual_routing(cases):
    """The same two figures where passengers take the trains that really run."""
    case = cases[0]
    case = replace(case, instance=replace(case.instance, settings={"routing": "actual"}))
    for label, figure in (*evaluation([case]), *toggle([case])):
        yield f"Actual routing: {label[0].lower()}{label[1:]}", figure


def iterative(cases):
    runs = [from_scratch(case, Iterative()) for case in cases]
    yield "`iterative`, mean", f"{mean(seconds for _, seconds in runs):.3f} s"
    if cases[0].optimum is None:
        yield "`iterative`, share of no-wait", f"{runs[0][0].plan.total_delay / cases[0].no_wait:.2%}"
    else:
        above = mean(distance(solution, case) for (solution, _), case in zip(runs, cases, strict=True))
        yield "`iterative`, mean distance from optimum", f"{above:.2f}%"


def search(cases):
    if cases[0].optimum is None:
        (solution, seconds), peak = with_peak_memory(lambda: from_scratch(cases[0], Search(LONG_SEARCH)))
        share = solution.plan.total_delay / cases[0].no_wait
        yield f"`search`, {LONG_SEARCH} s limit", f"{share:.2%} of no-wait after {seconds:.1f} s, in {peak:.2f} GB"
        return
    above, times, proved, firsts = [], [], 0, []
    for case in cases:
        seen, began = [], time.perf_counter()
        control = TaskControl(
            lambda progress, seen=seen: progress.plan and seen.append((time.perf_counter(), progress))
        )
        solution, seconds = from_scratch(case, Search(), control)
        above.append(distance(solution, case))
        times.append(seconds)
        proved += solution.status == Status.OPTIMAL
        firsts += [(at - began, distance(progress, case)) for at, progress in seen[:1]]
    yield "`search`, 2 s limit: mean distance from optimum", f"{mean(above):.3f}%"
    yield "`search`, mean time", f"{mean(times):.3f} s, {proved} of {len(cases)} proved"
    if firsts:
        seconds, first_above = zip(*firsts, strict=True)
        yield "`search`, first plan", f"at most {max(seconds):.3f} s, mean distance {mean(first_above):.2f}%"


def exact(cases):
    if cases[0].optimum is None:
        return
    runs = [from_scratch(case, Exact()) for case in cases]
    right = sum(
        solution.status == Status.OPTIMAL and abs(solution.plan.total_delay - case.optimum) <= 0.01
        for (solution, _), case in zip(runs, cases, strict=True)
    )
    times = [seconds for _, seconds in runs]
    yield "`exact`, mean / longest", f"{mean(times):.3f} / {max(times):.3f} s, {right} of {len(cases)} proved right"


def printed(cases):
    """Scenario by scenario, for as long as the printed model's time lasts."""
    ours, theirs, remark = [], [], ""
    for case in cases:
        runs = [from_scratch(case, Exact()) for _ in range(3)]
        rival, seconds = timed(lambda case=case: solve_as_printed(case.problem(), TaskControl().within(PRINTED_LIMIT)))
        ours.append(median(each for _, each in runs))
        theirs.append(seconds)
        if rival.status != Status.OPTIMAL:
            remark = "; the printed model did not finish"
        elif abs(rival.lower_bound - runs[0][0].plan.total_delay) > 0.01:
            remark = "; THE OPTIMA DIFFER"
        if remark or sum(theirs) > PRINTED_SECONDS:
            break
    ratio = f"{sum(theirs) / sum(ours):,.0f}x ({mean(theirs):.1f} s against {mean(ours):.4f} s)"
    yield f"`exact` against the printed model, mean of {len(ours)}", ratio + remark


def severe(folder):
    instance = read_instance(folder)
    scenario = read_scenario(folder / "severe.csv", instance)
    solution, seconds = timed(lambda: solve(Problem(instance, scenario), Exact(SEVERE_LIMIT)))
    rival = solve(solution.plan.problem, Iterative()).plan.total_delay
    yield (
        f"`exact`, severe.csv, {SEVERE_LIMIT} s limit",
        f"{solution.status} after {seconds:.1f} s: {solution.plan.total_delay:,.2f}, "
        f"bound {solution.lower_bound:,.2f}, `iterative` {rival:,.2f}",
    )


def with_peak_memory(work):
    """The result, and the most memory that the whole process held meanwhile, in GB."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def sample():
        while not done.wait(0.02):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    try:
        return work(), peak[0] / 1e9
    finally:
        done.set()


MEASURES = {
    each.__name__: each for each in (evaluation, toggle, actual_routing, iterative, search, exact, printed, severe)
}


def measure_instance(folder, names):
    warm_up()
    cases = reference_cases(folder)
    return [row for name in names for row in MEASURES[name](folder if name == "severe" else cases)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--printed", nargs="*", default=["nl-1", "nl-4"], help="instances for the printed model")
    args = parser.parse_args()
    print("| Instance | Measure | Result |\n|---|---|---|")
    for folder in sorted(reference.parent for reference in args.folder.glob("*/reference.csv")):
        applies = {"printed": folder.name in args.printed, "severe": (folder / "severe.csv").exists()}
        names = [name for name in args.only if applies.get(name, True)]
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as alone:  # so that memory starts afresh
            for measure, result in alone.submit(measure_instance, folder, names).result():
                print(f"| {folder.name} | {measure} | {result} |", flush=True)


if __name__ == "__main__":
    main()
