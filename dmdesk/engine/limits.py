"""The limits of a plan's orders: until when each train waits at the latest."""

from typing import NamedTuple

import numpy as np

from dmdesk.engine.graph import NEVER, Timing
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.network import Network


class OrderLimits(NamedTuple):
    """One row per order. It names calls and no connection, so it holds in every problem on the instance."""

    feeder_call: Ints = ints([])
    train_call: Ints = ints([])
    leave_by: Ints = ints([])

    @classmethod
    def of(cls, network: Network, leave_by: Ints, held: Flags) -> "OrderLimits":
        """From a time or NEVER per connection."""
        limited = np.flatnonzero(held & (leave_by < NEVER))
        return cls.on(network, ints(limited), ints(leave_by[limited]))

    @classmethod
    def on(cls, network: Network, connections: Ints, leave_by: Ints) -> "OrderLimits":
        return cls(network.call[network.feeder[connections]], network.call[network.departure[connections]], leave_by)

    def per_connection(self, network: Network) -> Ints:
        leave_by = np.full(network.connection_count, NEVER, np.int32)
        connections = network.find_connections(self.feeder_call, self.train_call)
        leave_by[connections[connections != NONE]] = self.leave_by[connections != NONE]
        return leave_by

    def applied_to(self, timing: Timing, network: Network) -> Timing:
        return timing._replace(leave_by=self.per_connection(network)) if len(self.leave_by) else timing


NO_LIMITS = OrderLimits()
