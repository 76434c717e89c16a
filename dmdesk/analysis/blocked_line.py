"""The trains that a blockage stops, and whether each should wait or end short."""

from dataclasses import dataclass

from dmdesk.engine.plan import Plan
from dmdesk.engine.track.running import entering, waiting_place
from dmdesk.model.arrays import StationId, TrainId
from dmdesk.model.scenario import Blockage, Cancellation

REST_OF_THE_TRAIN = (
    "A train that ends short is assumed to start again on time from its first stop beyond the blockage, "
    "with another vehicle. Vehicles and crews are not checked."
)
NO_REST_OF_THE_TRAIN = "A train that ends short is assumed to be cancelled from there to its destination."


@dataclass(frozen=True)
class TrainDue:
    train: TrainId
    waits_at: StationId
    due: int
    """When it would go on from there if the line were open."""
    leaves: int
    """When it does, in the plan."""
    ending_short: Cancellation | None
    """From its last stop before the blockage. None if it has left that stop."""


@dataclass(frozen=True, eq=False)
class BlockageAdvice:
    due: TrainDue
    waiting: Plan
    ending_short: Plan | None
    """With the same decisions otherwise, and with the other trains that are due still waiting."""

    @property
    def saves(self) -> float:
        """The passenger-minutes that ending short saves. Negative if waiting is better."""
        return self.waiting.total_delay - self.ending_short.total_delay if self.ending_short else 0.0

    @property
    def should_end_short(self) -> bool:
        """Like any order, it must save more than an order costs."""
        return self.saves > self.waiting.problem.settings.hold_cost + 1e-6


def trains_due(plan: Plan, blockage: Blockage) -> list[TrainDue]:
    """The trains that a blockage of the plan's scenario stops, as they come."""
    problem, order = plan.problem, plan.problem.train_order
    if order is None:
        return []
    instance, lines, active = problem.instance, order.layout, order.running.active
    passages, calls, at = lines.passages, instance.calls, order.node_times(plan.time)
    ready, found = order.ready_times(at), []
    for stretch in entering(lines, blockage, active):
        waits = waiting_place(lines, stretch[0], active)
        stopped = [
            each
            for each in (waits, stretch[0])
            if ready[passages.entry[each]] < min(blockage.end, at[passages.entry[each]])
        ]
        if not stopped or at[passages.entry[stretch[0]]] < blockage.end:
            continue
        node, first = passages.entry[stopped[0]], int(passages.call[stopped[0]])
        train = int(calls.train[first])
        own = instance.calls_of(train)
        first = max((call for call in range(own[0], first + 1) if calls.alighting[call]), default=own[0])
        beyond = range(passages.call[stretch[-1]] + 1, own[-1])
        last = next((call for call in beyond if calls.boarding[call]), own[-1])
        gone = problem.departed[instance.network.departure_of[first]]
        short = None if gone else Cancellation(first, last)
        found.append(TrainDue(train, int(lines.nodes.station[node]), int(ready[node]), int(at[node]), short))
    return sorted(found, key=lambda each: (each.due, each.train))
