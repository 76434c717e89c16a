"""Machine code in this process: found on disk or else compiled, and then called."""

import ctypes
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from dmdesk.engine.native import arguments, object_files
from dmdesk.engine.native.definitions import Compiled
from dmdesk.engine.native.processor import own_level, target_machine

_Run = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)
"""ctypes releases the GIL around such a call."""
_lock = threading.RLock()
_loaded: set[str] = set()
KERNELS: list["Kernel"] = []
"""Those of the modules that have been imported."""


class Kernel(Compiled):
    """A compiled function that Python can call."""

    def __call__(self, *values: Any) -> Any:
        fill, steps, new_table, run, result = self._entry
        table, copies = new_table(), list[tuple[np.ndarray, np.ndarray]]()
        if len(values) != len(self.takes.fields):
            raise TypeError(f"{self.function.__name__} takes {len(self.takes.fields)} arguments")
        if not fill(values, steps, table, np.ndarray):
            values = arguments.conformed(self.takes, values, self.function.__name__, copies)
            if not fill(values, steps, table, np.ndarray):
                raise TypeError(f"{self.function.__name__} cannot take these arrays")
        if run(table):
            raise RuntimeError(f"{self.function.__name__} failed")
        for original, copy in copies:
            if not np.array_equal(original, copy):
                original[...] = copy
        return result(table)

    @cached_property
    def _entry(self) -> tuple[Any, ...]:
        with _lock:
            load(self)
            fill = arguments.FillTable(_engine().get_function_address(arguments.FILL))
            run = _Run(_engine().get_function_address(f"run_{self.symbol}"))
        words = self.takes.words
        table = ctypes.c_int64 * (words + self.returns.words)
        return fill, arguments.steps_for(self.takes), table, run, arguments.result_reader(self.returns, words)


def load(kernel: Compiled) -> None:
    """With the kernels that it calls."""
    with _lock:
        if kernel.symbol not in _loaded:
            for each in kernel.calls:
                load(each)
            _add(_engine(), kernel.symbol, partial(compile_and_keep, kernel))


def is_compiled(kernel: Compiled) -> bool:
    return kernel.symbol in _loaded or object_files.read(kernel.symbol, own_level()) is not None


def compile_and_keep(kernel: Compiled) -> bytes:
    from dmdesk.engine.native import compiling  # imports numba, which takes a second

    return _kept(kernel.symbol, compiling.machine_code(compiling.module_of(kernel), own_level()))


def _kept(symbol: str, code: bytes) -> bytes:
    with suppress(OSError):  # it is then compiled on every start
        object_files.write(symbol, own_level(), code)
    return code


def _add(engine: Any, symbol: str, compiled: Callable[[], bytes]) -> None:
    code = object_files.read(symbol, own_level()) or compiled()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _loaded.add(symbol)


def fill_code(level: str) -> bytes:
    machine, module = target_machine(level), llvm.parse_assembly(arguments.FILL_SOURCE)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    return bytes(machine.emit_object(module))


@cache
def _engine() -> Any:
    for name in arguments.PYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
    machine, module = target_machine(own_level()), llvm.parse_assembly("")
    module.triple = machine.triple
    engine = llvm.create_mcjit_compiler(module, machine)
    # Never freed, since a thread may still be in a kernel when Python ends.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(engine))
    _add(engine, arguments.FILL, lambda: _kept(arguments.FILL, fill_code(own_level())))
    return engine
