"""What every method looks like: a frozen dataclass of its parameters, with `decide`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, Self

from dmdesk.common.errors import InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import ConnectionId, Flags


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proved."""
    HEURISTIC = "heuristic"
    TIME_LIMIT = "time_limit"
    """A limit on time or memory ended the method before it had finished."""
    CANCELLED = "cancelled"


class Order(NamedTuple):
    """A train leaves as soon as a feeder's passengers are aboard, and at `leave_by` without them."""

    connection: ConnectionId
    leave_by: int | None
    """A whole minute. None only for a controller's Wait that has no limit."""
    saves: float
    """The expected passenger-minutes, with every other order as it is. NaN far down the list of a very large plan."""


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
    in_case: bool = False
    """Whether the connections in `held` that need no wait in the central forecast are meant as orders too."""
    saves: Mapping[tuple[int, int], float] | None = None
    """What each order is expected to save, by its pair of calls, where the method has worked that out."""
    best: Plan | None = None
    """The method's own last plan, which spares the evaluator its routing if the trains run the same."""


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
