"""Who may have a database. Several programs can share it, but only one desk, and nobody while it is recovered."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dmdesk.store.errors import ANOTHER_DATABASE, InUse, explained


class DatabaseLock:
    """One desk per database: two windows on the same scenario would each undo what the other ordered.

    It is a lock on an empty file beside the database. The system lifts it when the program ends, however it ends.
    """

    def __init__(self, database: Path) -> None:
        try:
            with explained(database):
                # SQLite's own locks work alike on every system, and between threads as well as programs.
                self._lock = sqlite3.connect(f"{database}.lock", timeout=0, check_same_thread=False)
                try:
                    self._lock.execute("PRAGMA journal_mode = MEMORY")
                    self._lock.execute("BEGIN EXCLUSIVE")
                except sqlite3.Error:
                    self._lock.close()
                    raise
        except InUse:
            raise InUse(
                f"Another copy of dmdesk has the database {database} open. "
                f"Switch to its window or close it, or {ANOTHER_DATABASE}."
            ) from None

    def release(self) -> None:
        self._lock.close()


@contextmanager
def among_users(database: Path, alone: bool = False) -> Iterator[None]:
    """Count as a user of the database. Raises InUse if one user must be alone and is not.

    Unlike the locks of SQLite, this one holds even if a file dialog or a library opens and closes the file. Windows
    needs none: its locks hold too, and it does not rename a file that is open.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with explained(database):
        users = Path(f"{database}.users").open("a+b")  # noqa: SIM115
    with users:
        with suppress(OSError):  # a file system without such locks still has those of SQLite
            try:
                fcntl.flock(users, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            except BlockingIOError:
                raise still_open(database) if alone else _being_recovered(database) from None
        yield


def still_open(database: Path) -> InUse:
    return InUse(
        f"The database {database} is open in dmdesk or in another program, and has been left as it is. "
        "Close that program and try again."
    )


def _being_recovered(database: Path) -> InUse:
    return InUse(f"The database {database} is being recovered. Try again when that has finished.")
