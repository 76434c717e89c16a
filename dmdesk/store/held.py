"""Held connections, in a form that outlives the numbering of a network."""

import zlib
from dataclasses import dataclass

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network
from dmdesk.store.column_types import decoding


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

    def flags(self, network: Network) -> Flags:
        connections = network.find_connections(*self.calls.T)
        held = np.zeros(network.connection_count, np.bool_)
        held[connections[connections != NONE]] = True
        return held

    def packed(self) -> bytes:
        return zlib.compress(self.calls.astype("<i4").tobytes(), 1)

    @classmethod
    def unpacked(cls, data: bytes) -> "Held":
        with decoding():
            return cls(ints(np.frombuffer(zlib.decompress(data), "<i4").reshape(-1, 2)))
