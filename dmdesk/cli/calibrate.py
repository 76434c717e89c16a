"""`dmdesk calibrate`: fit a forecast file to recorded days."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from dmdesk.cli.csv_option import add_csv_option
from dmdesk.cli.terminal import command_line, with_wildcards_expanded
from dmdesk.common.errors import Fault, InputError
from dmdesk.common.phrases import counted
from dmdesk.formats.forecast import write_forecast
from dmdesk.formats.instance.folder import TABLE_FILES, TIMETABLE_FILES, read_instance
from dmdesk.formats.recorded import FILE_NAME, read_record
from dmdesk.formats.tables.csv_style import style_named
from dmdesk.formats.tables.sources import Folder, Source
from dmdesk.formats.targets import check_targets
from dmdesk.methods.recorded.calibration import FEWEST_ARRIVALS, calibrate
from dmdesk.model.instance import Instance
from dmdesk.model.record import DayRecord


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instances", type=Path, nargs="+", metavar="INSTANCE", help="the timetable of each day")
    add(
        "--recorded",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help=f"when trains really ran: a file for each instance, or several for one (default: each one's {FILE_NAME})",
    )
    add("--out", type=Path, metavar="FILE.csv", help="the forecast file to write; without it, the rows are only shown")
    add_csv_option(parser)


def run(args: Namespace) -> int:
    args.instances, args.recorded = map(with_wildcards_expanded, (args.instances, args.recorded))
    for instance in args.instances if args.out else ():
        check_targets([args.out], instance, instance / FILE_NAME, *args.recorded)
    days = list(_days(args.instances, args.recorded))
    rows, arrivals = calibrate(days)
    print(f"Fitted to {counted(sum(arrivals), 'arrival')} on {counted(len(days), 'day')}. In minutes, per stop:\n")
    print(f"{'Delay from':>10}{'Drift':>8}{'Spread':>8}{'Arrivals':>10}")
    for row, count in zip(rows, arrivals, strict=True):
        remark = "  too few: as in typical" * (count < FEWEST_ARRIVALS)
        print(f"{row.delay:>10g}{row.drift + 0:>+8.2f}{row.spread:>8.2f}{count:>10,}{remark}")
    if args.out:
        write_forecast(rows, args.out, style_named(args.csv))
    print(f"\nUse it with: --forecast {command_line(args.out)}" if args.out else "\nSave it with: --out FILE.csv")
    return 0


def _days(instances: list[Path], recorded: list[Path]) -> Iterator[tuple[Instance, DayRecord]]:
    if recorded and len(instances) not in (1, len(recorded)):
        raise InputError("give one recorded file for each instance, or one instance for all the files")
    for number, path in enumerate(instances):
        instance = read_instance(path, needs_demand=False)
        files: list[Path | Source] = [*(recorded if len(instances) == 1 else recorded[number : number + 1])]
        for file in files or [_own_record(path)]:
            yield instance, read_record(file, instance)


def _own_record(path: Path) -> Source:
    folder = Folder(path, TABLE_FILES)
    place = folder.locate(*TIMETABLE_FILES)
    if place is None or FILE_NAME not in folder.files(place):
        raise InputError(Fault(f"it has no {FILE_NAME}. Name the record with --recorded", str(path)))
    return folder.files(place)[FILE_NAME]
