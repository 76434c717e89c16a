"""Kernels: functions on flat arrays that run as machine code, without the GIL.

A kernel allocates nothing and checks no bounds. It may call other kernels and the instructions of `simd`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from dmdesk.engine.native.definitions import Inlined
from dmdesk.engine.native.loading import KERNELS, Kernel

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function for the types in its annotations: numbers, arrays, and named tuples of these."""
    KERNELS.append(Kernel(function))
    return cast(F, KERNELS[-1])


def inner_kernel(function: F) -> F:
    """A small function that only kernels call, and that is inlined into them."""
    return cast(F, Inlined(function))
