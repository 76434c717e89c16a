"""Keeping an error in an override of one of Qt's methods from ending the process.

Workaround for PySide 6.10 to 6.12 on Python 3.11: it crashes on an exception that comes out of compiled code, such as
an IndexError, unless Python code has caught it once on the way.
"""

from collections.abc import Callable
from functools import wraps
from inspect import isfunction
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def guarded(cls: Class) -> Class:
    """For a subclass of a Qt class. Its errors are still raised, and reach the handler of unexpected errors."""
    for name, member in list(vars(cls).items()):
        if isfunction(member) and not name.startswith("_") and hasattr(super(cls, cls), name):
            setattr(cls, name, _caught_once(member))
    return cls


def _caught_once(method: Callable[..., object]) -> Callable[..., object]:
    @wraps(method)
    def call(*arguments: object, **keywords: object) -> object:
        try:
            return method(*arguments, **keywords)
        except Exception:
            raise

    return call
