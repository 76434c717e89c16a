"""The SQLite file: its connections, and transactions that any thread may use."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from platformdirs import user_data_path
from sqlalchemy import Connection, Executable, QueuePool, Table, create_engine, select

from dmdesk.common.file_names import real_path
from dmdesk.store.errors import Gone, explained

PATIENCE = 5.0
"""Seconds to wait for another program's write to end."""

_PRAGMAS = (
    "foreign_keys = ON",
    "synchronous = FULL",  # a commit survives a power cut, not only a crash
    "fullfsync = ON",  # macOS needs this for the same promise
    "secure_delete = OFF",  # some builds would overwrite every page of a deleted instance
    "journal_size_limit = 16777216",
)


def default_path() -> Path:
    return user_data_path("dmdesk", appauthor=False) / "dmdesk.db"


def located(path: Path | str | None) -> Path:
    """The one name of a database, however it was reached, so that its lock and its backups are found."""
    return real_path(Path(path or default_path()).expanduser())


class Database:
    """Readers never wait. Writers take turns, so each write should be short."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)
        self._writer, self._next_writer = threading.Lock(), threading.Lock()
        self._thread = threading.local()

    def _connect(self) -> sqlite3.Connection:
        # With no isolation level, the driver leaves BEGIN to us, and changes to the schema are atomic too.
        connection = sqlite3.connect(self.path, timeout=PATIENCE, isolation_level=None, check_same_thread=False)
        try:
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def reading(self) -> AbstractContextManager[Connection]:
        """A view of one moment. Inside another block it is that block's view, with what has been written there."""
        return self._transaction("BEGIN", nullcontext())

    def writing(self) -> AbstractContextManager[Connection]:
        """All or nothing, and on disk when the outermost block ends. Not for use inside `reading`."""
        return self._transaction("BEGIN IMMEDIATE", self._turn())

    @contextmanager
    def _transaction(self, begin: str, turn: AbstractContextManager[Any]) -> Iterator[Connection]:
        with explained(self.path):
            if outer := getattr(self._thread, "connection", None):
                yield outer
                return
            with turn, self.engine.connect() as connection:
                connection.exec_driver_sql(begin)
                self._thread.connection = connection
                try:
                    yield connection
                    connection.commit()
                finally:
                    self._thread.connection = None

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """With one lock, a thread that writes in a loop could take it again and again ahead of one that waits."""
        with self._next_writer:
            self._writer.acquire()
        try:
            yield
        finally:
            self._writer.release()

    def close(self) -> None:
        with self._turn():
            self.engine.dispose()


class Repository:
    """The part of `Store` that keeps one kind of thing."""

    _database: Database

    def _all(self, query: Executable) -> list[Any]:
        with self._database.reading() as connection:
            return list(connection.execute(query))

    def _one(self, query: Executable, what: str) -> Any:
        rows = self._all(query)
        if not rows:
            raise Gone(what)
        return rows[0]

    def _require(self, table: Table, row_id: int) -> None:
        self._one(select(table.c.id).where(table.c.id == row_id), table.info["noun"])

    def _insert(self, table: Table, **values: Any) -> int:
        with self._database.writing() as connection:
            return connection.execute(table.insert(), values).lastrowid

    def _put(self, table: Table, **values: Any) -> None:
        """Insert a row, in place of any with the same key."""
        with self._database.writing() as connection:
            connection.execute(table.insert().prefix_with("OR REPLACE"), values)

    def _update(self, table: Table, row_id: int, **values: Any) -> None:
        with self._database.writing() as connection:
            if not connection.execute(table.update().where(table.c.id == row_id).values(values)).rowcount:
                raise Gone(table.info["noun"])

    def _delete(self, table: Table, row_id: int) -> None:
        with self._database.writing() as connection:
            connection.execute(table.delete().where(table.c.id == row_id))
