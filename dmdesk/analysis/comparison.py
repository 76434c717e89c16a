"""Comparing plans on one instance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.decisions import ADVICE_LABELS, Advice, Decisions, advice
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.meetings import Meeting, meeting_of, meetings
from dmdesk.analysis.selection import TrainPair
from dmdesk.analysis.stacking import stacked
from dmdesk.common.phrases import counted
from dmdesk.engine.plan import Plan, on_one_network
from dmdesk.model.arrays import Ints, floats, ints
from dmdesk.model.clock import MINUTE


def side_by_side(plans: Sequence[tuple[str, Plan]]) -> Listing:
    """The figures of named plans, a row for each."""
    figures = [plan.figures for _, plan in plans]

    def figure(name: str) -> np.ndarray:
        return floats([getattr(each, name) for each in figures])

    total, rows = floats([words.as_shown(each.total_delay) for each in figures]), ints(range(len(plans)))
    columns = (
        Column.names("Plan", rows, [name for name, _ in plans]),
        Column.passenger_delays("Passenger delay", total),
        Column.passenger_delays("Above the best", total - total.min(initial=np.inf), signed=True).keyed("above_best"),
        Column.shares("Passengers on time", figure("passenger_punctuality")),
        Column.shares("Trains on time", figure("train_punctuality")),
        Column.passengers("Miss a connection", figure("passengers_missed")),
        Column.passengers("Rerouted", figure("passengers_rerouted")),
        Column.passengers("Stranded", figure("passengers_stranded")),
        Column.counts("Trains held", figure("trains_held")),
        Column.minutes("Time held", figure("minutes_held") * MINUTE),
    )
    return Listing(rows, columns)


def differing(first: Plan, second: Plan) -> Ints:
    """The connections on either list of decisions on which the advice differs, in planned order.

    Whether a wait is shared with another feeder makes no difference. Waiting until a limit, in vain, is not the same
    as departing. The plans must be `on_one_network`.
    """
    listed = ints(np.union1d(Decisions(first).connection, Decisions(second).connection))
    one, other = (advice(plan, listed) for plan in (first, second))
    in_vain = [
        (plan.held & ~plan.usable & (plan.hold[plan.problem.network.departure] > 0))[listed] for plan in (first, second)
    ]
    return listed[((one != other) & (np.maximum(one, other) > Advice.COVERED)) | (in_vain[0] != in_vain[1])]


def differences(first: Plan, second: Plan, names: tuple[str, str]) -> Listing:
    """The decisions on which two plans differ, with a column of advice under each one's name.

    The ids are those of `on_one_network(first, second)`. Row `-1 - n` is about pair `n` of `reordered`.
    """
    first, second = on_one_network(first, second)
    connections, network = differing(first, second), first.problem.network
    passengers = np.max(
        [flows.on_connection[connections] for flows in (first.problem.planned_flows, first.flows, second.flows)], 0
    )

    def advised(plan: Plan, name: str) -> Column:
        kind, needed = advice(plan, connections), plan.wait_needed[connections]

        def text(row: int) -> str:
            return (
                f"Wait {words.duration(needed[row])}"
                if kind[row] <= Advice.COVERED
                else ADVICE_LABELS[Advice(kind[row])]
            )

        return replace(Column.sentences(name, kind, text), codes=tuple(Advice))

    columns = (
        Column.times("Planned", network.planned[network.departure[connections]]).keyed("planned"),
        *connection_columns(first.problem, connections),
        Column.passengers("Passengers", passengers),
        advised(first, names[0]).keyed("first"),
        advised(second, names[1]).keyed("second"),
    )
    both = Listing(connections, columns), _other_orders(first, second)
    planned = np.concatenate([each.column("planned").values for each in both])
    return stacked(*both, ints(np.argsort(planned, kind="stable")))


def reordered(first: Plan, second: Plan) -> list[TrainPair]:
    """The pairs of trains that change places in only one of two plans, or at another station."""
    one, other = (
        {(trains, each.station) for trains, each in meetings(plan).items() if each.is_swap} for plan in (first, second)
    )
    return sorted({trains for trains, _ in one ^ other})


def _other_orders(first: Plan, second: Plan) -> Listing:
    """With the keys of `differences`. The train that a swap lets go first stands in the place of the feeder."""
    instance, pairs = first.problem.instance, reordered(first, second)
    ways = [[meeting_of(plan, trains) for trains in pairs] for plan in (first, second)]
    swaps = [next(each.precedence for each in both if each and each.is_swap) for both in zip(*ways, strict=True)]
    names = instance.trains.name

    def advised(way: list[Meeting | None]) -> Column:
        kind = ints([Advice.WAIT if each and each.is_swap else Advice.SAFE for each in way])  # a swap is an order too
        texts = [each.label(instance) if each else "They do not meet" for each in way]
        return Column.sentences("", kind, texts.__getitem__)

    columns = (
        Column.times("", instance.calls.departure[[each.reverse.feeder_call for each in swaps]]).keyed("planned"),
        Column.names("", [each.station for each in swaps], instance.stations.name).keyed("station"),
        Column.names("", range(len(swaps)), [names[each.train] for each in swaps]).keyed("feeder"),
        Column.names("", range(len(swaps)), [names[each.before] for each in swaps]).keyed("train"),
        advised(ways[0]).keyed("first"),
        advised(ways[1]).keyed("second"),
    )
    return Listing(-1 - ints(range(len(pairs))), columns)


class PlanChanges:
    """What a new solve, an override or new delays did. The two plans may belong to different scenarios."""

    def __init__(self, before: Plan, after: Plan) -> None:
        self.before, self.after = before, after = on_one_network(before, after)
        self.connections = differing(before, after)
        """Those on which the advice changed, by their numbers in `self.after`."""
        self.calls = frozenset(map(after.problem.network.calls_joined, self.connections.tolist()))
        self.reordered = frozenset(reordered(before, after))
        self.newly_rerouted = ints(np.flatnonzero(after.rerouted & ~before.rerouted))
        self.newly_stranded = ints(np.flatnonzero(after.stranded & ~before.stranded))
        self.added_delay = after.total_delay - before.total_delay

    @property
    def advice(self) -> str:
        """`Advice changed on 2 connections`."""
        count = len(self.connections)
        parts = [f"Advice changed on {counted(count, 'connection')}" if count else "No advice changed"]
        if self.reordered:
            parts = [
                *parts[: bool(count)],
                f"{'the' if count else 'The'} order changed for {counted(len(self.reordered), 'pair')} of trains",
            ]
        return "; ".join(parts)

    @property
    def summary(self) -> str:
        """`Advice changed on 2 connections; passenger delay +35 min; 46 passengers newly rerouted`."""
        parts, passengers = [self.advice], self.after.problem.groups.passengers
        if abs(self.added_delay) >= words.NEGLIGIBLE:
            parts.append(f"passenger delay {words.passenger_delay(self.added_delay, signed=True)}")
        for groups, outcome in ((self.newly_rerouted, "rerouted"), (self.newly_stranded, "stranded")):
            if affected := passengers[groups].sum():
                parts.append(f"{words.passengers(affected)} newly {outcome}")
        return "; ".join(parts)
