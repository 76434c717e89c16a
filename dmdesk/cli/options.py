"""Options that several commands share: the method with its parameters, and the settings."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable
from enum import Enum
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any, TypeVar

from dmdesk.formats.settings import parse_setting, setting_text
from dmdesk.formats.tables import cells
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.methods import DEFAULT_METHOD, METHODS, Method
from dmdesk.methods.method import Parameter
from dmdesk.model.forecast import FORECAST_NAMES
from dmdesk.model.settings import SETTINGS, Setting, Settings

T = TypeVar("T")


def typed(parse: Callable[[str], T]) -> Callable[[str], T]:
    """One of the parsers of `formats.cells` as the type of an option, keeping its message."""

    def convert(text: str) -> T:
        try:
            return parse(text.strip())
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return convert


def add_method_options(parser: ArgumentParser) -> None:
    """`--method`, and an option for each parameter of any method."""
    group = parser.add_argument_group("method")
    summaries = " ".join(f"{name}: {method.summary}" for name, method in METHODS.items())
    group.add_argument(
        "--method",
        choices=METHODS,
        default=DEFAULT_METHOD.name,
        metavar="M",
        help=_literal(f"default {DEFAULT_METHOD.name}. {summaries}"),
    )
    for name, owners in _owners().items():
        parameter = owners[0].parameters()[name]
        defaults = "; ".join(_with_default(method, name) for method in owners)
        group.add_argument(_flag(name), help=_literal(f"{parameter.help} ({defaults})"), **_kind(parameter))


def chosen_method(args: Namespace) -> Method:
    """Raises InputError for a value out of range, even one that belongs to another method."""
    values = {name: getattr(args, name) for name in _owners() if getattr(args, name) is not None}
    values = {name: read_wait_limits(value) if isinstance(value, Path) else value for name, value in values.items()}
    for name in unused_parameters(args):
        _owners()[name][0].from_values({name: values[name]})
    return METHODS[args.method].from_values(values)


def unused_parameters(args: Namespace) -> list[str]:
    """Those that were given although the chosen method does not have them."""
    own = METHODS[args.method].parameters()
    return [name for name in _owners() if name not in own and getattr(args, name) is not None]


def method_notices(args: Namespace) -> list[str]:
    return [f"{_flag(name)} has no effect on the method {args.method}." for name in unused_parameters(args)]


def add_setting_options(parser: ArgumentParser) -> None:
    """An option for each setting."""
    group = parser.add_argument_group("settings", "Each takes the place of what the instance's settings.csv says.")
    for name, setting in SETTINGS.items():
        default = getattr(Settings(), name)
        shown = setting.when_none.lower() if default is None else setting_text(setting, default)
        text = _literal(f"{setting.help} (default: {shown})")
        group.add_argument(_flag(name), help=text, default=SUPPRESS, **_setting_kind(setting))


def given_settings(args: Namespace) -> dict[str, Any]:
    """Those that the command names. Raises InputError for a value out of range."""
    return {name: setting.checked(getattr(args, name)) for name, setting in SETTINGS.items() if name in args}


def _setting_kind(setting: Setting) -> dict[str, Any]:
    if setting.kind is bool:
        return {"action": BooleanOptionalAction}
    choices = "|".join(each.value for each in setting.kind) if issubclass(setting.kind, Enum) else "MIN"
    choices = "|".join([*FORECAST_NAMES, "FILE"]) if setting.kind is str else choices
    return {"type": typed(partial(parse_setting, setting)), "metavar": choices}


def _owners() -> dict[str, list[type[Method]]]:
    """Each parameter, with the methods that have it."""
    owners: dict[str, list[type[Method]]] = {}
    for method in METHODS.values():
        for name in method.parameters():
            owners.setdefault(name, []).append(method)
    return owners


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _kind(parameter: Parameter) -> dict[str, Any]:
    if parameter.kind is bool:
        return {"action": "store_true", "default": None}
    if parameter.kind is tuple:
        return {"type": Path, "metavar": "FILE"}
    placeholder = "SECONDS" if parameter.unit == "s" else parameter.unit.upper()
    if parameter.kind is int:
        return {"type": typed(cells.whole_number), "metavar": placeholder or "N"}
    return {"type": typed(_finite), "metavar": placeholder or parameter.label[0]}


def _finite(text: str) -> float:
    if not isfinite(value := cells.number(text)):
        raise ValueError(f"{cells.quoted(text)} is too large")
    return value


def _with_default(method: type[Method], name: str) -> str:
    default = getattr(method(), name)
    return f"{method.name}, default {default:g}" if type(default) in (int, float) else method.name


def _literal(text: str) -> str:
    """Argparse formats help with the % operator."""
    return text.replace("%", "%%")
