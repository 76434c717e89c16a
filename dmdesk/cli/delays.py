"""`dmdesk delays`: turn live updates, in GTFS-Realtime or SIRI, into a delay file."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from dmdesk.cli.csv_option import add_csv_option
from dmdesk.cli.terminal import command_line
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.realtime.opening import read_update
from dmdesk.formats.realtime.reading import live_scenario
from dmdesk.formats.scenario import read_scenario, write_scenario
from dmdesk.formats.tables.csv_style import style_named
from dmdesk.formats.targets import check_targets


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", type=Path, metavar="INSTANCE", help="imported from the GTFS timetable that the feed belongs to")
    add("--realtime", type=Path, required=True, metavar="FILE", help="GTFS-Realtime trip updates, or SIRI-ET")
    add("--out", type=Path, required=True, metavar="FILE.csv", help="the delay file to write")
    add("--earlier", type=Path, metavar="FILE.csv", help="from the update before: keeps what this one leaves out")
    add("--no-clock", action="store_true", help="do not make the feed's time the scenario's current time")
    add_csv_option(parser)


def run(args: Namespace) -> int:
    check_targets([args.out], args.instance, args.realtime)
    instance = read_instance(args.instance, needs_demand=False)
    earlier = read_scenario(args.earlier, instance) if args.earlier else None
    live = live_scenario(read_update(args.realtime, instance), instance, str(args.realtime), earlier)
    scenario = replace(live.scenario, now=None, past_holds=(), past_waits=()) if args.no_clock else live.scenario
    write_scenario(scenario, instance, args.out, style_named(args.csv))
    if scenario.now is not None:
        live.summary.result.append("The current time: trains that have left by then cannot be held")
    print(live.summary)
    print("Solve it with:", command_line("dmdesk", "solve", args.instance, "--delays", args.out))
    return 0
