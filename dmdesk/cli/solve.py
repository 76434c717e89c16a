"""`dmdesk solve`: decide one scenario, print the result, and write reports."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from dmdesk.cli import options, results, waiting
from dmdesk.cli.csv_option import add_csv_option
from dmdesk.formats.tables.cells import time_of_day
from dmdesk.formats.tables.csv_style import style_named
from dmdesk.reports.outputs import TIMETABLE_SUFFIXES, Outputs
from dmdesk.reports.tables import TABLES
from dmdesk.solve_job import SolveJob


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="INSTANCE", help="a folder, or a zip, of tables")
    parser.add_argument("--delays", type=Path, required=True, metavar="FILE", help="the delays and disruptions")
    parser.add_argument("--overrides", type=Path, metavar="FILE", help="your own wait and depart decisions")
    parser.add_argument(
        "--now", type=options.typed(_clock_time), metavar="HH:MM", help="the current time: what left before it is fixed"
    )
    options.add_method_options(parser)
    options.add_setting_options(parser)
    _add_output_options(parser)


def run(args: Namespace) -> int:
    job = SolveJob(
        args.instance,
        args.delays,
        options.chosen_method(args),
        options.given_settings(args),
        args.overrides,
        args.now,
        Outputs(args.report, args.timetable, args.table, style_named(args.csv)),
        tuple(value for value in vars(args).values() if isinstance(value, Path)),
        args.stations,
    )
    inputs = job.read()
    waiting.warm_up_with_notice()
    with waiting.stopped_by_interrupt() as control:
        solution, no_wait, notices, report = waiting.in_thread(job.solve, inputs, control)
    notices = [*options.method_notices(args), *notices]
    for notice in notices:
        print(notice, file=sys.stderr)
    try:
        job.outputs.write(report)
    finally:  # a file that cannot be written does not cost the user the result
        print(results.as_json(solution, no_wait, notices) if args.json else results.as_text(solution, no_wait))
    return 0


def _clock_time(text: str) -> str:
    time_of_day(text)
    return text


def _add_output_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object in place of text")
    group.add_argument(
        "--report",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write a report (.pdf, .xlsx), the diagram (.png, .svg) or one table (.csv); may be given again",
    )
    group.add_argument(
        "--table", choices=TABLES, default=Outputs.table, help="the table for --report FILE.csv (default decisions)"
    )
    group.add_argument(
        "--stations",
        action="append",
        default=[],
        metavar="NAMES",
        help="keep the reports to these stations: ids or names, with commas between them",
    )
    group.add_argument(
        "--timetable",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"write the disposition timetable ({', '.join(TIMETABLE_SUFFIXES)})",
    )
    add_csv_option(group)
