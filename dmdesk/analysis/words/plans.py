"""How a plan came about, and its figures."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.words.amounts import NEGLIGIBLE, duration, passenger_count, passenger_delay, percent
from dmdesk.engine.figures import Figures
from dmdesk.engine.plan import Plan
from dmdesk.methods.keeping import is_open
from dmdesk.methods.method import Method, Status
from dmdesk.methods.no_wait import NoWait
from dmdesk.model.clock import MINUTE
from dmdesk.model.forecast import MINIMUM
from dmdesk.model.settings import Routing, Settings

EXCEPT_AS_TOLD = ", except as told"
_AMOUNT = re.compile(r"(-?[\d,.]+)(.*)")


def method_summary(method: Method) -> str:
    """`Waiting time rule (longest wait 2 min)`. Advanced parameters show only where they were changed."""
    defaults, parts = type(method)().values(), []
    for name, parameter in method.parameters().items():
        value, label = getattr(method, name), parameter.label.lower()
        if value is None or (parameter.advanced and value == defaults[name]):
            continue
        if parameter.kind in (int, float):
            parts.append(f"{label} {value:.10g} {parameter.unit}".rstrip())
        elif value:
            parts.append(label)
    return f"{method.label} ({', '.join(parts)})" if parts else method.label


def except_as_told(method: Method, plan: Plan) -> str:
    """What follows the name `No waiting` where its plan keeps told orders, and so is not the one to compare with."""
    problem = plan.problem
    if not isinstance(method, NoWait):
        return ""
    waits = plan.wait_needed[plan.held & ~problem.forced].any()
    swaps = (each for each in problem.scenario.told if each.order.is_of_order and not each.superseded)
    gives_way = problem.order_is_chosen and any(is_open(problem, each.order) for each in swaps)
    return EXCEPT_AS_TOLD * bool(waits or gives_way)


def status(status: Status, gap: float | None = None) -> str:
    """How good a plan is known to be, in words. `gap` is that of `Solution`."""
    if status == Status.OPTIMAL:
        return "proved optimal"
    stopped = {Status.TIME_LIMIT: "best found within the limit", Status.CANCELLED: "best found before it was stopped"}
    text = stopped.get(status, "not proved optimal")
    return text if gap is None else f"{text}; the optimum is at most {max(np.ceil(gap * 1e4), 1) / 1e4:.2%} lower"


def against(total: float, no_wait_total: float) -> str:
    """`-6.1% against no waiting`."""
    change = total - no_wait_total
    if abs(change) < NEGLIGIBLE:
        return "the same as no waiting"
    if no_wait_total <= 0 or abs(change) < 0.0005 * no_wait_total:
        return f"{passenger_delay(change, signed=True)} against no waiting"
    return f"{change / no_wait_total:+.1%} against no waiting"


def against_between(total: float, no_wait_total: float, low: float, high: float, risk: float = 0) -> str:
    """`saves 6.1%, likely 4% to 9%`, with a `SavingRange`. One that spans a loss and a saving gives way to the risk."""
    saving, digits = no_wait_total - total, 0 if high - low >= 0.05 else 1
    is_tiny = no_wait_total <= 0 or abs(saving) < 0.0005 * no_wait_total
    amount = passenger_delay(abs(saving)) if is_tiny else f"{abs(saving) / no_wait_total:.1%}"
    lead = f"{'saves' if saving > 0 else 'adds'} {amount}"
    least, most = sorted(round(100 * each * (1 if saving > 0 else -1), digits) + 0 for each in (low, high))
    if least < 0:
        return f"{lead}, {_risk(risk)} risk of a loss"
    return lead if least == most else f"{lead}, likely {least:.{digits}f}% to {most:.{digits}f}%"


def _risk(share: float) -> str:
    return f"{max(round(20 * share), 1) * 5}%"


def assumptions(settings: Settings) -> list[str]:
    """The settings in force that decide where passengers go, what they count for, and which trains may wait."""
    give_up, actual = duration(settings.give_up), settings.routing == Routing.ACTUAL
    stranded = f"A passenger with no route, or {give_up} late or more, is stranded and counts with that delay."
    if settings.overnight is not None and settings.overnight > settings.give_up:
        stranded = (
            f"A passenger who is {give_up} late or more is stranded and counts with that delay. "
            f"One with no train left that day is stranded too, and counts with {duration(settings.overnight)}."
        )
    lines = [
        "Passengers take any train that really leaves once they are ready, however long the wait."
        if actual
        else "Passengers make only the changes that the planned timetable allows. Announcements use the real trains.",
        "Passengers may board a late train that was planned to leave before they set out."
        * (settings.board_late_trains and not actual),
        f"On time means less than {duration(settings.punctual_within)} late. {stranded}",
        "A late train stays about as late as it is. Times and figures are those of this central forecast, and orders "
        "allow for surprises." * (settings.forecast != MINIMUM),
        f"A method that optimises gives an order to wait only if it saves {passenger_delay(settings.hold_cost)} of "
        "passenger delay. This cost is not part of any figure." * bool(settings.hold_cost),
        ""
        if settings.max_hold is None
        else f"No method holds a train over {duration(settings.max_hold)} at one station.",
    ]
    return [line for line in lines if line]


def saving_between(low: float, high: float, risk: float = 0) -> str:
    """`With the real passenger numbers the saving is likely to be 1.2% to 7.9%`, from a `SavingRange`."""
    if round(low, 3) >= 0:
        return f"With the real passenger numbers the saving is likely to be {round(low, 3) + 0:.1%} to {high:.1%}"
    best = f"a {'saving' if high >= 0 else 'loss'} of {abs(high):.1%}"
    told = f"With the real passenger numbers the result is likely to lie between a loss of {-low:.1%} and {best}"
    return told + f". The risk of a loss is {_risk(risk)}. Counts of changing passengers make it surer" * (high > 0)


class Figure(NamedTuple):
    label: str
    value: str
    no_wait: str
    change: str
    """Signed, and empty where there is none to speak of."""
    help: str
    name: str
    """Its field in `Figures`."""


def headline(figures: Figures, no_wait: Figures, settings: Settings) -> list[Figure]:
    """Every figure of a plan beside that of no waiting, the total delay first."""
    within, give_up = duration(settings.punctual_within), duration(settings.give_up)

    def total(minutes: float) -> str:
        return passenger_delay(minutes, beside=max(figures.total_delay, no_wait.total_delay))

    def plain_minutes(minutes: float) -> str:
        return duration(minutes * MINUTE)

    rows: list[tuple[str, str, Callable[[float], str], str]] = [
        ("total_delay", "Passenger delay", total, "The delay of all passengers at their destinations"),
        ("passenger_punctuality", "Passengers on time", percent, f"Passengers who arrive less than {within} late"),
        ("train_punctuality", "Trains on time", percent, f"Arrivals less than {within} late"),
        ("passengers_missed", "Miss a connection", passenger_count, "Passengers who miss a planned connection"),
        ("passengers_rerouted", "Rerouted", passenger_count, "Passengers who take other trains than planned"),
        ("passengers_stranded", "Stranded", passenger_count, f"Passengers with no route, or {give_up} late or more"),
        ("trains_held", "Trains held", "{:,}".format, "Trains that wait for a feeder"),
        ("minutes_held", "Time held", plain_minutes, "How long trains wait for feeders, added up"),
    ]
    lines = []
    for name, label, spell, explanation in rows:
        value, base = getattr(figures, name), getattr(no_wait, name)
        size = _difference(spell(value), spell(base), spell(abs(value - base))).replace("%", " points")
        change = f"{'+' if value > base else '-'}{size}" if size.split()[0].strip("0.") else ""
        lines.append(Figure(label, spell(value), spell(base), change, explanation, name))
    return lines


def _difference(first: str, second: str, exact: str) -> str:
    """What the reader gets from subtracting two written amounts, or the `exact` one where the units differ."""
    first, second, exact = (each.replace("<1", "0") for each in (first, second, exact))
    (one, unit), (other, other_unit), (_, exact_unit) = (_AMOUNT.findall(each)[0] for each in (first, second, exact))
    if not unit == other_unit == exact_unit:
        return exact
    size = abs(Decimal(one.replace(",", "")) - Decimal(other.replace(",", "")))
    return f"{size:.1f}%" if unit == "%" else f"{size.normalize():,f}{unit}"
