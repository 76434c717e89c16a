"""`dmdesk demo`: something to try the command line on."""

import argparse
from pathlib import Path

from dmdesk.cli.terminal import command_line
from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.scenario_folder import SCENARIO_FOLDER


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="a new or empty folder")


def run(args: argparse.Namespace) -> int:
    from dmdesk.desk.demo.railway import write_demo

    if args.out.is_dir() and any(args.out.glob("*")):
        raise InputError(Fault("this folder is not empty. Choose a new one, so that nothing is lost", str(args.out)))
    write_demo(args.out)
    solve = command_line("dmdesk", "solve", args.out, "--delays", args.out / SCENARIO_FOLDER / "story.csv")
    print(f"Wrote the demo to {args.out}. Its timetable is illustrative, its demand modelled and its delays invented.")
    print(f"Try: {solve}")
    return 0
