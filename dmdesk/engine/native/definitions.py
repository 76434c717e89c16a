"""The three things that a kernel can call, and the fingerprint under which its machine code is kept."""

import hashlib
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, get_type_hints

from dmdesk.engine.native.shapes import Shape, Struct, shape_of, struct_of


class Definition:
    """A Python function that stands for machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        assert isinstance(function, FunctionType)
        self.function, self.__doc__ = function, function.__doc__

    @cached_property
    def globals(self) -> dict[str, Any]:
        """The global names that it uses, with their values. It can use only definitions, constants and modules."""
        known, usable = self.function.__globals__, (Definition, int, float, tuple, type, ModuleType)
        return {name: known[name] for name in self.function.__code__.co_names if isinstance(known.get(name), usable)}

    @cached_property
    def fingerprint(self) -> str:
        """Changes with its code and with everything that it uses, so that stale machine code is never found."""
        code = self.function.__code__
        used = {name: _described(value) for name, value in self.globals.items()}
        return digest(code.co_code, code.co_consts, code.co_names, code.co_argcount, used)


class Intrinsic(Definition):
    """A function that writes LLVM instructions. It takes a builder and the values of its arguments."""

    def __init__(self, function: Callable[..., Any], takes: tuple[Any, ...], returns: Any) -> None:
        super().__init__(function)
        self.takes, self.returns = takes, returns

    @cached_property
    def fingerprint(self) -> str:
        """It may use any Python, so this changes with its whole file."""
        source = sys.modules[self.function.__module__].__file__ or ""
        return digest(self.function.__qualname__, Path(source).read_text(encoding="utf-8"))


class Inlined(Definition):
    """Compiled into each kernel that calls it, for the types that it is called with."""


class Compiled(Definition):
    """Compiled once, for the types in its annotations."""

    @cached_property
    def takes(self) -> Struct:
        hints = get_type_hints(self.function, include_extras=True)
        return struct_of(tuple, {name: hint for name, hint in hints.items() if name != "return"})

    @cached_property
    def returns(self) -> Shape:
        return shape_of(get_type_hints(self.function)["return"])

    @cached_property
    def symbol(self) -> str:
        """Its name in machine code, and that of its file."""
        calls = [each.symbol for each in self.calls]
        return f"{self.function.__name__.strip('_')}_{digest(self.fingerprint, self.takes, self.returns, calls)}"

    @cached_property
    def calls(self) -> list["Compiled"]:
        """The kernels whose machine code must be there before its own can run."""
        return list(dict.fromkeys(_called_by(self)))


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _called_by(definition: Definition) -> list[Compiled]:
    called: list[Compiled] = []
    for each in definition.globals.values():
        called += [each] if isinstance(each, Compiled) else _called_by(each) if isinstance(each, Inlined) else []
    return called


def _described(value: object) -> object:
    if isinstance(value, Definition):
        return value.fingerprint
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        return value.__name__, getattr(value, "_fields", ()), getattr(value, "__members__", ())
    return value
