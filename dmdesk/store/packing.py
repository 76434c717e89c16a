"""An instance as bytes, without its name.

Version 1 is the length of a JSON header as 8 little-endian bytes, the header, and then each array's little-endian
values. The header mirrors `Instance` and its tables by field name. An array appears there as its type, its length
and where it starts.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import Calls, Connections, Links, Stations, Trains
from dmdesk.store.column_types import decoding, json_text

VERSION = 1
_TABLES = {
    "stations": Stations,
    "trains": Trains,
    "calls": Calls,
    "demand": Demand,
    "connections": Connections,
    "links": Links,
}
_STORED_TYPES = {"i": "<i4", "u": "<i4", "f": "<f8", "b": "|b1"}
_NATIVE_TYPES = {"<i4": np.int32, "<f8": np.float64, "|b1": np.bool_}
_LENGTH = 8


def pack(instance: Instance) -> bytes:
    """Equal instances give equal bytes."""
    arrays: list[np.ndarray] = []

    def described(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            start, kind = sum(array.nbytes for array in arrays), _STORED_TYPES[value.dtype.kind]
            arrays.append(np.ascontiguousarray(value, kind))
            return {"array": [kind, len(value), start]}
        if isinstance(value, Mapping):
            return {"mapping": dict(value)}
        if is_dataclass(value):
            return {each.name: described(getattr(value, each.name)) for each in fields(value)}
        return value

    header = {each.name: described(getattr(instance, each.name)) for each in fields(instance) if each.name != "name"}
    text = json_text({"version": VERSION, "instance": header}).encode()
    return b"".join([len(text).to_bytes(_LENGTH, "little"), text, *(array.data for array in arrays)])


def unpack(data: bytes, name: str) -> Instance:
    def restored(value: Any) -> Any:
        match value:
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
        parts = {
            key: _TABLES[key](**{column: restored(each) for column, each in value.items()})
            if key in _TABLES and value is not None
            else restored(value)
            for key, value in header["instance"].items()
        }
        return Instance(name, **parts)
