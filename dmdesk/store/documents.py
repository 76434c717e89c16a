"""The model's dataclasses as JSON values, which databases and hand-over files hold.

A document has the names of its dataclass's fields, and a disruption also has a `kind` made from the name of its class.
So a new field with a default, or a new kind of disruption, needs nothing here. A new name needs a migration.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime
from enum import Enum
from typing import Any, TypeVar

from dmdesk.store.disruption_kinds import KINDS

T = TypeVar("T")


def document(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, int | float | str):
        return value
    if isinstance(value, tuple | list | frozenset):
        return [document(each) for each in value]
    if isinstance(value, Mapping):
        return {key: document(each) for key, each in value.items()}
    if is_dataclass(value):
        kind = {"kind": KINDS[type(value)]} if type(value) in KINDS else {}
        return kind | {each.name: document(getattr(value, each.name)) for each in fields(value)}
    return value.isoformat() if isinstance(value, datetime) else value


def from_document(kind: type[T], value: Any) -> T:
    """A field that is not stated takes its default. Raises ValueError with the place and cause of the first fault."""
    from dmdesk.store.validation import stored_reader  # slow to import, and most commands never get here

    return stored_reader(kind)(value)
