"""Held connections, in a form that outlives the numbering of a network."""

from dataclasses import dataclass

import numpy as np

from dmdesk.engine.plan import Plan, evaluate
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, Flags, Ints
from dmdesk.model.network import Network
from dmdesk.store.column_types import packed_rows, unpacked_rows


@dataclass(frozen=True, eq=False)
class Held:
    calls: Ints
    """One row per connection: the feeder's call and the connecting train's."""

    def __len__(self) -> int:
        return len(self.calls)

    @classmethod
    def of(cls, plan: Plan) -> "Held":
        network, held = plan.problem.network, np.flatnonzero(plan.held)
        return cls(network.call[np.column_stack([network.feeder[held], network.departure[held]])])

    def listed_in(self, problem: Problem) -> Problem:
        """The problem with these connections on its list, as far as its routing allows."""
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
        return packed_rows(self.calls)

    @classmethod
    def unpacked(cls, data: bytes) -> "Held":
        return cls(unpacked_rows(data, 2))
