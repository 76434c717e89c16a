"""`dmdesk solve`: decide one scenario, print the result, and write reports."""

import sys
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from dmdesk.analysis import words
from dmdesk.cli import options, outputs, results, waiting
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.overrides import read_overrides
from dmdesk.formats.scenario import read_scenario
from dmdesk.formats.tables.cells import time_of_day
from dmdesk.methods import solve
from dmdesk.reports import Report


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="INSTANCE", help="a folder, or a zip, of tables")
    parser.add_argument("--delays", type=Path, required=True, metavar="FILE", help="the delays and disruptions")
    parser.add_argument("--overrides", type=Path, metavar="FILE", help="wait and depart orders that bind the method")
    parser.add_argument(
        "--now", type=options.typed(time_of_day), metavar="HH:MM", help="the current time: what left before it is fixed"
    )
    options.add_method_options(parser)
    options.add_setting_options(parser)
    outputs.add_output_options(parser)


def run(args: Namespace) -> int:
    method, settings = options.chosen_method(args), options.given_settings(args)
    outputs.check(args)
    instance = read_instance(args.instance)
    outputs.check_instance(args, instance)
    scenario = read_scenario(args.delays, instance)
    scenario = scenario if args.now is None else replace(scenario, now=args.now)
    overrides = read_overrides(args.overrides, instance) if args.overrides else ()
    waiting.warm_up_patiently(method)

    with waiting.stopped_by_interrupt() as control:
        began = time.perf_counter()
        problem = Problem(instance, scenario, overrides, instance.settings_with(settings))
        solution = waiting.in_thread(solve, problem, method, control)
        solution = replace(solution, seconds=time.perf_counter() - began)

        notices = [*options.method_notices(args), *words.notices(problem)]
        notices += [str(solution.details["note"])] if "note" in solution.details else []
        for notice in notices:
            print(notice, file=sys.stderr)
        solver_plan = None
        if overrides and outputs.costs_overrides(args):
            own = waiting.in_thread(solve, problem.with_overrides(()), method, control)
            solver_plan = None if control.cancelled else own.plan

    report = Report(solution.plan, method, solution.status, solution.lower_bound, solution.seconds, solver_plan)
    base = no_wait(problem)
    try:
        outputs.write(args, report)
    finally:  # a file that cannot be written does not cost the user the result
        print(results.as_json(solution, base, notices) if args.json else results.as_text(solution, base))
    return 0
