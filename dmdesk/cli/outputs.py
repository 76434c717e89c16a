"""The files that `dmdesk solve` writes. Their names are checked before any solving."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from dmdesk.cli.targets import check_targets
from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import default_corridor
from dmdesk.engine.plan import Plan
from dmdesk.formats.lintim.disposition import event_ids, write_disposition
from dmdesk.formats.realtime.writing import write_trip_updates
from dmdesk.model.instance import Instance
from dmdesk.reports import DIAGRAM_SUFFIXES, REPORT_SUFFIXES, Report, write_diagram, write_listing, write_report
from dmdesk.reports.export import suffix_of
from dmdesk.reports.tables import TABLES, Tables
from dmdesk.reports.timetable import write_timetable

TIMETABLE_WRITERS: dict[str, Callable[[Plan, Path], None]] = {
    ".csv": write_timetable,
    ".tim": write_disposition,
    ".pb": write_trip_updates,
}
"""What `--timetable` can write, by the ending of the name."""


def add_output_options(parser: ArgumentParser) -> None:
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
        "--table", choices=TABLES, default="decisions", help="the table for --report FILE.csv (default decisions)"
    )
    group.add_argument(
        "--timetable",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=f"write the disposition timetable ({', '.join(TIMETABLE_WRITERS)})",
    )


def check(args: Namespace) -> None:
    for path in args.report:
        suffix_of(path, (*REPORT_SUFFIXES, *DIAGRAM_SUFFIXES, ".csv"))
    for path in args.timetable:
        suffix_of(path, TIMETABLE_WRITERS)
    inputs = [value for value in vars(args).values() if isinstance(value, Path)]
    check_targets([*args.report, *args.timetable], args.instance, *inputs)


def check_instance(args: Namespace, instance: Instance) -> None:
    for path in args.timetable:
        if path.suffix.lower() == ".tim":
            event_ids(instance, path)


def costs_overrides(args: Namespace) -> bool:
    """Whether a file states what the overrides cost, which takes a second solve without them."""
    return any(path.suffix.lower() in REPORT_SUFFIXES for path in args.report)


def write(args: Namespace, report: Report) -> None:
    for path in args.timetable:
        TIMETABLE_WRITERS[path.suffix.lower()](report.plan, path)
    for path in args.report:
        if path.suffix.lower() in REPORT_SUFFIXES:
            write_report(report, path)
        elif path.suffix.lower() == ".csv":
            write_listing(TABLES[args.table](Tables(report, TaskControl())), path)
        elif corridor := default_corridor(report.plan):
            write_diagram(report.plan, corridor, path)
        else:
            raise InputError(Fault("the timetable has no corridor to draw", str(path)))
