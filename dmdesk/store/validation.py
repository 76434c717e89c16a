"""Reading documents with pydantic. The schemas follow from the annotations of the model's dataclasses."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields, is_dataclass
from functools import cache, partial, reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Literal, NotRequired, Union, get_args, get_origin, get_type_hints

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    TypeAdapter,
    ValidationError,
    with_config,
)
from typing_extensions import TypedDict  # before Python 3.12, pydantic needs this one

from dmdesk.common.errors import InputError
from dmdesk.model.override import Override
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.store.disruption_kinds import KINDS

Reader = Callable[[Any], Any]
Constraints = Callable[[Any, str], Iterable[Any]]
"""For a type and the name of the field that holds it, further pydantic metadata."""

_ROWS = {Delay: ("call", "event", "seconds"), Override: ("feeder_call", "train_call", "choice")}
"""Release 0.1.0 wrote these as lists."""
_ALWAYS_STATED: dict[type, tuple[str, ...]] = {Scenario: ("name", "delays", "disruptions", "now", "past_holds")}
"""Without one of these a document is damaged, although the field has a default."""
_CAUSES = {"missing": "it is missing", "extra_forbidden": "this version of dmdesk does not know it"}


def reader(kind: Any, constraints: Constraints = lambda kind, name: ()) -> Reader:
    """It raises ValueError with the place and the cause of the first fault."""
    adapter = TypeAdapter(_schema(kind, "", constraints))

    def read(value: Any) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise ValueError(_first_fault(error)) from error

    return read


stored_reader: Callable[[Any], Reader] = cache(reader)


def _schema(kind: Any, name: str, constraints: Constraints) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    schema: Any = kind
    if origin in (Union, UnionType):
        schema = reduce(or_, (_schema(each, name, constraints) for each in parts))
        if all(each in KINDS for each in parts):
            schema = Annotated[schema, Discriminator("kind")]
    elif origin in (tuple, frozenset):
        schema = origin[tuple(each if each is ... else _schema(each, name, constraints) for each in parts)]
    elif isinstance(kind, type) and is_dataclass(kind):
        schema = _dataclass_schema(kind, constraints)
    metadata = tuple(constraints(kind, name))
    return Annotated[schema, *metadata] if metadata else schema


def _dataclass_schema(kind: type, constraints: Constraints) -> Any:
    hints = get_type_hints(kind)
    keys: dict[str, Any] = {"kind": Literal[KINDS[kind]]} if kind in KINDS else {}
    for each in fields(kind):
        schema = _schema(hints[each.name], each.name, constraints)
        required = each.default is each.default_factory is MISSING or each.name in _ALWAYS_STATED.get(kind, ())
        keys[each.name] = schema if required else NotRequired[schema]
    stated = with_config(ConfigDict(extra="forbid"))(TypedDict(kind.__name__, keys))  # type: ignore[operator]
    as_row = [BeforeValidator(partial(_named, _ROWS[kind]))] if kind in _ROWS else []
    return Annotated[stated, *as_row, AfterValidator(partial(_built, kind))]


def _named(names: tuple[str, ...], value: Any) -> Any:
    return dict(zip(names, value, strict=True)) if isinstance(value, list) and len(value) == len(names) else value


def _built(kind: type, values: dict[str, Any]) -> Any:
    if kind in KINDS:
        del values["kind"]
    try:
        return kind(**values)
    except InputError as error:
        raise ValueError(str(error)) from error


def _first_fault(error: ValidationError) -> str:
    """Such as `runs[0].settings.give_up: 'soon' should be a valid integer`."""
    fault = error.errors(include_url=False)[0]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step:.40}" for step in fault["loc"]).lstrip(".")
    message = fault["msg"].removeprefix("Value error, ").replace("Input", f"{fault['input']!r:.40}", 1)
    if fault["type"] == "union_tag_invalid":
        message = f"{fault['ctx']['tag']!r:.40} is not a kind of disruption"
    elif fault["type"] == "union_tag_not_found":
        message = "its kind is missing"
    return " ".join(f"{place or 'the top level'}: {_CAUSES.get(fault['type'], message)}".split())
