"""What a study tries. The same design on the same instance draws the same scenarios."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

from dmdesk.common.errors import InputError
from dmdesk.methods import METHODS, Classical, Exact, Method, NoWait, Ratio, Search, WaitingTime
from dmdesk.methods.method import Parameter
from dmdesk.methods.replay import Foresight
from dmdesk.model.instance import Instance
from dmdesk.model.random_delays import check_random_delays, random_scenario
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings

MOST_SCENARIOS = 10_000
MOST_VALUES = 200


class Sweep(NamedTuple):
    """A method with one parameter to tune, and the values that are tried unless the design names others."""

    method: type[Method]
    name: str
    values: tuple[float, ...]

    @property
    def parameter(self) -> Parameter:
        return self.method.parameters()[self.name]

    @property
    def key(self) -> str:
        """The parameter's name as an option and as a file name."""
        return self.name.replace("_", "-")

    @property
    def heading(self) -> str:
        label, unit = self.parameter.label, self.parameter.unit
        return f"{label} ({unit})" if unit else label


SWEEPS = (
    Sweep(WaitingTime, "max_wait", tuple(range(11))),
    Sweep(Ratio, "ratio", tuple(tenths / 10 for tenths in range(12))),
    Sweep(Classical, "penalty", (0, 5, 10, 15, 18, 20, 22, 25, 30, 40, 50, 60)),
)
"""Sections 4.2.1, 4.2.2 and 4.3. The paper stops at a wait of 5 minutes, which on thinner services is too soon."""


@dataclass(frozen=True)
class Design:
    scenarios: int = 100
    seed: int = 0
    share: float = 0.1
    """The share of arrivals that are delayed, by `shortest` to `longest` minutes."""
    shortest: int = 1
    longest: int = 15
    methods: tuple[str, ...] = tuple(METHODS)
    """The methods to compare. No-wait is always added, because the others are measured against it."""
    values: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """By parameter, the values to try."""
    time_limit: float = 30.0
    """For each solve. The search keeps its own where that is shorter."""
    whole_passengers: bool = False
    """Whether one day's passengers are drawn from the instance's averages."""
    replays: int = 0
    """How many of the scenarios are replayed as well."""
    foresight: Foresight = field(default_factory=Foresight)
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if not 1 <= self.scenarios <= MOST_SCENARIOS:
            raise InputError(f"the number of scenarios must be from 1 to {MOST_SCENARIOS:,}, not {self.scenarios:,}")
        if not 0 <= self.replays <= self.scenarios:
            raise InputError(f"the number of replays must be from 0 to that of the scenarios, {self.scenarios:,}")
        if unknown := [name for name in self.methods if name not in METHODS]:
            raise InputError(f"'{unknown[0]}' is not a method. The methods are: {', '.join(METHODS)}")
        values = {each.name: sorted({float(x) for x in self.values.get(each.name) or each.values}) for each in SWEEPS}
        object.__setattr__(self, "values", {name: tuple(tried) for name, tried in values.items()})
        object.__setattr__(self, "methods", tuple(name for name in METHODS if name in (NoWait.name, *self.methods)))
        self._try_out()

    def _try_out(self) -> None:
        """Build each method once, so that their own checks refuse bad values."""
        check_random_delays(self.scenario_seed(1), self.share, self.shortest, self.longest)
        for sweep in SWEEPS:
            if len(self.values[sweep.name]) > MOST_VALUES:
                raise InputError(f"at most {MOST_VALUES} values of the {sweep.parameter.label.lower()} can be tried")
            for value in self.values[sweep.name]:
                self.method(sweep.method.name, {sweep.name: value})

    @property
    def compared(self) -> tuple[str, ...]:
        """The methods that can run under the settings."""
        return tuple(name for name in self.methods if name != Exact.name or not self.settings.board_late_trains)

    @property
    def sweeps(self) -> tuple[Sweep, ...]:
        return tuple(
            each._replace(values=self.values[each.name]) for each in SWEEPS if each.method.name in self.methods
        )

    def scenario_seed(self, number: int) -> int:
        """Scenarios count from 1. Studies with different seeds have none in common."""
        return self.seed * MOST_SCENARIOS + number

    def scenario(self, instance: Instance, number: int) -> Scenario:
        return random_scenario(instance, self.scenario_seed(number), self.share, self.shortest, self.longest)

    def method(self, name: str, values: Mapping[str, float]) -> Method:
        """The method of this name, with those of `values` that are its parameters."""
        limit = min(self.time_limit, Search().time_limit) if name == Search.name else self.time_limit
        return METHODS[name].from_values({**values, "time_limit": limit})

    def document(self) -> dict[str, Any]:
        """The design as JSON values. Databases hold it, so a new field needs a default."""
        return asdict(self)

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        nested = {"foresight": Foresight(**document["foresight"]), "settings": Settings(**document["settings"])}
        return cls(**{**document, **nested})
