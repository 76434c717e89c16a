"""Which things hang together."""

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.model.arrays import Ints, ints


def components(size: int, one: ArrayLike, other: ArrayLike) -> Ints:
    """Per node, the lowest node that it is joined to by the edges between `one` and `other`."""
    lowest, one, other = np.arange(size, dtype=np.int32), ints(one), ints(other)
    while (lowest[one] != lowest[other]).any():
        low, high = np.sort([lowest[one], lowest[other]], axis=0)
        np.minimum.at(lowest, high, low)
        while (lowest[lowest] != lowest).any():
            lowest = lowest[lowest]
    return lowest
