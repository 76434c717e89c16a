"""Parts of an instance: some of its stations, or the trains of some hours."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from dmdesk.formats.options import Hours
from dmdesk.model.arrays import NONE, Flags, Ints, flags, ints
from dmdesk.model.components import components
from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import ChangeCount, Delay, Disruption, PastWait, Scenario
from dmdesk.model.timetable import Calls, Connections, Links, Stations, Trains
from dmdesk.model.transfers import ANY_GROUP, GROUP_COLUMN, Transfers

Columns = TypeVar("Columns", Stations, Trains, Calls, Connections, Links, Demand)


def some_rows(table: Columns, rows: np.ndarray) -> Columns:
    """The same table with only these rows, given by number."""

    def take(column: object) -> object:
        if isinstance(column, np.ndarray):
            return column[rows]
        if isinstance(column, tuple):
            return tuple(column[row] for row in rows.tolist())
        return {name: take(texts) for name, texts in column.items()} if isinstance(column, Mapping) else column

    columns: dict[str, Any] = {field.name: take(getattr(table, field.name)) for field in fields(table)}
    return replace(table, **columns)


def groups_within(demand: Demand, hours: Hours) -> Demand:
    return some_rows(demand, np.flatnonzero((demand.start >= hours.first) & (demand.start <= hours.last)))


class Cut:
    """The trains of an instance that are under way in some hours, or leave soon after. Each stays whole and coupled."""

    def __init__(self, whole: Instance, hours: Hours) -> None:
        calls, first = whole.calls, whole.first_call
        time = np.where(calls.departure == NONE, calls.arrival, calls.departure)
        kept = (time[first[1:] - 1] >= hours.first) & (time[first[:-1]] <= hours.last_train)
        together = components(len(kept), calls.train[whole.portions.leader], calls.train[whole.portions.follower])
        kept = np.isin(together, together[kept])
        to_end = time[first[:-1]].max() <= hours.last_train
        self._call = _renumbered(kept[calls.train])
        calls = some_rows(calls, np.flatnonzero(kept[calls.train]))
        self.instance = replace(
            whole,
            trains=some_rows(whole.trains, np.flatnonzero(kept)),
            calls=replace(calls, train=_renumbered(kept)[calls.train]),
            demand=groups_within(whole.demand, hours),
            connections=None if whole.connections is None else self._connections(whole.connections),
            links=self._links(whole.links),
            transfers=None if whole.transfers is None else self._transfers(whole.transfers, calls),
            # Whoever misses the last train that is left may have a later one in reality.
            settings={name: value for name, value in whole.settings.items() if name != "overnight" or to_end},
        )

    def scenario(self, scenario: Scenario) -> Scenario:
        """A scenario of the whole instance, without what befalls the trains that were left out."""
        return replace(
            scenario,
            delays=self._moved(scenario.delays),
            disruptions=self._moved(scenario.disruptions),
            past_holds=self._moved(scenario.past_holds),
            past_waits=self._moved(scenario.past_waits),
            counts=self._moved(scenario.counts),
        )

    def _moved(self, items: Sequence[Delay | PastWait | Disruption | ChangeCount]) -> tuple:
        moved = []
        for item in items:
            calls: dict[str, Any] = {
                name: int(self._call[call]) for name, call in vars(item).items() if name.endswith("call")
            }
            if NONE not in calls.values():
                moved.append(replace(item, **calls))
        return tuple(moved)

    def _connections(self, listed: Connections) -> Connections:
        feeder, train = self._call[listed.feeder_call], self._call[listed.train_call]
        listed = replace(listed, feeder_call=feeder, train_call=train)
        return some_rows(listed, np.flatnonzero((feeder != NONE) & (train != NONE)))

    def _transfers(self, transfers: Transfers, calls: Calls) -> Transfers:
        """Without the rules for calls or groups that are gone."""
        call = np.append(self._call, np.int32(NONE))
        moved = replace(transfers, feeder_call=call[transfers.feeder_call], train_call=call[transfers.train_call])
        kept = (transfers.feeder_call == NONE) | ((moved.feeder_call != NONE) & (moved.train_call != NONE))
        points = set(zip(calls.station.tolist(), calls.extras.get(GROUP_COLUMN, ()), strict=False))
        for stations, groups in ((moved.from_station, moved.from_group), (moved.to_station, moved.to_group)):
            named = zip(stations.tolist(), groups, strict=True)
            kept &= flags([group == ANY_GROUP or (station, group) in points for station, group in named])
        return moved.take(kept)

    def _links(self, links: Links) -> Links:
        start, end = self._call[links.from_call], self._call[links.to_call]
        return some_rows(replace(links, from_call=start, to_call=end), np.flatnonzero((start != NONE) & (end != NONE)))


def _renumbered(kept: Flags) -> Ints:
    return ints(np.where(kept, np.cumsum(kept) - 1, NONE))
