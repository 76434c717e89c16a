"""Held connections and the order of trains, in a form that outlives the numbering of a network."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from dmdesk.common.remembering import remembered
from dmdesk.engine.limits import OrderLimits
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.engine.track.ordering import NO_CHOICES, order_choices, with_order_choices
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network
from dmdesk.store.column_types import decoding, packed_rows, unpacked_rows


@dataclass(frozen=True, eq=False)
class Held:
    calls: Ints
    """One row per connection: the feeder's call and the connecting train's."""
    order: Ints = field(default_factory=lambda: NO_CHOICES)
    """Where trains do not go first come, first served. See `Traffic.stored`."""
    limits: Ints = field(default_factory=lambda: np.empty((0, 3), np.int32), kw_only=True)
    """One row per order that has a limit: the same two calls, and the time."""

    def __len__(self) -> int:
        return len(self.calls)

    @staticmethod
    @remembered
    def of(plan: Plan) -> "Held":
        network, held = plan.problem.network, np.flatnonzero(plan.held)
        return Held(
            network.call[np.column_stack([network.feeder[held], network.departure[held]])],
            order_choices(plan.problem, plan.held),
            limits=np.column_stack(plan.limits),
        )

    def listed_in(self, problem: Problem) -> Problem:
        """The problem with these connections on its list, as far as its routing allows, and in this order."""
        problem = problem.with_limits(OrderLimits(*map(ints, self.limits.T)))
        feeder_call, train_call = self.calls.T
        problem = problem.listing(problem.network.arrival_of[feeder_call], problem.network.departure_of[train_call])
        return with_order_choices(problem, self.flags(problem.network), self.order)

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
        """The limits and the order follow as compressed streams of their own, as far as there are any."""
        parts = [self.calls, self.limits, self.order]
        return b"".join(map(packed_rows, parts[: 3 if len(self.order) else 1 + bool(len(self.limits))]))

    @classmethod
    def unpacked(cls, data: bytes) -> "Held":
        limits = _after_first_stream(data)
        order = unpacked_rows(_after_first_stream(limits), NO_CHOICES.shape[1])
        return cls(unpacked_rows(data, 2), order, limits=unpacked_rows(limits, 3))


def _after_first_stream(data: bytes) -> bytes:
    first = zlib.decompressobj()
    with decoding():
        first.decompress(data)
    return first.unused_data or zlib.compress(b"")
