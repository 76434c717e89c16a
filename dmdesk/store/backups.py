"""Copies of a database, in a folder beside it, and the way back from a damaged one."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from datetime import date, datetime
from pathlib import Path

from dmdesk.common.file_names import move
from dmdesk.store.database import PATIENCE, located
from dmdesk.store.errors import Damaged, InUse, explained
from dmdesk.store.lock import DatabaseLock, among_users, still_open

DAILY_KEPT = 3
_COMPANIONS = ("-wal", "-shm", "-journal")


def backup_folder(database: Path) -> Path:
    return database.with_name(f"{database.name}.backups")


def back_up(database: Path, label: str) -> Path:
    """Copy a database that may be in use. A damaged one raises, so that it never takes a sound backup's place."""
    backup = backup_folder(database) / f"{label}.db"
    draft = backup.with_name(f"{os.getpid()}.draft")
    with explained(database):
        backup.parent.mkdir(exist_ok=True)
        for left_by_a_crash in backup.parent.glob("*.draft*"):
            _remove(left_by_a_crash)
        try:
            with (
                closing(sqlite3.connect(database, timeout=PATIENCE)) as source,
                closing(sqlite3.connect(draft)) as copy,
            ):
                source.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
            if not is_sound(draft):
                raise Damaged(database)
            move(draft, backup)
        finally:
            draft.unlink(missing_ok=True)
    return backup


def keep_daily_backup(database: Path) -> None:
    label, folder = f"daily-{date.today()}", backup_folder(database)
    with explained(database):
        if not (folder / f"{label}.db").exists():
            back_up(database, label)
            for old in sorted(folder.glob("daily-*.db"))[:-DAILY_KEPT]:
                _remove(old)


def _remove(file: Path) -> None:
    """Windows refuses while another program has the file open. It then goes the next time."""
    with suppress(PermissionError):
        file.unlink()


def is_sound(database: Path) -> bool:
    try:
        with explained(database), closing(sqlite3.connect(database, timeout=PATIENCE)) as connection:
            return connection.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",)
    except Damaged:
        return False


def recover(path: Path | str | None = None, even_if_sound: bool = True) -> str:
    """Set a database aside, put its latest sound backup in its place, and say what was done. Nothing is deleted.

    Raises InUse while any program has it open, since its latest changes are then in the write-ahead log.
    """
    database = located(path)
    with among_users(database, alone=True):
        claim = DatabaseLock(database)
        try:
            with explained(database):
                if not even_if_sound and database.is_file() and is_sound(database):
                    return (
                        f"No damage was found in {database}, so it stays as it is. "
                        "--anyway goes back to the latest backup."
                    )
                _require_unused(database)
                return _restore(database)
        finally:
            claim.release()


def _require_unused(database: Path) -> None:
    """Programs other than dmdesk are known only by their SQLite locks."""
    if not (database.is_file() and Path(f"{database}-wal").exists()):
        return
    try:
        with suppress(Damaged), explained(database), closing(sqlite3.connect(database, timeout=0)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
    except InUse:
        raise still_open(database) from None


def _restore(database: Path) -> str:
    backups = sorted(backup_folder(database).glob("*.db"), key=lambda each: each.stat().st_mtime, reverse=True)
    backup, draft = next(filter(is_sound, backups), None), Path(f"{database}.draft")
    if backup:
        shutil.copyfile(backup, draft)  # first, so that a full disk stops us before anything has moved
    aside = Path(f"{database}.damaged-{datetime.now():%Y%m%d-%H%M%S-%f}")
    for suffix in (*_COMPANIONS, ""):
        if (file := Path(f"{database}{suffix}")).exists():
            file.rename(f"{aside}{suffix}")
    kept = f" The old database is kept as {aside}." if aside.exists() else ""
    if not backup:
        return f"There is no backup, so the desk starts afresh.{kept}"
    move(draft, database)
    return f"The backup of {datetime.fromtimestamp(backup.stat().st_mtime):%Y-%m-%d %H:%M} has been restored.{kept}"
