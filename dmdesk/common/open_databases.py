"""The databases that this program has open, which it must not also open as files.

On Linux and macOS, closing a file cancels every lock that the program has on it, also those that SQLite took. Another
program would then take the database for unused, and remove the file that holds its latest changes.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dmdesk.common.errors import Fault, InputError

_SUFFIXES = ("", "-wal", "-shm", "-journal", ".lock", ".users")
_open: list[Path] = []


@contextmanager
def database_open(path: Path) -> Iterator[None]:
    _open.append(path)
    try:
        yield
    finally:
        _open.remove(path)


def is_open_database(path: Path | str) -> bool:
    """Whether it is one of the files of such a database, under any name or link."""
    for file in [f"{database}{suffix}" for database in tuple(_open) for suffix in _SUFFIXES]:
        with suppress(OSError, ValueError):
            if Path(path).samefile(file):
                return True
    return False


def refuse_open_database(path: Path | str) -> None:
    """Call this before a file that the user named is read or replaced."""
    if is_open_database(path):
        cause = "this file belongs to the database that dmdesk has open, so it was left alone. Choose another file"
        raise InputError(Fault(cause, str(path)))
