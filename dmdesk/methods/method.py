"""What every method looks like: a frozen dataclass of its parameters, with `decide`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any, ClassVar, Self

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import Flags


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proved."""
    HEURISTIC = "heuristic"
    TIME_LIMIT = "time_limit"
    """A limit on time or memory ended the method before it had finished."""
    CANCELLED = "cancelled"


@dataclass(frozen=True, eq=False)
class Decision:
    held: Flags
    status: Status = Status.HEURISTIC
    lower_bound: float | None = None
    """On the total delay of any plan that obeys the overrides, in passenger-minutes."""
    details: Mapping[str, float | bool | str] = field(default_factory=dict)
    """What else the method has to tell, such as `iterations`, or a `note` for the user."""
    problem: Problem | None = None
    """The problem that `held` is numbered in, where the method has derived it from the one that it was given."""
    objective_bound: float | None = None
    """A lower bound on the total delay with the cost of the orders."""


@dataclass(frozen=True)
class Parameter:
    """Enough about a parameter to offer it on the command line and in the window."""

    label: str
    help: str
    kind: type
    """`float`, `int`, `bool`, or `tuple` for the table of waiting-time limits."""
    unit: str = ""
    low: float = 0
    high: float = float("inf")
    advanced: bool = False
    """Of use in experiments rather than at the desk."""

    def default(self, value: Any) -> Any:
        """This parameter as a dataclass field."""
        return field(default=value, metadata={"parameter": self})


def time_limit(seconds: float) -> Any:
    return Parameter("Time limit", "stop with the best plan so far", float, "s", high=86_400).default(seconds)


@dataclass(frozen=True)
class Method(ABC):
    name: ClassVar[str]
    """On the command line and in the store."""
    label: ClassVar[str]
    """In the window and in reports."""
    summary: ClassVar[str]

    def __post_init__(self) -> None:
        for name, parameter in self.parameters().items():
            value = getattr(self, name)
            if parameter.kind in (int, float) and value is not None and not parameter.low <= value <= parameter.high:
                most = f" and at most {parameter.high:,g}" if parameter.high < float("inf") else ""
                raise InputError(
                    f"the {parameter.label.lower()} must be at least {parameter.low:g}{most}, not {value:g}"
                )

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {each.name: each.metadata["parameter"] for each in fields(cls)}

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """The method with those of `values` that are its parameters. None stands for the default."""
        return cls(**{name: values[name] for name in cls.parameters() if values.get(name) is not None})

    def values(self) -> dict[str, Any]:
        """The parameters, fit for JSON and for `from_values`."""
        return asdict(self)

    @abstractmethod
    def decide(self, problem: Problem, control: TaskControl, start: Flags | None) -> Decision:
        """Choose the connections to hold. `start` is an earlier choice, which a method is free to ignore."""
