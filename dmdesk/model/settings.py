"""The settings that every figure depends on.

Each is declared once, here. `settings.csv`, the command line, `dmdesk.solve` and the window offer what is declared.
"""

from dataclasses import dataclass, field, fields
from enum import Enum, StrEnum
from typing import Any

from dmdesk.common.errors import InputError
from dmdesk.model.clock import MINUTE
from dmdesk.model.forecast import MINIMUM, TYPICAL, wander_of


class SettingUnit(StrEnum):
    NONE = ""
    MINUTES = "min"
    """People read and type minutes, and the value is whole seconds."""
    PASSENGER_MINUTES = "passenger-min"


@dataclass(frozen=True)
class Setting:
    """Enough about a setting to read it, check it and offer it."""

    label: str
    help: str
    kind: type
    """`int` for a duration, `float`, `bool`, a StrEnum of the choices, or `str` for a forecast."""
    unit: SettingUnit = SettingUnit.NONE
    high: float = 0
    """The largest number, in `unit`. No number is negative."""
    above_zero: bool = False
    when_none: str = ""
    """What None means, for a setting that may be None."""
    on_the_railway: Any = None
    """The value under "As on the railway", if that choice sets it. "As in the paper" sets the default."""

    def default(self, value: Any) -> Any:
        """This setting as a dataclass field. The default gives the figures of the paper's model."""
        return field(default=value, metadata={"setting": self})

    @property
    def scale(self) -> int:
        """The value that stands for one `unit`."""
        return MINUTE if self.unit == SettingUnit.MINUTES else 1

    def checked(self, value: Any) -> Any:
        name = self.label.lower()
        if value is None and self.when_none:
            return None
        if self.kind is str:
            wander_of(str(value))
        elif issubclass(self.kind, Enum):
            choices = [each.value for each in self.kind]
            if value not in choices:
                raise InputError(f"the {name} must be {' or '.join(choices)}, not '{value}'")
        elif self.kind is not bool and not (0 <= value <= self.high * self.scale and (value or not self.above_zero)):
            lowest = "above 0 and at most" if self.above_zero else "from 0 to"
            unit = f" {self.unit}utes" if self.unit else ""
            raise InputError(f"the {name} must be {lowest} {self.high:,.10g}{unit}")
        return self.kind(value)


class Routing(StrEnum):
    PLANNED = "planned"
    """Passengers make only the changes that the plan allows, as in the paper."""
    ACTUAL = "actual"
    """Passengers take any train that really leaves once they are ready."""


class Ordering(StrEnum):
    PLANNED = "planned"
    """Trains keep their planned order everywhere."""
    FREE = "free"
    """The method decides who goes first."""


@dataclass(frozen=True)
class Settings:
    give_up: int = Setting(
        "Give-up time",
        "passengers this late count as stranded, with this delay",
        int,
        SettingUnit.MINUTES,
        high=2880,
        above_zero=True,
    ).default(120 * MINUTE)
    punctual_within: int = Setting(
        "Punctuality threshold",
        "a passenger or a train is on time when less late than this",
        int,
        SettingUnit.MINUTES,
        high=1440,
        above_zero=True,
    ).default(5 * MINUTE)
    board_late_trains: bool = Setting(
        "Board late trains", "passengers may take a late train that was planned to leave before their start", bool
    ).default(False)
    min_headway: int | None = Setting(
        "Minimum headway",
        "trains on one section keep this distance; 0 is no limit",
        int,
        SettingUnit.MINUTES,
        high=60,
        when_none="As the instance says",
    ).default(None)
    routing: Routing = Setting(
        "Routing",
        "planned: passengers make only the changes that the timetable plans; actual: they take any train that comes",
        Routing,
        on_the_railway=Routing.ACTUAL,
    ).default(Routing.PLANNED)
    overnight: int | None = Setting(
        "Overnight delay",
        "the delay of a passenger with no train left that day; the give-up time counts if that is longer",
        int,
        SettingUnit.MINUTES,
        high=2880,
        when_none="The give-up time",
        on_the_railway=300 * MINUTE,
    ).default(None)
    forecast: str = Setting(
        "Forecast",
        "minimum: a late train runs at its minimum times; typical: it stays about as late, and orders allow for "
        "surprises; or a file from dmdesk calibrate",
        str,
        on_the_railway=TYPICAL,
    ).default(MINIMUM)
    hold_cost: float = Setting(
        "Cost of an order",
        "the passenger delay that each order to wait must save",
        float,
        SettingUnit.PASSENGER_MINUTES,
        high=1_000_000,
        on_the_railway=20.0,
    ).default(0.0)
    max_hold: int | None = Setting(
        "Longest hold",
        "no method holds a train longer at one station; a controller may",
        int,
        SettingUnit.MINUTES,
        high=2880,
        when_none="No limit",
        on_the_railway=30 * MINUTE,
    ).default(None)
    train_order: Ordering = Setting(
        "Order of trains",
        "planned: trains that share a track keep their planned order; free: the method decides who goes first",
        Ordering,
        on_the_railway=Ordering.FREE,
    ).default(Ordering.PLANNED)

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.checked(getattr(self, name)))


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(Settings)}
AS_ON_THE_RAILWAY = {name: each.on_the_railway for name, each in SETTINGS.items() if each.on_the_railway is not None}
AS_IN_THE_PAPER = {name: getattr(Settings(), name) for name in AS_ON_THE_RAILWAY}
