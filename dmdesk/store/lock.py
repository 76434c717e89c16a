"""One desk per database: two windows on the same scenario would each undo what the other ordered."""

import sqlite3
from pathlib import Path

from dmdesk.store.errors import ANOTHER_DATABASE, InUse, explained


class DatabaseLock:
    """A lock on an empty file beside the database. The system lifts it when the program ends, however it ends."""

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
