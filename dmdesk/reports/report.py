"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Self

from dmdesk.analysis import words
from dmdesk.analysis.decisions import Decisions, trains_held_earlier
from dmdesk.analysis.instructions import corrections, demand, what_was_told
from dmdesk.analysis.local import local_figures
from dmdesk.analysis.meetings import meetings, override_count
from dmdesk.analysis.orders import work_out_range
from dmdesk.common.phrases import counted
from dmdesk.diagrams.corridors import Corridor
from dmdesk.engine.plan import Plan, no_wait
from dmdesk.methods.method import Method, Status
from dmdesk.methods.solving import gap
from dmdesk.model.arrays import StationId
from dmdesk.model.clock import clock_text
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.override import Override
from dmdesk.reports.track_rules import track_assumptions

if TYPE_CHECKING:
    from dmdesk.desk.logbook import LogLine
    from dmdesk.desk.snapshot import Snapshot


@dataclass(frozen=True)
class OverrideNote:
    """Who gave an override, when, and why."""

    override: Override
    time: datetime | None = None
    user: str = ""
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Report:
    """A plan with what a report says about it.

    It is cheap to make, because derived values are calculated on first use.
    """

    plan: Plan
    method: Method | None = None
    status: Status | None = None
    """None, as is `lower_bound`, once the plan is no longer the one that the method returned."""
    lower_bound: float | None = None
    seconds: float | None = None
    solver_plan: Plan | None = None
    """The method's plan without overrides, against which they are costed."""
    notes: tuple[OverrideNote, ...] = ()
    """Who gave the overrides, when and why. If an override has several notes, the last one counts."""
    author: str = ""
    corridors: tuple[Corridor, ...] = ()
    """The corridors to draw. By default, those with the most decisions."""
    made: datetime = field(default_factory=datetime.now)
    compared_with: Plan | None = None
    """The plan without waiting, if it is known already."""
    stored_notices: tuple[str, ...] = ()
    """Where today's engine disagrees with what was stored."""
    method_note: str = ""
    log: tuple["LogLine", ...] = ()
    kept_costs: Mapping[Override, float] = field(default_factory=dict)
    """As `Snapshot.kept_costs`."""
    my_stations: MyStations = EVERYWHERE
    """The lists keep to these. The figures are those of the whole network."""

    @classmethod
    def of(cls, snapshot: "Snapshot", author: str, my_stations: MyStations = EVERYWHERE) -> Self:
        # These bring in the database, which takes long to import and which a solve from files does without.
        from dmdesk.desk.logbook import log_lines
        from dmdesk.desk.snapshot import method_of

        run = snapshot.run
        solved = run if snapshot.solved else None
        return cls(
            snapshot.plan,
            method=method_of(run) if run else None,
            status=solved.status if solved else None,
            lower_bound=solved.lower_bound if solved else None,
            seconds=solved.seconds if solved else None,
            solver_plan=snapshot.yardstick,
            notes=tuple(
                OverrideNote(each.override, each.time, each.user, each.reason) for each in snapshot.log if each.override
            ),
            author=author,
            compared_with=snapshot.no_wait,
            stored_notices=snapshot.notices,
            method_note=snapshot.note,
            log=tuple(log_lines(snapshot.instance, snapshot.log, snapshot.notes)),
            kept_costs=snapshot.kept_costs,
            my_stations=my_stations,
        )

    @cached_property
    def no_wait(self) -> Plan:
        return self.compared_with or no_wait(self.plan.problem)

    @cached_property
    def decisions(self) -> Decisions:
        return Decisions(self.plan, mine=self.my_stations)

    @property
    def station_numbers(self) -> list[StationId]:
        """Of `my_stations`."""
        return self.my_stations.numbers(self.plan.problem.instance.stations)

    @property
    def calls_due(self) -> list[str]:
        """A sentence for each train that has been told something else than the plan now wants."""
        plan = self.plan
        return [f"{demand(plan, each)}. {what_was_told(plan, each.told)}." for each in corrections(plan) if each.told]

    @property
    def title(self) -> str:
        instance, scenario = self.plan.problem.instance.name, self.plan.problem.scenario.name
        kind = "exercise" if self.plan.problem.scenario.invented else "scenario"
        title = f"{instance}, {kind} “{scenario}”" if scenario else instance
        mine = self.my_stations.names(self.plan.problem.instance.stations, most=2)
        return f"{title}, for {mine}" if mine else title

    @property
    def headline(self) -> list[words.Figure]:
        return words.headline(self.plan.figures, self.no_wait.figures, self.plan.problem.settings)

    @property
    def override_cost(self) -> float | None:
        """The passenger-minutes that the overrides add to the solver's own plan, where that is known."""
        if self.solver_plan is None or not override_count(self.plan.problem):
            return None
        return self.plan.total_delay - self.solver_plan.total_delay

    @property
    def conclusion(self) -> str:
        return " ".join(self.conclusions)

    @property
    def conclusions(self) -> list[str]:
        """The whole report in a few sentences, the one that matters most first."""
        whole, cost = self._whole_network(), self.override_cost or 0
        shares = work_out_range(self.plan, self.no_wait) if self._has_orders else None
        more = [f"{words.saving_between(*shares)}."] if shares else []
        if min(cost, self.plan.total_delay - self.no_wait.total_delay) >= words.NEGLIGIBLE:
            amount = words.passenger_delay(cost, beside=self.plan.total_delay)
            more.insert(0, f"Without your overrides, passenger delay would be {amount} lower.")
        if not self.my_stations:
            return [whole, *more]
        local = local_figures(self.plan, self.my_stations)
        earlier = f" ({local.trains_held_earlier:,} earlier)" * bool(local.trains_held_earlier)
        missed = words.passengers(local.passengers_missed)
        here = f"{counted(local.trains_held, 'train')} to hold{earlier}, and a missed connection for {missed}"
        return [f"At your stations: {here}.", f"In the whole network: {whole[0].lower()}{whole[1:]}", *more]

    @property
    def _swaps(self) -> int:
        return sum(each.is_swap for each in meetings(self.plan).values())

    @property
    def _has_orders(self) -> bool:
        """Whether a train is held, or the order of trains makes a difference."""
        differs = abs(self.plan.total_delay - self.no_wait.total_delay) >= words.NEGLIGIBLE
        return bool(self.plan.figures.trains_held or (self._swaps and differs))

    def _whole_network(self) -> str:
        if earlier := trains_held_earlier(self.plan):
            now, ahead = clock_text(self.plan.problem.scenario.now or 0), self._still_to_come()
            return f"Until {now}, {counted(earlier, 'train')} waited. From then: {ahead[0].lower()}{ahead[1:]}"
        return self._still_to_come()

    def _still_to_come(self) -> str:
        total, base, held = self.plan.total_delay, self.no_wait.total_delay, self.plan.figures.trains_held
        swaps = self._swaps
        if not self._has_orders:
            waits = "waits for a feeder" if self.plan.problem.traffic else "waits"
            return f"No train {waits}. Passenger delay is {words.passenger_delay(total)}."
        holding = f"Holding {counted(held, 'train')}" if held else "The order of trains"
        holding += f", with {counted(swaps, 'change')} to the order of trains," * bool(held and swaps)
        if abs(total - base) < words.NEGLIGIBLE:
            return f"{holding} leaves passenger delay at {words.passenger_delay(total)}, the same as no waiting."
        change, unheld = (words.passenger_delay(each, beside=max(total, base)) for each in (abs(total - base), base))
        share = f", {abs(total - base) / base:.1%} of" if base > 0 else " to"
        verb = "saves" if total < base else "adds"
        return f"{holding} {verb} {change} of passenger delay{share} the {unheld} with no waiting."

    def facts(self, entries: Sequence[str] = ()) -> list[tuple[str, str]]:
        """How the plan came about, as labels and text. `entries` are sentences to add to the scenario's summary."""
        problem = self.plan.problem
        instance, planned = problem.instance, problem.network.planned
        size = f"{counted(len(instance.trains), 'train')} and {words.passengers(self.plan.figures.passengers)}"
        summary = words.scenario_summary(problem.scenario)
        facts = {
            "Timetable": f"{size}, {words.public_time(planned[0])} to {words.public_time(planned[-1])}",
            "Scenario": summary[0].upper() + summary[1:] + f": {'; '.join(entries)}" * bool(entries),
            "Stations": self._stations(),
            "Method": self._method(),
            "Overrides": self._overrides(),
            "Prepared": f"{self.made:%Y-%m-%d %H:%M}{f' by {self.author}' * bool(self.author)}",
        }
        return [(label, text) for label, text in facts.items() if text]

    def assumptions(self) -> list[str]:
        """What the figures rest on."""
        problem = self.plan.problem
        settings, instance, now = problem.settings, problem.instance, problem.scenario.now
        headway = instance.min_headway if settings.min_headway is None else settings.min_headway
        lines = [
            "Passenger delay is passengers times their delay at the destination. "
            "Passengers are taken to know all delays, and to take the route that arrives first.",
            *words.assumptions(settings),
            "A train with an order leaves when the feeder's passengers are aboard, and at its limit without them.",
            "A saving is the passenger delay that the opposite choice would add, with all other decisions unchanged "
            "and everyone rerouted. Savings of different decisions do not add up.",
            f"Trains on one section keep their planned order and a headway of {words.duration(headway)}, "
            "or their planned distance where that is less." * bool(headway and not problem.traffic),
            *track_assumptions(problem),
            ""
            if now is None
            else f"What left before {clock_text(now)} is fixed. Passengers reroute from where they are.",
            instance.facts.get("note", ""),
            instance.facts.get("credit", ""),
        ]
        return [line for line in lines if line]

    def _stations(self) -> str:
        names = self.my_stations.names(self.plan.problem.instance.stations)
        return names and (
            f"The lists of decisions, orders and passengers keep to {names}. "
            "The figures, the delays, the overrides and the timetable are those of the whole network."
        )

    def _method(self) -> str:
        if self.method is None:
            return ""
        text = words.method_summary(self.method) + words.except_as_told(self.method, self.plan)
        total = self.plan.total_delay
        if self.status is None:
            return f"{text}, not solved again since the last change"
        bound = " under the overrides" * (self.status == Status.OPTIMAL and bool(override_count(self.plan.problem)))
        took = "" if self.seconds is None else f". Solved in {max(self.seconds, 0.01):.2f} s"
        note = f". {self.method_note}" * bool(self.method_note)
        return f"{text}: {words.status(self.status, gap(total, self.lower_bound))}{bound}{took}{note}"

    def _overrides(self) -> str:
        problem = self.plan.problem
        if not (done := len(problem.carried_out)):
            return self._costed(override_count(problem))
        to_come = f" Still to come: {self._costed(override_count(problem) - done)}" * (override_count(problem) > done)
        calls = set(map(problem.network.calls_joined, problem.carried_out))
        costs = [self.kept_costs.get(each) for each in problem.overrides if each.subject in calls]
        if None in costs:
            return f"{done:,} carried out, whose cost is now part of every plan.{to_come}"
        cost = sum(filter(None, costs))
        effect = f"{'cost' if cost >= 0 else 'saved'} {words.passenger_delay(abs(cost))} of passenger delay"
        return f"{done:,} carried out, which {effect} against the opposite choice.{to_come}"

    def _costed(self, count: int) -> str:
        cost = self.override_cost
        if cost is None:
            return f"{count:,}" if count else "None"
        if abs(cost) < words.NEGLIGIBLE:
            return f"{count:,}, with the same passenger delay as the solver's own plan"
        effect = f"{'costing' if cost > 0 else 'saving'} {words.passenger_delay(abs(cost))}"
        return f"{count:,}, {effect} of passenger delay against the solver's own plan"
