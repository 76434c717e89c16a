"""The connections at one station, as arrivals against departures, a period at a time."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.changing import changing
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.geometry import matters, shown_state
from dmdesk.engine.plan import ConnectionState, Plan
from dmdesk.model.arrays import NONE, ConnectionId, EventId, Floats, Ints, StationId, ints, spread
from dmdesk.model.clock import MINUTE, clock_text

_PERIODS = tuple(count * MINUTE for count in (10, 15, 30, 60, 120, 240))
_ARRIVALS_PER_PERIOD = 16


class Cell(NamedTuple):
    connection: ConnectionId
    state: ConnectionState
    passengers: float
    """As `changing` counts them."""
    wait_needed: int
    overridden: bool
    matters: bool
    """It has passengers, an override, or a train that waits for it."""


class StationMatrix(NamedTuple):
    arrivals: Ints
    departures: Ints
    connection: Ints
    """A row per arrival and a column per departure; NONE where there is no connection."""


def connection_for(plan: Plan, selection: Selection) -> ConnectionId | None:
    """The selected connection, or the one with most at stake among those of the selected train or group."""
    network, routes = plan.problem.network, plan.problem.baseline.routes
    if selection.connection is not None:
        return selection.connection
    if selection.train is not None:
        used = np.flatnonzero(changing(plan) > 0)
        trains = network.train[network.feeder[used]], network.train[network.departure[used]]
        found = ints(used[(trains[0] == selection.train) | (trains[1] == selection.train)])
    elif selection.group is not None:
        found = ints([leg.connection for leg in routes.legs(selection.group) if leg.connection != NONE])
    else:
        return None
    return int(found[_urgency(plan, found).argmax()]) if len(found) else None


def busiest_station(plan: Plan, among: Sequence[StationId] = ()) -> StationId:
    """Where most passengers' connections are at stake."""
    network, used = plan.problem.network, ints(np.flatnonzero(plan.problem.planned_flows.on_connection > 0))
    count = len(plan.problem.instance.stations)
    busy = np.bincount(network.station, minlength=count)
    if len(used):
        busy = np.bincount(network.station[network.departure[used]], _urgency(plan, used), count)
    return max(among or range(count), key=lambda each: busy[each])


def _urgency(plan: Plan, connections: Ints) -> Floats:
    at_stake = shown_state(plan, connections) != ConnectionState.SAFE
    to_come = ~plan.problem.departed[plan.problem.network.departure[connections]]
    return changing(plan)[connections] * (at_stake + 1e-6) * (to_come + 1e-9)


class StationBoard:
    """The periods go by the feeder's planned arrival, so no decision moves a connection to another."""

    def __init__(
        self, plan: Plan, station: StationId, everything: bool = False, keep: ConnectionId | None = None
    ) -> None:
        """Without `everything` it has only the trains of the connections that matter, and of the one to `keep`."""
        self.plan = plan
        network = plan.problem.network
        leaves = np.flatnonzero(network.is_departure & (network.station == station))
        self._all = spread(network.first_connection[leaves], network.first_connection[leaves + 1])[1]
        self._state = shown_state(plan, self._all)
        self._matters = matters(plan, self._all, changing(plan)) | np.isin(self._all, list(plan.problem.choices))
        self._is_listed = everything | self._matters | (self._all == keep)
        self._listed = self._all[self._is_listed]
        self._time = network.planned[network.feeder[self._listed]]
        arrivals = network.planned[np.unique(network.feeder[self._all])]
        between = np.ptp(arrivals) / len(arrivals) if len(arrivals) else 0
        self.length = max(each for each in _PERIODS if each <= max(between * _ARRIVALS_PER_PERIOD, _PERIODS[0]))
        self.starts, self._period = np.unique(self._time - self._time % self.length, return_inverse=True)

    def period_at(self, time: int | None) -> int:
        """The period that holds a time or is nearest to it. Without a time, the one with most at stake."""
        if time is None:
            return int(np.bincount(self._period, _urgency(self.plan, self._listed)).argmax())
        return int(np.abs(self.starts - (time - time % self.length)).argmin())

    @cached_property
    def period_names(self) -> list[str]:
        """`19:30 to 20:00, 2 held, 5 broken`."""
        state, counts_in = self._state[self._is_listed], self._matters[self._is_listed]
        counts = {
            each.name.lower(): np.bincount(self._period[counts_in & (state == each)], minlength=len(self.starts))
            for each in (ConnectionState.HELD, ConnectionState.BROKEN)
        }
        return [
            f"{clock_text(start)} to {clock_text(start + self.length)}"
            + "".join(f", {count[period]} {name}" for name, count in counts.items() if count[period])
            for period, start in enumerate(self.starts.tolist())
        ]

    def matrix(self, period: int) -> StationMatrix:
        network, listed = self.plan.problem.network, self._listed[self._period == period]
        arrivals, departures = np.unique(network.feeder[listed]), np.unique(network.departure[listed])
        feeder_call, train_call = np.meshgrid(network.call[arrivals], network.call[departures], indexing="ij")
        found = network.find_connections(feeder_call.ravel(), train_call.ravel())
        return StationMatrix(arrivals, departures, found.reshape(feeder_call.shape))

    def cell(self, connection: ConnectionId) -> Cell:
        problem, at = self.plan.problem, np.searchsorted(self._all, connection)
        return Cell(
            connection,
            ConnectionState(self._state[at]),
            float(changing(self.plan)[connection]),
            int(self.plan.wait_needed[connection]) if problem.exists[connection] else 0,
            connection in problem.choices,
            bool(self._matters[at]),
        )

    def heading(self, event: EventId) -> tuple[str, str, str]:
        """The planned time with the delay, the train, and where it comes from or goes to."""
        plan, instance = self.plan, self.plan.problem.instance
        late = int(plan.lateness[event])
        note = " cancelled" if plan.problem.cancelled[event] else f" {words.whole_lateness(late)}".rstrip()
        calls, leaves = instance.calls_of(instance.network.train[event]), instance.network.is_departure[event]
        end = f"to {instance.station_name(calls[-1])}" if leaves else f"from {instance.station_name(calls[0])}"
        return words.public_time(instance.network.planned[event]) + note, words.whole_train(instance, event), end
