"""How kernels are compiled: without the GIL, and once per machine."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> str:
    """A folder for this version of the engine.

    Numba notices a change to a kernel's own file, but not to a kernel it calls. Kernels elsewhere therefore call
    only kernels of their own file or of the engine, and any change to the engine starts a new folder.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("dmdesk", appauthor=False) / "kernels"
    return str(Path(root, digest.hexdigest()[:12]))


CACHE_FOLDER = _cache_folder()


def _compile(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy", "_nrt": False}
    # Numba reads the folder when it decorates, so a program that imports dmdesk keeps its own setting.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, CACHE_FOLDER
    try:
        return cast(F, numba.njit(function, cache=True, **options))
    except RuntimeError:  # no folder is writable: compile on every start
        return cast(F, numba.njit(function, **options))
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Compile a function that allocates no arrays. Without reference counting, passing tuples of arrays is free."""
    return _compile(function)


def inner_kernel(function: F) -> F:
    """A small `kernel` that only other kernels call, and that is inlined into them."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
