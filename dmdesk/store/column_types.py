"""How Python values are kept in SQLite columns."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import Dialect, Text, TypeDecorator

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import Ints, ints
from dmdesk.store.errors import Unreadable


def now() -> datetime:
    return datetime.now(UTC)


def json_text(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored")


@contextmanager
def decoding() -> Iterator[None]:
    """For code that takes a stored value apart, where any surprise means that the value is damaged."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, zlib.error, InputError) as error:
        raise Unreadable(str(error)) from error


def packed_rows(rows: Ints) -> bytes:
    return zlib.compress(rows.astype("<i4").tobytes(), 1)


def unpacked_rows(data: bytes, columns: int) -> Ints:
    with decoding():
        return ints(np.frombuffer(zlib.decompress(data), "<i4").reshape(-1, columns))


class Name(TypeDecorator[str]):
    """Text from outside. A file name may hold bytes that are no characters, which SQLite's driver refuses."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.encode(errors="replace").decode()


class Json(TypeDecorator[Any]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str:
        return json_text(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        with decoding():
            return json.loads(value)


class Timestamp(TypeDecorator[datetime]):
    """ISO 8601 in UTC, which sorts as text."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> str | None:
        return value.astimezone(UTC).isoformat(timespec="microseconds") if value else None

    def process_result_value(self, value: Any, dialect: Dialect) -> datetime:
        with decoding():
            return datetime.fromisoformat(value)
