"""What a change of decision would do to the total delay, with everyone rerouted."""

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.engine import incremental
from dmdesk.engine.plan import Plan
from dmdesk.engine.routing import new_rows
from dmdesk.engine.simd import LANES
from dmdesk.model.arrays import ConnectionId, Flags, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.override import Choice

TABLE_BYTES = 400 << 20
"""The most memory that one `WhatIf` spends on rows. A larger instance only makes its trials slower."""
_ROW_BYTES = 4 * LANES
_JOURNAL_SIZE = 1 << 22
SPARE_FLIPS = 1 << 14
"""Beyond one per connection: how many decisions may be changed before they are kept or taken back."""


class WhatIf:
    """A plan that can be changed in microseconds. It gives the figures of `evaluate`, and belongs to one thread."""

    def __init__(self, plan: Plan, table_bytes: int = TABLE_BYTES, journal_size: int = _JOURNAL_SIZE) -> None:
        self.problem = problem = plan.problem
        events, blocks = problem.network.event_count, len(problem.groups.first_in_block) - 1
        resident = min(blocks, table_bytes // max(events * _ROW_BYTES, 1))
        slots = min(resident + 1, blocks)
        self.state = incremental.State(
            timing=problem.timing,
            graph=problem.graph,
            groups=problem.groups,
            held=plan.held.copy(),
            time=plan.time.copy(),
            arc_cost=np.empty_like(problem.graph.need),
            table=new_rows(slots * events).reshape(slots, events * LANES),
            resident=resident,
            arrival=plan.arrival.copy(),
            total=np.array([plan.total_delay * MINUTE]),
            counter=np.zeros(incremental.COUNTERS, np.int64),
            pending=np.zeros(events // 64 + 1, np.int64),
            seeds=np.empty(events, np.int32),
            seeded=np.zeros(events, np.bool_),
            moved=np.empty(events, np.int32),
            journal=np.empty(journal_size, np.int32),
            flips=np.empty(len(plan.held) + SPARE_FLIPS, np.int32),
        )
        incremental.refresh(self.state)
        self.flip([])

    @property
    def held(self) -> Flags:
        """Live: copy it to keep it."""
        return self.state.held

    @property
    def total_delay(self) -> float:
        return float(self.state.total[0]) / MINUTE

    def cost_of(self, connection: ConnectionId, choice: Choice) -> float:
        """The passenger-minutes that this override would add: what `Plan.with_choice` gives, less the present total."""
        problem = self.problem
        if not problem.can_decide(connection):
            return 0.0
        if choice == Choice.WAIT:
            return 0.0 if self.held[connection] else self.cost_of_flipping([connection])
        banned = problem.banned_with(connection)
        return self.cost_of_flipping(banned[self.held[banned] & (~problem.forced[banned] | (banned == connection))])

    def cost_of_flipping(self, connections: ArrayLike) -> float:
        """The passenger-minutes added by reversing these decisions, whatever the overrides say."""
        return incremental.try_flips(self.state, ints(connections), False) / MINUTE

    def flip(self, connections: ArrayLike) -> float:
        """Reverse these decisions for good, and return what that added."""
        return incremental.try_flips(self.state, ints(connections), True) / MINUTE

    def move_to(self, held: Flags) -> None:
        self.flip(np.flatnonzero(held != self.held))
