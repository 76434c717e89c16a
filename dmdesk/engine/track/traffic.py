"""The trains of one scenario on the track, and the orders in which they can run."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dmdesk.common.phrases import listed
from dmdesk.engine.graph import NEVER, Timing
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.track import dispatcher
from dmdesk.engine.track.dispatcher import GATE, HOLD, PAIR, PAIRS, PLACE, TIMED, Board, Guidance, Holds, NodeTiming
from dmdesk.engine.track.layout import Layout
from dmdesk.engine.track.order import NO_ROWS, OrderPreferences, TrainOrder
from dmdesk.model.arrays import NONE, Flags, Ints, bucket, ints, offsets
from dmdesk.model.network import Activities
from dmdesk.model.override import Override
from dmdesk.model.sections import QUADRUPLE

_NO_PREFERENCES = OrderPreferences()
_LONG_AGO = -(1 << 22)


class Traffic:
    """Read-only once built. Problems that differ only in their decisions and overrides share one.

    activities: the fixed activities between events that hold in every order.
    free: whether the order may be chosen.
    first_come: the order with no holds and no overrides. Unless `free`, it is the planned order.
    entered: per node, whether it took its place before the current time. That place is fixed.
    """

    def __init__(
        self, layout: Layout, running: NodeTiming, activities: Activities, free: bool, now: int | None
    ) -> None:
        self.layout, self.running, self.activities, self.free = layout, running, activities, free
        nodes, nothing = len(layout.nodes), ints([])
        self.no_holds = Holds(np.zeros(nodes + 1, np.int32), nothing, nothing, nothing, nothing, nothing)
        self.entered = np.zeros(nodes, np.bool_)
        self._priority = np.full(nodes, NEVER, np.int32) if free else layout.nodes.planned
        self._lane = np.full(nodes, NONE, np.int32) if free else layout.rules.planned_lane
        self._room = 2 * int(layout.decides.sum()) + len(layout.rules.rival) + 1
        self.first_come = order = self.dispatch(self.no_holds)
        if now is not None:
            self.entered = (order.place != NONE) & (order.time < now)
            rank = np.argsort(np.argsort(order.place))
            self._priority = ints(np.where(self.entered, _LONG_AGO + rank, self._priority))
            self._lane = ints(np.where(self.entered, order.lane, self._lane))
            to_come = (order.place != NONE) & ~self.entered
            self.running = running._replace(earliest=ints(np.maximum(running.earliest, now * to_come)))
            self.first_come = replace(order, running=self.running)

    @property
    def has_choices(self) -> bool:
        """Whether a method may still choose some train's place."""
        return self.free and bool((self.layout.decides & self.running.active & ~self.entered).any())

    def holds(self, timing: Timing, held: Flags) -> Holds:
        """Held connections as the dispatcher reads them. They cannot change a planned order."""
        rows = np.flatnonzero(held) if self.free else ints([])
        columns = (timing.feeder, timing.departure, timing.min_transfer, timing.leave_by, timing.longest_hold)
        return Holds(offsets(timing.departure[rows], len(self.entered)), *(column[rows] for column in columns))

    def uses(self, override: Override) -> tuple[int, int] | None:
        """The nodes at which the two trains of an override of the order enter its section, if they share its track."""
        assert override.from_station is not None and override.to_station is not None
        layout, here, there = self.layout, override.from_station, override.to_station
        first = layout.leaving(override.train_call, here)
        for station in (here, there):
            second = layout.leaving(override.feeder_call, station)
            if NONE in (first, second) or not self.running.active[[first, second]].all():
                continue
            if layout.compete(first, second):
                return first, second
        return None

    def gates(self, overrides: Iterable[Override]) -> Ints:
        """What the overrides of the order demand. One whose trains have entered the section has no effect."""
        rows = [uses for each in overrides if each.is_of_order and (uses := self.uses(each))]
        return ints([row for uses in rows for row in self.going_first(*uses)]).reshape(-1, 2)

    def going_first(self, first: int, second: int) -> list[tuple[int, int]]:
        """The gates that put one node before another. There are none if the past has settled their order."""
        active, entered = self.running.active, self.entered
        rows = [(one, two) for one, two in self.layout.shared_with(first, second) if active[one] and active[two]]
        return [] if any(entered[one] or entered[two] for one, two in rows) else rows

    def dispatch(
        self,
        holds: Holds,
        preferences: OrderPreferences = _NO_PREFERENCES,
        gates: Ints = NO_ROWS,
        forced: Flags | None = None,
        priority: Ints | None = None,
    ) -> TrainOrder:
        """First come, first served, as far as `preferences` and `gates` do not say otherwise.

        `priority` has a time per node to queue by. Where trains would wait for each other, a preference is dropped,
        or else a hold that is not `forced`, a flag per hold. Raises Deadlock if neither helps.
        """
        wishes = preferences.gates
        wishes = wishes[(self.running.active & self.layout.decides & ~self.entered)[wishes].all(axis=1)]
        lane = self._lane.copy()
        lane[preferences.lanes[:, 0]] = preferences.lanes[:, 1]
        lane[self.entered] = self._lane[self.entered]
        priority = self._priority if priority is None else ints(np.where(self.entered, self._priority, priority))
        forced, demanded = np.zeros(len(holds.feeder), np.bool_) if forced is None else forced, gates
        while True:
            rows = np.concatenate([gates, wishes])
            first_gate, by_node = bucket(ints(rows[:, 1]), len(lane))
            board = self._board(holds, Guidance(priority, lane, first_gate, ints(rows[by_node, 0])))
            if board.counter[TIMED] == np.count_nonzero(self.running.active):
                used = by_node[board.gate_used] - len(gates)
                return self._order(holds, board, wishes[np.sort(used[used >= 0])])
            circle = _circle(board, self.running.active)
            because, number = board.because[circle], board.because_of[circle]
            if len(wished := [row for row in by_node[number[because == GATE]] - len(gates) if row >= 0]):
                wishes = np.delete(wishes, wished[0], axis=0)
            elif len(loose := [hold for hold in number[because == HOLD] if not forced[hold]]):
                hold = max(loose, key=lambda each: holds.feeder[each] - holds.departure[each])
                holds, forced = _without(holds, hold), np.delete(forced, hold)
            elif len(untried := self._other_way_round(board, circle, gates)):
                gates = np.concatenate([gates, untried])
            else:
                raise self._refusal(circle, demanded)

    def like(self, order: TrainOrder, holds: Holds, gates: Ints = NO_ROWS) -> OrderPreferences:
        """The preferences that give an order again, under these holds and gates."""
        uses = np.flatnonzero(self._has_lanes & (order.place != NONE))
        everything = OrderPreferences(ints(order.pairs[:, :2]), ints(np.column_stack([uses, order.lane[uses]])))
        return self.dispatch(holds, everything, gates).preferences

    def stored(self, preferences: OrderPreferences) -> Ints:
        """Preferences as rows that mean the same in every problem on this instance.

        A row has the `call`, `station` and `leaves` of two nodes. Where these are the same node, the row gives its
        lane in place of the last.
        """
        nodes, (use, lane) = self.layout.nodes, preferences.lanes.T
        pairs = np.concatenate([preferences.gates, np.column_stack([use, use])])
        rows = np.stack([nodes.call[pairs], nodes.station[pairs], nodes.leaves[pairs]], axis=2).reshape(-1, 6)
        rows[len(preferences.gates) :, 5] = lane
        return ints(rows)

    def restored(self, rows: Ints) -> OrderPreferences:
        """The reverse of `stored`, without the rows that mean nothing here."""
        first, second = (self.layout.find(part[0], part[1], part[2] > 0) for part in (rows.T[:3], rows.T[3:]))
        is_lane = (rows[:, :2] == rows[:, 3:5]).all(axis=1)
        gates = np.column_stack([first, second])[~is_lane & (first != NONE) & (second != NONE)]
        lanes = np.column_stack([first, rows[:, 5] > 0])[is_lane & (first != NONE) & self._has_lanes[first]]
        return OrderPreferences(ints(gates), ints(lanes)) if self.free else _NO_PREFERENCES

    @property
    def _has_lanes(self) -> Flags:
        return np.append(self.layout.rules.tracks == QUADRUPLE, False)[self.layout.rules.resource]

    def _board(self, holds: Holds, guidance: Guidance) -> Board:
        nodes, rules = len(self.entered), self.layout.rules
        while True:
            columns = np.full((Board._fields.index("heap"), nodes), NONE, np.int32)
            columns[0] = NEVER
            others = (
                np.empty(nodes + len(holds.feeder), np.int64),
                np.full(2 * len(rules.tracks), NONE, np.int32),
                np.zeros(len(guidance.gate), np.bool_),
                np.zeros(len(holds.feeder), np.bool_),
                np.empty((self._room, 5), np.int32),
                np.zeros(4, np.int32),
            )
            board = Board._make([*columns, *others])
            dispatcher.dispatch(rules, self.running, holds, guidance, board)
            if board.counter[PAIRS] + len(rules.use) // 8 < len(board.pairs):
                return board
            self._room = 2 * (int(board.counter[PAIRS]) + len(rules.use)) + 1

    def _order(self, holds: Holds, board: Board, wishes: Ints) -> TrainOrder:
        guided = np.flatnonzero((board.free_lane != NONE) & (board.free_lane != board.lane) & ~self.entered)
        return TrainOrder(
            self.layout,
            self.running,
            holds,
            ints(np.where(self.running.active, board.time, self.running.earliest)),
            board.place.copy(),
            board.lane.copy(),
            board.pairs[: board.counter[PAIRS]].copy(),
            board.sequence[: board.counter[TIMED]].copy(),
            OrderPreferences(wishes, ints(np.column_stack([guided, board.lane[guided]]))),
        )

    def _other_way_round(self, board: Board, circle: Ints, gates: Ints) -> Ints:
        """Gates that reverse two trains in the circle, whose order the dispatcher has chosen itself."""
        taken = {tuple(row) for row in gates.tolist()}
        for node in circle.tolist():
            if board.because[node] in (PAIR, PLACE):
                placed = board.because[node] == PLACE
                ahead, behind = (board.waits_for[node], node) if placed else board.pairs[board.because_of[node], :2]
                rows = self.going_first(int(behind), int(ahead))
                if rows and taken.isdisjoint(rows + [row[::-1] for row in rows]):
                    return ints(rows)
        return NO_ROWS

    def _refusal(self, circle: Ints, gates: Ints) -> Deadlock:
        instance, nodes = self.layout.instance, self.layout.nodes
        trains = listed(dict.fromkeys(instance.train_name(call) for call in nodes.call[circle]))
        places = listed(dict.fromkeys(instance.stations.name[station] for station in nodes.station[circle]))
        under = " in this order" if np.isin(gates[:, 1], circle).any() else ""
        return Deadlock(ints([]), f"{trains} would wait for each other for ever{under}, at {places}")


def _circle(board: Board, active: Flags) -> Ints:
    """The nodes of a circle in which each waits for the next."""
    node = int(np.argmax(active & (board.time == NEVER)))
    seen: dict[int, int] = {}
    while node not in seen:
        seen[node] = len(seen)
        node = int(board.waits_for[node])
    return ints(list(seen)[seen[node] :])


def _without(holds: Holds, hold: int) -> Holds:
    columns = [np.delete(column, hold) for column in holds[1:]]
    return Holds(offsets(columns[1], len(holds.first) - 1), *columns)
