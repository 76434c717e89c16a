"""dmdesk import: make an instance folder from a GTFS feed, or from another instance."""

import argparse
import datetime as dt
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from dmdesk.cli.csv_option import add_csv_option
from dmdesk.cli.terminal import command_line
from dmdesk.common.errors import InputError

if TYPE_CHECKING:
    from dmdesk.formats.options import DemandOptions, Hours, ImportOptions, Mode

T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        type=Path,
        help="a GTFS feed, a LinTim data set or an instance, as a zip or a folder",
    )
    add("--out", metavar="FOLDER", type=Path, required=True, help="where to write the instance")
    add_csv_option(parser)
    add("--name", default="", help="what to call it")
    add("--seed", metavar="S", type=int, help="for modelled demand and the random scenario (default 1)")

    add = parser.add_argument_group("what to take").add_argument
    add("--date", metavar="YYYY-MM-DD", help="default: today, or the busiest date if nothing runs today")
    add("--from", dest="start", metavar="HH:MM", help="when the first passengers start")
    add("--to", dest="end", metavar="HH:MM", help="when the last passengers start")
    add("--later-trains", metavar="MIN", help="keep trains that leave this long after --to (default 180)")
    add("--modes", help="rail (default), all, or some of train,metro,tram,funicular,bus,ferry,other")
    add("--agency", action="append", default=[], help="only this agency, by id or name; may be repeated")
    add("--route", action="append", default=[], help="only this route, by id or name; may be repeated")
    add("--area", metavar="S,W,N,E", help="only this box, in degrees; write --area=-23.7,... if it starts with a minus")

    add = parser.add_argument_group("what to assume").add_argument
    add("--min-transfer", metavar="MIN", help="time to change trains where the feed states none (default 2)")
    add("--running-slack", metavar="PERCENT", help="running time that a late train can make up (default 7)")
    add("--min-dwell", metavar="MIN", help="how long a late train stops (default 1)")
    add("--min-turnaround", metavar="MIN", help="time between the trips of one vehicle (default 5)")
    add("--walk", metavar="METRES", help="change between stations this close (default 400; 100 for trams and buses)")
    add("--connection-window", metavar="MIN", help="longest planned wait (default 60)")
    add("--no-coupling", action="store_true", help="keep trips with the same times as separate trains")
    add("--as-in-the-paper", action="store_true", help="write the paper's settings, not those for a real railway")

    add = parser.add_argument_group("demand").add_argument
    add("--demand", metavar="FILE", type=Path, help="groups, an origin-destination list or matrix, or station counts")
    add("--station-map", metavar="FILE", type=Path, help="the station for each code that the demand file uses")
    add("--sheet", default="", help="which sheet of a demand workbook")
    add("--matrix-rows", choices=("origins", "destinations"), help="default: as the matrix is labelled")
    add("--demand-period", metavar="HH:MM-HH:MM", help="what the figures cover (default: the whole day)")
    add("--profile", default="", help="weekday, weekend, flat or a file (default: by the day of the week)")
    add(
        "--passengers",
        metavar="N",
        help="how many to model, or to scale an instance's demand to (default: 20 a departure, 2 for a bus)",
    )


def run(args: argparse.Namespace) -> int:
    from dmdesk.formats import importing
    from dmdesk.formats.tables.csv_style import style_named

    options, style = _options(args), style_named(args.csv)
    importing.refuse_to_overwrite(args.source, options, args.out)
    imported = importing.import_source(importing.open_source(args.source), options)
    importing.write_imported(imported, args.out, style)
    delays = args.out / importing.scenario_file(imported.scenarios[0])
    print(f"{imported.instance.name}\n{imported.summary}")
    print("Solve it with:", command_line("dmdesk", "solve", args.out, "--delays", delays))
    return 0


def _options(args: argparse.Namespace) -> "ImportOptions":
    from dmdesk.formats.options import Area, Hours, ImportOptions
    from dmdesk.formats.slack import Slack
    from dmdesk.formats.tables.cells import duration, number, time_of_day

    return ImportOptions(
        name=args.name.strip(),
        hours=Hours(
            **_given(
                start=_parsed("--from", args.start, time_of_day),
                end=_parsed("--to", args.end, time_of_day),
                later_trains=_parsed("--later-trains", args.later_trains, duration),
            )
        ),
        demand=_demand_options(args),
        agencies=tuple(args.agency),
        routes=tuple(args.route),
        couple=not args.no_coupling,
        as_in_the_paper=args.as_in_the_paper,
        slack=Slack(
            **_given(
                running=_parsed("--running-slack", args.running_slack, lambda text: number(text.removesuffix("%"))),
                min_dwell=_parsed("--min-dwell", args.min_dwell, duration),
            )
        ),
        **_given(
            seed=args.seed,
            date=_parsed("--date", args.date, _date),
            modes=_parsed("--modes", args.modes, _modes),
            area=_parsed("--area", args.area, Area.from_text),
            min_transfer=_parsed("--min-transfer", args.min_transfer, duration),
            min_turnaround=_parsed("--min-turnaround", args.min_turnaround, duration),
            walk=_parsed("--walk", args.walk, number),
            connection_window=_parsed("--connection-window", args.connection_window, duration),
        ),
    )


def _demand_options(args: argparse.Namespace) -> "DemandOptions":
    from dmdesk.formats.options import DemandOptions
    from dmdesk.formats.tables.cells import large_numbers

    return DemandOptions(
        file=args.demand,
        station_map=args.station_map,
        sheet=args.sheet,
        rows_are_origins=args.matrix_rows and args.matrix_rows == "origins",
        profile=args.profile,
        passengers=_parsed("--passengers", args.passengers, large_numbers((), point_is_decimal=False)),
        **_given(period=_parsed("--demand-period", args.demand_period, _period)),
    )


def _given(**values: Any) -> dict[str, Any]:
    """The others keep their defaults."""
    return {name: value for name, value in values.items() if value is not None}


def _parsed(flag: str, text: str | None, parse: Callable[[str], T]) -> T | None:
    try:
        return None if text is None else parse(text.strip())
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a date such as 2025-01-31") from None


def _modes(text: str) -> "frozenset[Mode]":
    from dmdesk.formats.options import ALL_MODES, RAIL, Mode
    from dmdesk.formats.tables.cells import one_of

    named = one_of({"rail": RAIL, "all": ALL_MODES} | {mode.value: frozenset({mode}) for mode in Mode})
    return frozenset(mode for part in text.split(",") for mode in named(part))


def _period(text: str) -> "Hours":
    from dmdesk.formats.options import Hours
    from dmdesk.formats.tables.cells import time_of_day

    start, dash, end = text.partition("-")
    if not dash:
        raise ValueError(f"'{text}' is not a period such as 07:00-09:00")
    return Hours(time_of_day(start.strip()), time_of_day(end.strip()))
