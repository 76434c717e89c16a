"""The timetable of a plan, in a form that outlives the numbering of a network."""

from dataclasses import dataclass

import numpy as np

from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.network import Network
from dmdesk.store.column_types import packed_rows, unpacked_rows

COLUMNS = 5


@dataclass(frozen=True, eq=False)
class EventTimes:
    rows: Ints
    """One for each call that does not run as planned: the call, its arrival and its departure, and then the same two
    times were the train not held there. NONE where the call has no such event."""

    @classmethod
    def of(cls, plan: Plan) -> "EventTimes":
        network = plan.problem.network
        calls = np.unique(network.call[(plan.time != network.planned) | (plan.unheld_time != network.planned)])
        events = _events(network, calls)
        times = (np.where(events == NONE, NONE, each[events]) for each in (plan.time, plan.unheld_time))
        return cls(ints(np.column_stack([calls, *times])))

    def per_event(self, network: Network) -> tuple[Ints, Ints]:
        """As `Plan.time` and `Plan.unheld_time`."""
        events = _events(network, self.rows[:, 0])
        there, time, unheld_time = events != NONE, network.planned.copy(), network.planned.copy()
        time[events[there]] = self.rows[:, 1:3][there]
        unheld_time[events[there]] = self.rows[:, 3:5][there]
        return time, unheld_time

    def packed(self) -> bytes:
        return packed_rows(self.rows)

    @classmethod
    def unpacked(cls, data: bytes) -> "EventTimes":
        return cls(unpacked_rows(data, COLUMNS))


def _events(network: Network, calls: Ints) -> Ints:
    return np.column_stack([network.arrival_of[calls], network.departure_of[calls]])
