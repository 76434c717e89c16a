"""Compiling all kernels ahead of their use: on a first start, and for a bundle.

As a program, this is the second process of a first start. Its arguments are the modules that define the kernels.
"""

import importlib
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dmdesk.engine.native import arguments, loading, object_files
from dmdesk.engine.native.loading import KERNELS
from dmdesk.engine.native.processor import levels


def compile_missing() -> None:
    """Compile the kernels of the modules imported so far that have no machine code yet."""
    if missing := [each for each in KERNELS if not loading.is_compiled(each)]:
        with _second_process({each.function.__module__ for each in missing}):
            for kernel in missing:
                loading.load(kernel)


def write_for_every_processor(folder: Path) -> None:
    """Fill a folder that a bundle ships as `object_files.SHIPPED`."""
    from dmdesk.engine.native import compiling

    modules = {each.symbol: compiling.module_of(each) for each in KERNELS}
    for level in levels():
        object_files.write(arguments.FILL, level, loading.fill_code(level), folder)
        for symbol, module in modules.items():
            object_files.write(symbol, level, compiling.machine_code(module, level), folder)


@contextmanager
def _second_process(modules: set[str]) -> Iterator[None]:
    """It begins with the last kernel, so the two meet in the middle. If it cannot run, the first does everything."""
    process = None
    if (os.cpu_count() or 1) > 1 and Path(sys.executable or "").stem.lower().startswith("python"):
        in_order = dict.fromkeys(each.function.__module__ for each in KERNELS if each.function.__module__ in modules)
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-m", __name__, *in_order],
                cwd=Path(__file__).parents[3],
                env={**os.environ, "NUMBA_CACHE_DIR": str(object_files.cache_folder().absolute())},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


def _compile_from_the_end(modules: list[str]) -> None:
    for name in modules:
        importlib.import_module(name)
    for kernel in reversed(KERNELS):
        if not loading.is_compiled(kernel):
            loading.compile_and_keep(kernel)


if __name__ == "__main__":
    _compile_from_the_end(sys.argv[1:])
