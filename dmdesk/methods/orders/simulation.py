"""A set of orders, played out in sampled futures for loyal and for informed passengers."""

import numpy as np

from dmdesk.engine.graph import ALWAYS
from dmdesk.engine.problem import Problem
from dmdesk.methods.orders import expectation
from dmdesk.methods.orders.choices import choices_in, nobody
from dmdesk.methods.orders.expectation import Expectation
from dmdesk.methods.orders.futures import FUTURES, Futures
from dmdesk.methods.orders.pool import RoutePool
from dmdesk.model.arrays import NONE, ConnectionId, Flags, Floats, Ints, bucket, floats, ints


class Simulation:
    """It belongs to one thread. `leave_by` is a time, NEVER or NONE per connection, where NONE is no order.

    Without a pool there are only trains.
    """

    def __init__(
        self,
        problem: Problem,
        futures: Futures,
        pool: RoutePool | None,
        leave_by: Ints,
        loyal_share: float | None = None,
    ) -> None:
        events, groups = problem.network.event_count, problem.groups
        self.problem, choices = problem, choices_in(pool, loyal_share) if pool else nobody(problem)
        points = events + 1 + np.arange(len(choices.stand))
        owner = np.repeat(points, np.diff(choices.first_option))
        rows, source = events + 1 + len(points), [choices.stand, choices.otherwise, choices.board, choices.target]
        first_dependent, order = bucket(np.concatenate(source), rows)
        pending = np.arange(-(-rows // 64) * 64) < rows
        pending[events] = False
        self.state = Expectation(
            timing=problem.timing._replace(leave_by=leave_by.copy()),
            held=leave_by != NONE,
            futures=futures,
            choices=choices,
            first_dependent=first_dependent,
            dependent=ints(np.concatenate([points, points, owner, owner])[order]),
            least_delay=max(groups.least_delay, ALWAYS // FUTURES),
            give_up=groups.give_up,
            overnight=groups.overnight,
            value=np.zeros((rows, FUTURES), np.int32),
            cost=np.zeros(len(choices.group)),
            total=np.zeros(1),
            moved=np.zeros(events, np.bool_),
            pending=np.packbits(pending, bitorder="little").view(np.int64),
            scratch=np.zeros((2, FUTURES), np.int32),
        )
        expectation.settle(self.state)

    @property
    def expected_delay(self) -> float:
        """Of the groups that are still travelling. Only differences in it mean something."""
        return float(self.state.total[0])

    @property
    def leave_by(self) -> Ints:
        return ints(np.where(self.state.held, self.state.timing.leave_by, NONE))

    def limits_of(self, connections: Ints) -> Ints:
        return ints(np.where(self.state.held[connections], self.state.timing.leave_by[connections], NONE))

    def timetable(self, future: int) -> Ints:
        return ints(self.state.value[: len(self.state.moved), future])

    def order(self, connection: ConnectionId, leave_by: int) -> float:
        """Give an order, or with NONE withdraw it. Returns the expected delay."""
        return expectation.give_order(self.state, int(connection), int(leave_by))

    def chance_made(self, connections: Ints) -> Floats:
        network, time = self.problem.network, self.state.value
        spare = time[network.departure[connections]] - time[network.feeder[connections]]
        return floats(
            (spare >= network.min_transfer[connections, None]).mean(axis=1) * self.problem.exists[connections]
        )

    def savings(self, connection: ConnectionId, leave_by: int) -> tuple[Ints, Floats]:
        """The groups that an order affects, and what it saves each of them. A group may be listed twice."""
        state = self.state
        given = state.timing.leave_by[connection] if state.held[connection] else NONE
        self.order(connection, NONE)
        without = state.cost.copy()
        self.order(connection, leave_by)
        parties = np.flatnonzero(without != state.cost)
        saved = without[parties] - state.cost[parties]
        self.order(connection, given)
        return state.choices.group[parties], saved


def orders_in(problem: Problem, held: Flags) -> Ints:
    """The held connections in the form of `Simulation.leave_by`."""
    return ints(np.where(held, problem.timing.leave_by, NONE))
