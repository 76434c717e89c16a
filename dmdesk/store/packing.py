"""An instance as bytes, without its name.

Version 1 is the length of a JSON header as 8 little-endian bytes, the header, and then each array's little-endian
values. The header mirrors `Instance` and its tables by field name. An array appears there as its type, its length
and where it starts.

A field that was added after release 0.1.0 is left out while it has its default. An instance therefore keeps its
bytes, by whose digest the store knows it again.
"""

import json
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, get_args, get_type_hints

import numpy as np

from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import Calls, Links, Stations, Trains
from dmdesk.store.column_types import decoding, json_text

VERSION = 1
_ALWAYS_WRITTEN: dict[type, tuple[str, ...]] = {
    Instance: ("connections", "links", "connection_window", "min_headway", "facts"),
    Stations: ("extras",),
    Trains: ("extras",),
    Calls: ("extras",),
    Demand: ("modelled",),
    Links: ("kind", "from_call", "from_event", "to_call", "to_event", "duration"),
}
"""The fields that release 0.1.0 wrote even at their defaults. Never add to them."""
_STORED_TYPES = {"i": "<i4", "u": "<i4", "f": "<f8", "b": "|b1"}
_NATIVE_TYPES = {"<i4": np.int32, "<f8": np.float64, "|b1": np.bool_}
_LENGTH = 8


def pack(instance: Instance) -> bytes:
    """Equal instances give equal bytes."""
    arrays: list[np.ndarray] = []
    header = _described(instance, arrays)
    del header["name"]
    text = json_text({"version": VERSION, "instance": header}).encode()
    return b"".join([len(text).to_bytes(_LENGTH, "little"), text, *(array.data for array in arrays)])


def _described(value: Any, arrays: list[np.ndarray]) -> Any:
    """Its part of the header. Its arrays are added to `arrays`."""
    if isinstance(value, np.ndarray):
        start, kind = sum(array.nbytes for array in arrays), _STORED_TYPES[value.dtype.kind]
        arrays.append(np.ascontiguousarray(value, kind))
        return {"array": [kind, len(value), start]}
    if isinstance(value, Mapping):
        return {"mapping": dict(value)}
    if is_dataclass(value):
        written = (each.name for each in fields(value) if _is_written(value, each))
        return {name: _described(getattr(value, name), arrays) for name in written}
    return value


def _is_written(owner: Any, field: Field[Any]) -> bool:
    default = field.default if field.default_factory is MISSING else field.default_factory()
    if default is MISSING or field.name in _ALWAYS_WRITTEN.get(type(owner), ()):
        return True
    arrays: list[np.ndarray] = []
    default_arrays: list[np.ndarray] = []
    alike = _described(getattr(owner, field.name), arrays) == _described(default, default_arrays)
    return not (alike and all(map(np.array_equal, arrays, default_arrays)))


def unpack(data: bytes, name: str) -> Instance:
    def restored(value: Any, annotation: Any = None) -> Any:
        table = next((each for each in (annotation, *get_args(annotation)) if is_dataclass(each)), None)
        match value:
            case dict() if isinstance(table, type):
                annotations = get_type_hints(table)
                return table(**{key: restored(each, annotations[key]) for key, each in value.items()})
            case {"array": [kind, length, start]}:
                return np.frombuffer(data, kind, length, body + start).astype(_NATIVE_TYPES[kind])
            case {"mapping": mapping}:
                return {key: restored(each) for key, each in mapping.items()}
            case list():
                return tuple(value)
        return value

    with decoding():
        body = _LENGTH + int.from_bytes(data[:_LENGTH], "little")
        header = json.loads(data[_LENGTH:body])
        if header["version"] != VERSION:
            raise ValueError(f"unknown version {header['version']}")
        return restored({"name": name, **header["instance"]}, Instance)
