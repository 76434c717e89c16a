"""The files that `dmdesk solve` writes. Their names are checked before any solving."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from dmdesk.desk.corridors import default_corridor
from dmdesk.engine.plan import Plan
from dmdesk.formats.instance import TABLE_FILES
from dmdesk.formats.lintim.disposition import write_disposition
from dmdesk.formats.realtime.writing import write_trip_updates
from dmdesk.model.errors import Fault, InputError
from dmdesk.reports import DIAGRAM_SUFFIXES, REPORT_SUFFIXES, Report, write_diagram, write_listing, write_report
from dmdesk.reports.export import suffix_of
from dmdesk.reports.pace import Pace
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
    """Raises InputError for a file that could not be written, or that would take the place of another in use."""
    for path in args.report:
        suffix_of(path, (*REPORT_SUFFIXES, *DIAGRAM_SUFFIXES, ".csv"))
    for path in args.timetable:
        suffix_of(path, TIMETABLE_WRITERS)
    folder = args.instance.parent if args.instance.name.lower() in TABLE_FILES else args.instance
    inputs = [value for value in vars(args).values() if isinstance(value, Path)] + [
        folder / name for name in TABLE_FILES
    ]
    taken = dict.fromkeys(map(os.path.realpath, inputs), "it would replace part of the input")
    for path in [*args.report, *args.timetable]:
        target = os.path.realpath(path)
        if cause := taken.get(target) or obstacle(Path(target)):
            raise InputError(Fault(cause, str(path)))
        taken[target] = "it is given for two outputs"


def obstacle(path: Path) -> str:
    try:
        folder = next(each for each in path.parents if each.exists())
        if path.is_dir():
            return "it is a folder"
        if not folder.is_dir():
            return f"{folder} is not a folder"
        writable = os.access(folder, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())
    except OSError as error:
        return f"it cannot be written: {error.strerror}"
    return "" if writable else "it cannot be written: permission denied"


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
            write_listing(TABLES[args.table](Tables(report, Pace())), path)
        elif corridor := default_corridor(report.plan):
            write_diagram(report.plan, corridor, path)
        else:
            raise InputError(Fault("the timetable has no corridor to draw", str(path)))
