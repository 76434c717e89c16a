"""Held connections, in a form that outlives the numbering of a network."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network
from dmdesk.store.column_types import decoding, packed_rows, unpacked_rows


@dataclass(frozen=True, eq=False)
class Held:
    calls: Ints
    """One row per connection: the feeder's call and the connecting train's."""
    limits: Ints = field(default_factory=lambda: np.empty((0, 3), np.int32), kw_only=True)
    """One row per order that has a limit: the same two calls, and the time."""

    def __len__(self) -> int:
        return len(self.calls)

    @classmethod
    def of(cls, plan: Plan) -> "Held":
        network, held = plan.problem.network, np.flatnonzero(plan.held)
        return cls(
            network.call[np.column_stack([network.feeder[held], network.departure[held]])],
            limits=np.column_stack(plan.limits),
        )

    def listed_in(self, problem: Problem) -> Problem:
        """The problem with these connections on its list, as far as its routing allows."""
        problem = problem.with_limits(OrderLimits(*map(ints, self.limits.T)))
        feeder_call, train_call = self.calls.T
        return problem.listing(problem.network.arrival_of[feeder_call], problem.network.departure_of[train_call])

    def plan(self, problem: Problem) -> Plan:
        problem = self.listed_in(problem)
        return evaluate(problem, self.flags(problem.network))

    def flags(self, network: Network) -> Flags:
        connections = network.find_connections(*self.calls.T)
        held = np.zeros(network.connection_count, np.bool_)
        held[connections[connections != NONE]] = True
        return held

    def unknown(self, network: Network) -> Ints:
        """The rows that are no connection of this network, and that `flags` must therefore leave out."""
        return self.calls[network.find_connections(*self.calls.T) == NONE]

    def packed(self) -> bytes:
        """The limits, if there are any, follow as a compressed stream of their own."""
        return packed_rows(self.calls) + packed_rows(self.limits) * bool(len(self.limits))

    @classmethod
    def unpacked(cls, data: bytes) -> "Held":
        return cls(unpacked_rows(data, 2), limits=_limits_in(data))


def _limits_in(data: bytes) -> Ints:
    first = zlib.decompressobj()
    with decoding():
        first.decompress(data)
    return unpacked_rows(first.unused_data or zlib.compress(b""), 3)
