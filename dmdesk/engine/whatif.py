"""What a change of decision would do to the total delay, with everyone rerouted."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.engine import incremental
from dmdesk.engine.journal import COUNTERS, WAITING, Joins, Members, State
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.propagation import Deadlock
from dmdesk.engine.queues import arrange
from dmdesk.engine.routing import space_for_rows
from dmdesk.engine.simd import LANES
from dmdesk.engine.track.ordering import runs_into_blockage
from dmdesk.model.arrays import ConnectionId, Flags, IntRows, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.override import Choice

TABLE_BYTES = 400 << 20
"""The most memory that one `WhatIf` spends on rows. A larger instance only makes its trials slower."""
_ROW_BYTES = 4 * LANES
_FEW_TRIALS = 3
_JOURNAL_SIZE = 1 << 22
SPARE_FLIPS = 1 << 14
"""Beyond one per connection: how many decisions may be changed before they are kept or taken back."""


class WhatIf:
    """A plan that can be changed in microseconds. It gives the figures of `evaluate`, and belongs to one thread."""

    def __init__(
        self,
        plan: Plan,
        table_bytes: int = TABLE_BYTES,
        journal_size: int = _JOURNAL_SIZE,
        replacing: "WhatIf | None" = None,
    ) -> None:
        """It takes over the rows of the one that it is `replacing`, because fresh memory is slow to fill."""
        self.problem = problem = plan.problem
        events, blocks = problem.network.event_count, len(problem.groups.first_in_block) - 1
        resident = min(blocks, table_bytes // max(events * _ROW_BYTES, 1))
        slots = min(resident + 1, blocks)
        timing, graph = problem.timing, arrange(problem.graph, plan.time)
        position = np.empty_like(graph.order)
        position[graph.order] = np.arange(events)
        queue_slots, joining = len(graph.queues.time), len(graph.queues.joined_by)
        self.state = State(
            timing=timing._replace(leave_by=timing.leave_by.copy(), longest_hold=timing.longest_hold.copy()),
            graph=graph,
            groups=problem.groups,
            held=plan.held.copy(),
            time=plan.time.copy(),
            unheld=plan.unheld_time.copy(),
            arc_cost=np.empty_like(graph.need),
            table=_table(slots, events, replacing),
            resident=resident,
            arrival=plan.arrival.copy(),
            total=np.array([plan.total_delay * MINUTE]),
            hold_cost=float(problem.settings.hold_cost * MINUTE),
            counter=np.zeros(COUNTERS, np.int64),
            pending=np.zeros(events // 64 + 1, np.int64),
            event_at=graph.order.copy(),
            position=position,
            seeds=Members.below(events),
            moved=Members.below(events),
            joins=Joins(
                first=np.empty(queue_slots, np.int32),
                next=np.empty(joining, np.int32),
                slot=np.empty(joining, np.int32),
                changed_queues=Members.below(len(graph.queues.station)),
                changed_slots=Members.below(queue_slots),
            ),
            journal=np.empty(journal_size, np.int32),
            flips=np.empty(len(plan.held) + SPARE_FLIPS, np.int32),
        )
        # The kernels know no blockage, so to them a hold that would run into one has no effect.
        self.state.timing.longest_hold[runs_into_blockage(problem, plan.time) & ~plan.held] = 0
        incremental.refresh(self.state)
        self.flip([])

    @classmethod
    def for_trials(cls, plan: Plan, count: int) -> "WhatIf":
        """For a few trials, routing again each time is quicker than filling the table."""
        return cls(plan, TABLE_BYTES if count > _FEW_TRIALS else 0)

    @property
    def held(self) -> Flags:
        """Live: copy it to keep it."""
        return self.state.held

    @property
    def total_delay(self) -> float:
        return float(self.state.total[0]) / MINUTE

    @property
    def objective(self) -> float:
        """As `Plan.objective`."""
        return self.total_delay + self.problem.settings.hold_cost * int(self.state.counter[WAITING])

    def cost_of(self, connection: ConnectionId, choice: Choice) -> float:
        """The passenger-minutes that this override would add: what `Plan.with_choice` gives, less the present total.

        It is infinite for an override that would make trains wait for each other.
        """
        problem = self.problem
        if not problem.can_decide(connection):
            return 0.0
        if problem.train_order and problem.train_order.latest is not None:
            return self._evaluated(connection, choice) - evaluate(problem, self.held).total_delay
        if choice == Choice.DEPART:
            banned = problem.banned_with(connection)
            released = banned[self.held[banned] & (~problem.forced[banned] | (banned == connection))]
            return self.cost_of_flipping(released)
        cost = incremental.try_unlimited_hold(self.state, connection) / MINUTE
        return cost if cost < math.inf else self._evaluated(connection, choice) - self.total_delay

    def cost_of_flipping(self, connections: ArrayLike) -> float:
        """The passenger-minutes of delay added by reversing these decisions, whatever the overrides say."""
        return incremental.try_flips(self.state, ints(connections), False)[0] / MINUTE

    def objective_of_flipping(self, connections: ArrayLike) -> float:
        """The same for the objective, which counts the cost of the orders too."""
        return incremental.try_flips(self.state, ints(connections), False)[1] / MINUTE

    def flip(self, connections: ArrayLike) -> float:
        """Reverse these decisions for good, and return the delay that this added. If infinite, nothing has changed."""
        return incremental.try_flips(self.state, ints(connections), True)[0] / MINUTE

    def move_to(self, held: Flags) -> None:
        self.flip(np.flatnonzero(held != self.held))

    def _evaluated(self, connection: ConnectionId, choice: Choice) -> float:
        """Only the evaluator stops a train at a blockage, and releases a hold of the solver's to break a circle."""
        try:
            return evaluate(self.problem.with_choice(connection, choice), self.held).total_delay
        except Deadlock:
            return math.inf


def _table(slots: int, events: int, replaced: WhatIf | None) -> IntRows:
    if replaced and replaced.state.table.shape == (slots, events * LANES):
        replaced.state.table.fill(0)
        return replaced.state.table
    return space_for_rows(slots * events).reshape(slots, events * LANES)
