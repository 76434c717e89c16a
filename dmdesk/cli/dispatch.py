"""The command line. A command is a module with `add_arguments(parser)` and `run(args)`, and a line in COMMANDS.

Only the chosen command's module is imported, so that `dmdesk --help` answers at once.
"""

import argparse
import os
import sys
import threading
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from dmdesk import __version__
from dmdesk.cli import terminal
from dmdesk.common import windows
from dmdesk.common.errors import Cancelled, DeskError, InputError, OutOfMemory

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
"""The last two are what a shell reports for a program that the signal ended."""


class Command(NamedTuple):
    module: str
    summary: str


DESK = Command("desk", "Wait-or-depart advice for railway traffic controllers. Without a command, opens the desk.")
COMMANDS: dict[str, Command] = {
    "solve": Command("solve", "decide which trains wait in a scenario, and write reports"),
    "replay": Command("replay", "live through a scenario or a recorded day, learning of delays as they occur"),
    "calibrate": Command("calibrate", "fit a forecast file to days as they really ran"),
    "study": Command("study", "tune and compare the methods on many random scenarios"),
    "demo": Command("demo", "write the demo as an instance folder with delay files"),
    "recover": Command("recover", "replace a damaged database by its latest backup"),
    "import": Command("importing", "make an instance from a GTFS feed or a LinTim data set"),
    "delays": Command("delays", "make a delay file from live updates: GTFS-Realtime or SIRI"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    has_console = sys.stderr is not None
    terminal.prepare_output()
    windows.find_cpp_runtime()
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except (KeyboardInterrupt, Cancelled):
        print("dmdesk: interrupted", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:
        if terminal.is_broken_pipe(error):
            # Python flushes again as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        fault = OutOfMemory() if isinstance(error, MemoryError) else windows.missing_runtime(error) or error
        if not isinstance(fault, DeskError):
            raise
        print(f"dmdesk: {fault}", file=sys.stderr)
        if not has_console:
            windows.show_message(str(fault))
        return BAD_INPUT
    if argv is None and any(each.name.startswith("dmdesk-solver") for each in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)  # the answer is out, and HiGHS can take seconds to notice that it should stop
    return status


def _run(words: list[str]) -> int:
    if words and words[0] in COMMANDS:
        name = words.pop(0)
        command = COMMANDS[name]
        parser = argparse.ArgumentParser(
            f"dmdesk {name}", description=f"{command.summary[0].upper()}{command.summary[1:]}."
        )
    else:
        _refuse_mistyped_command(words)
        command, parser = DESK, _main_parser()
    parser.allow_abbrev = False  # an abbreviation would stop working once a later option shares it
    module = import_module(f"{__package__}.{command.module}")
    module.add_arguments(parser)
    try:
        args = parser.parse_args(words)
    except SystemExit as answered:
        return int(answered.code or 0)
    return module.run(args)


def _main_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<10}{command.summary}" for name, command in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "dmdesk",
        usage="dmdesk [--db FILE] [PATH]\n       dmdesk COMMAND ...",
        description=DESK.summary.replace(". ", ".\n"),
        epilog=f"commands:\n{commands}\n\n'dmdesk COMMAND --help' lists the options of a command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"dmdesk {__version__}")
    return parser


def _refuse_mistyped_command(words: list[str]) -> None:
    if not words or words[0].startswith("-") or Path(words[0]).exists():
        return
    close = get_close_matches(words[0], COMMANDS, n=1)
    hint = f"Did you mean '{close[0]}'?" if close else f"The commands are: {', '.join(COMMANDS)}"
    raise InputError(f"'{words[0]}' is not a command, a file or a folder. {hint}")
