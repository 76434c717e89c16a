"""`dmdesk` without a command: open the desk."""

import argparse
from pathlib import Path

from dmdesk.common.errors import Fault, InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="?", type=Path, metavar="PATH", help="an instance, a feed or a hand-over file")
    parser.add_argument("--db", type=Path, metavar="FILE", help="the database to use, in place of your own")


def run(args: argparse.Namespace) -> int:
    from dmdesk.cli.display import check_display

    if args.path and not args.path.exists():
        raise InputError(Fault("there is no such file or folder", str(args.path)))
    check_display()
    from dmdesk.ui import app  # loads Qt's libraries, so only once they are known to be there

    return app.run(args.db, args.path)
