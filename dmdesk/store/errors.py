"""What can go wrong with a database, in words that say how to go on."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from dmdesk.common.errors import DeskError, SystemFault

ANOTHER_DATABASE = "start dmdesk with --db FILE to use another database"


class InUse(SystemFault):
    """Another program has the database."""


class Damaged(SystemFault):
    """`recover` is the way on."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"The database {path} is damaged, or is not a database. 'dmdesk recover' sets it aside and brings back "
            f"the latest backup. Or {ANOTHER_DATABASE}."
        )


class TooNew(SystemFault):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"The database {path} was written by a newer version of dmdesk, and has been left as it is. "
            f"Install that version, or {ANOTHER_DATABASE}."
        )


class Gone(DeskError):
    def __init__(self, what: str) -> None:
        super().__init__(f"This {what} has been deleted.")


class Unreadable(Exception):
    """A stored value cannot be decoded. `explained` turns this into `Damaged`."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn faults of the machine into SystemFault. Any other error is a bug, and passes through."""
    try:
        yield
    except Unreadable as error:
        raise Damaged(path) from error
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise _full(path) from error
        raise _unwritable(path, error.strerror or str(error)) from error
    except (DBAPIError, sqlite3.Error) as error:
        fault = _fault(path, error.orig if isinstance(error, DBAPIError) else error)
        if fault is None:
            raise
        raise fault from error


def _fault(path: Path, error: BaseException | None) -> SystemFault | None:
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_FULL:
            return _full(path)
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED | sqlite3.SQLITE_PROTOCOL:
            return InUse(
                f"The database {path} is locked by another program, so nothing was changed. "
                "Close that program, or let it finish, and try again."
            )
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB:
            return Damaged(path)
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return _unwritable(path, "it or its folder is read-only")
        case sqlite3.SQLITE_IOERR:
            return SystemFault(
                f"The disk that holds {path} failed to read or write, so the last change was not saved. "
                "Check that it is connected and not full, and try again."
            )
    # Damage inside a row can leave the file's structure sound, and its text not.
    return Damaged(path) if "Could not decode to UTF-8" in str(error) else None


def _full(path: Path) -> SystemFault:
    return SystemFault(
        f"The disk that holds {path} is full, so the last change was not saved. Everything before it is safe. "
        "Free some space and try again."
    )


def _unwritable(path: Path, cause: str) -> SystemFault:
    return SystemFault(
        f"The database {path} cannot be written: {cause}. Check its path and permissions, or {ANOTHER_DATABASE}."
    )
