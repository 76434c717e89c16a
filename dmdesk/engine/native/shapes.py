"""What a kernel takes and returns, read from its annotations.

Arguments reach a kernel as one table of 64-bit words. A number takes one word. An array takes its address and one word
per dimension. A named tuple takes the words of its fields, so passing it on costs one pointer however large it is.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np


@dataclass(frozen=True)
class Scalar:
    kind: type
    """int, float or bool."""
    words = 1


@dataclass(frozen=True)
class Array:
    dtype: np.dtype
    dimensions: int

    @property
    def words(self) -> int:
        return 1 + self.dimensions


@dataclass(frozen=True)
class Struct:
    """A tuple, or a kernel's arguments."""

    kind: type
    names: tuple[str, ...]
    fields: tuple["Shape", ...]

    @property
    def words(self) -> int:
        return sum(each.words for each in self.fields)

    @property
    def offsets(self) -> list[int]:
        """The first word of each field."""
        return np.cumsum([0, *(each.words for each in self.fields)]).tolist()[:-1]


Shape = Scalar | Array | Struct
NOTHING = Struct(tuple, (), ())


@cache
def shape_of(annotation: Any) -> Shape:
    if annotation in (int, float, bool):
        return Scalar(annotation)
    if annotation in (None, type(None)):
        return NOTHING
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return Array(_dtype(arguments[0]), arguments[1])
    if origin is tuple:
        return Struct(tuple, tuple(map(str, range(len(arguments)))), tuple(map(shape_of, arguments)))
    if hasattr(annotation, "_fields"):
        return struct_of(annotation, get_type_hints(annotation, include_extras=True))
    return Array(_dtype(annotation), 1)


def struct_of(kind: type, annotations: dict[str, Any]) -> Struct:
    return Struct(kind, tuple(annotations), tuple(map(shape_of, annotations.values())))


def _dtype(annotation: Any) -> np.dtype:
    """Of `NDArray[...]`, however the version of numpy spells that out."""
    while arguments := get_args(annotation):
        annotation = arguments[-1]
    if not (isinstance(annotation, type) and issubclass(annotation, np.generic)):
        raise TypeError(f"a kernel cannot take {annotation!r}")
    return np.dtype(annotation)
