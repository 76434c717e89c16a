"""The order of trains, with a headway of 3 minutes: `python -m tests.benchmarks.track PART`.

DMDESK_REFERENCE_DATA names the folder with `cases` and `lintim`.
"""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from dmdesk.analysis import precedence
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.lintim.reading import read_lintim
from dmdesk.formats.lintim.trains import EVENT_IDS
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.summary import ImportSummary
from dmdesk.methods import Search, solve, warm_up
from dmdesk.methods.ordering.headway_choices import ClassicalWeights, solve_with_choices
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import HOUR, MINUTE, clock_text
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.section_proposal import proposed_sections, with_sections
from dmdesk.model.settings import AS_ON_THE_RAILWAY, Settings
from dmdesk.model.timetable import EventKind
from tests.track.lines import conflicts_in, random_line

REFERENCE_DATA = Path(os.environ.get("DMDESK_REFERENCE_DATA", "."))
FREE = Settings(min_headway=3 * MINUTE, train_order="free")


def case(name):
    return read_instance(REFERENCE_DATA / "cases" / name)


def late_train(instance, minutes, rank=0):
    """The train with the fullest run, or the next fullest, leaves its second stop late."""
    problem = Problem(instance)
    load = np.zeros(len(instance.trains))
    np.maximum.at(load, problem.network.train, problem.planned_flows.on_departure)
    load[np.diff(instance.first_call) < 4] = 0
    call = instance.calls_of(np.argsort(-load, kind="stable")[rank])[1]
    return Scenario(delays=(Delay(call, EventKind.DEPARTURE, minutes * MINUTE),))


def evenings(stretch):
    """Best for 5 s on scenarios 01 to 05, with the conflicts that the checker finds."""
    for name in ("nl-2", "nl-5"):
        instance, totals, conflicts = case(name), [], 0
        for number in range(1, 6):
            scenario = read_scenario(REFERENCE_DATA / "cases" / name / "scenarios" / f"{number:02}.csv", instance)
            plan = solve(Problem(instance, scenario, (), FREE), Search(time_limit=5 * stretch)).plan
            totals.append(plan.total_delay)
            conflicts += len(conflicts_in(plan))
        print(f"{name}: mean {np.mean(totals):,.0f} of {np.round(totals)}, {conflicts} conflicts", flush=True)


def one_late(stretch):
    """How much of the rise from no headway to the planned order Best wins back in 2 s."""
    instance = case("nl-5")
    for rank in range(3):
        for minutes in (30, 60):
            scenario = late_train(instance, minutes, rank)
            clear, planned, free = (
                solve(Problem(instance, scenario, (), each), Search(time_limit=2 * stretch)).plan.total_delay
                for each in (Settings(), replace(FREE, train_order="planned"), FREE)
            )
            share = (planned - free) / (planned - clear)
            print(
                f"{minutes} min: {clear:,.0f} clear, {planned:,.0f} planned, {free:,.0f} free: {share:.1%}", flush=True
            )


def lintim(stretch):
    """LinTim's classical objective on toy-headways, with the weights in its own files."""
    folder = REFERENCE_DATA / "lintim" / "toy-headways"
    instance, scenario = read_lintim(folder, ImportSummary(), TaskControl())
    problem = Problem(instance, scenario, (), Settings(train_order="free"))
    network, began = problem.network, time.process_time()
    events = zip(EVENT_IDS, (network.arrival_of, network.departure_of), strict=True)
    event = {
        int(key): at for name, of in events for key, at in zip(instance.calls.extras[name], of, strict=True) if key
    }

    def rows(name):
        lines = (folder / "delay-management" / name).read_text().splitlines()
        return [[cell.strip(' "') for cell in line.split(";")] for line in lines if line and not line.startswith("#")]

    weights = ClassicalWeights(np.zeros(network.event_count), np.zeros(network.connection_count))
    for row in rows("Events-expanded.giv"):
        weights.per_second[event[int(row[0])]] = float(row[4])
    for row in rows("Activities-expanded.giv"):
        ends = (np.array([event[int(key)]]) for key in row[3:5])
        if row[2] == "change" and (connection := network.connections_between(*ends)[0]) != NONE:
            weights.if_missed[connection] += HOUR * float(row[7])
    plan, proved = solve_with_choices(problem, weights, TaskControl().within(60 * stretch))
    print(f"{weights.cost(plan):,.0f} passenger-s, proved: {proved}, processor {time.process_time() - began:.1f} s")


def override(stretch):
    """From an override of the order to the figures and swaps of the new plan, on nl-5."""
    instance = case("nl-5")
    scenario = read_scenario(REFERENCE_DATA / "cases" / "nl-5" / "scenarios" / "01.csv", instance)
    plan, seconds = solve(Problem(instance, scenario, (), FREE), Search(time_limit=stretch)).plan, []
    for swap in precedence.swaps(plan)[:20]:
        began = time.process_time()
        other = precedence.with_override(plan, swap.reverse)
        _ = other.figures, precedence.swaps(other)
        seconds.append(time.process_time() - began)
    print(f"median {1000 * np.median(seconds):.0f} ms, at most {1000 * max(seconds):.0f} ms of processor")


def day(stretch):
    """nl-day on its proposed sections, five minutes before a train leaves 30 minutes late."""
    instance = case("nl-day")
    instance = with_sections(instance, proposed_sections(instance).sections)
    for name, settings in (("paper", FREE), ("railway", replace(FREE, **AS_ON_THE_RAILWAY))):
        evaluate(Problem(instance, None, (), settings))
        for rank in range(3):
            scenario = late_train(instance, 30, rank)
            scenario = replace(scenario, now=int(instance.calls.departure[scenario.delays[0].call]) - 5 * MINUTE)
            began, used = time.perf_counter(), time.process_time()
            problem = Problem(instance, scenario, (), settings)
            built = time.process_time() - used
            plan = solve(problem, Search(time_limit=1.2 * stretch)).plan
            print(
                f"{name}, {clock_text(scenario.now)}: {time.perf_counter() - began:.2f} s, "
                f"processor {time.process_time() - used:.2f} s, {built:.2f} s to build: "
                f"{plan.total_delay:,.0f} against {evaluate(problem).total_delay:,.0f} first come, first served",
                flush=True,
            )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (evenings, one_late, lintim, override, day)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--stretch", type=float, default=1, help="multiplies the time limits, for a busy machine")
    args = parser.parse_args()
    warm_up()
    solve(random_line(0), Search(work_limit=1))
    for part in args.parts:
        parts[part](args.stretch)
