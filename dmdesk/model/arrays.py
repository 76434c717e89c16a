"""Names for the arrays and indices that the rest of the package passes around."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int32]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
# With two dimensions.
IntRows: TypeAlias = Annotated[Ints, 2]
FloatRows: TypeAlias = Annotated[Floats, 2]

# Rows of an instance's tables. They never change, so they can be stored.
StationId: TypeAlias = int
TrainId: TypeAlias = int
CallId: TypeAlias = int
GroupId: TypeAlias = int
# Positions in the derived network. Store the calls they stand for instead.
EventId: TypeAlias = int
ConnectionId: TypeAlias = int

NONE = -1
"""In place of an index or a time that does not exist."""


def ints(values: ArrayLike) -> Ints:
    return _for_kernels(values, np.int32)


def floats(values: ArrayLike) -> Floats:
    return _for_kernels(values, np.float64)


def flags(values: ArrayLike) -> Flags:
    return _for_kernels(values, np.bool_)


def _for_kernels(values: ArrayLike, kind: type) -> np.ndarray:
    """Contiguous and writable, as kernels need it."""
    array: np.ndarray = np.asarray(values).astype(kind, order="C", copy=False)
    return array if array.flags.writeable else array.copy()


def offsets(keys: ArrayLike, size: int) -> Ints:
    """Where each key's rows begin once the rows are sorted by key, with the row count at the end."""
    return ints(np.concatenate([[0], np.cumsum(np.bincount(ints(keys), minlength=size))]))


def owners(first: Ints) -> Ints:
    """The reverse of `offsets`: the key of each row."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))


def bucket(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Index rows by key: `rows[start[k]:start[k + 1]]` have key k. Rows whose key is NONE are left out."""
    rows = np.flatnonzero(keys != NONE)
    keys = keys[rows]
    return offsets(keys, size), np.sort(pair_key(keys, rows)).astype(np.int32)  # much quicker than a stable argsort


def spread(first: ArrayLike, stop: ArrayLike) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `first[i] <= j < stop[i]`, as two columns."""
    first = np.asarray(first, dtype=np.int64)
    count = np.maximum(np.asarray(stop) - first, 0)
    owner = np.repeat(np.arange(len(first), dtype=np.int32), count)
    return owner, ints(np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner])


def matching(keys: np.ndarray, others: np.ndarray) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `keys[i] == others[j]`, as two columns."""
    order = np.argsort(others, kind="stable")
    row, position = spread(np.searchsorted(others[order], keys), np.searchsorted(others[order], keys, "right"))
    return row, ints(order[position])


def inversions(values: np.ndarray) -> tuple[Ints, Ints]:
    """Every pair (i, j) with `i < j` and `values[i] > values[j]`, as two columns. Quick if they are nearly sorted."""
    later, earlier = spread(np.searchsorted(np.maximum.accumulate(values), values, "right"), np.arange(len(values)))
    inverted = values[earlier] > values[later]
    return earlier[inverted], later[inverted]


def pair_key(high: ArrayLike, low: ArrayLike) -> np.ndarray:
    """One number for each pair of indices, which sorts as the pairs do."""
    return (np.asarray(high, np.int64) << 32) + np.asarray(low)


def looked_up(keys: np.ndarray, values: Ints, wanted: np.ndarray, otherwise: ArrayLike) -> Ints:
    """The value of each wanted key. The keys are sorted, and not negative."""
    found = np.searchsorted(keys, wanted)
    return ints(np.where(np.append(keys, -1)[found] == wanted, np.append(values, 0)[found], otherwise))
