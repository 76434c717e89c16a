"""`dmdesk recover`: replace a damaged database by its latest backup."""

import argparse
from pathlib import Path

from dmdesk.common.errors import Fault, InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--db", type=Path, metavar="FILE", help="the database, if it is not your own")
    parser.add_argument("--anyway", action="store_true", help="go back to the backup even if no damage is found")


def run(args: argparse.Namespace) -> int:
    from dmdesk.store.backups import backup_folder, recover
    from dmdesk.store.database import located

    database = located(args.db)
    if not database.is_file() and not backup_folder(database).is_dir():
        raise InputError(Fault("there is no such database, and no backup of it", str(database)))
    print(recover(database, even_if_sound=args.anyway))
    return 0
