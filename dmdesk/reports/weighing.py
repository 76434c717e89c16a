"""The savings of many decisions, worked out on both cores."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from dmdesk.analysis.decisions import toggle_costs
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import Plan
from dmdesk.methods.search.parallel import THREADS
from dmdesk.model.arrays import ConnectionId

MANY = 1_000
"""With fewer decisions, the routing tables of a second thread take longer to fill than that thread saves."""
_POLL_SECONDS = 0.05


def weigh(plan: Plan, connections: Sequence[ConnectionId], control: TaskControl) -> dict[ConnectionId, float]:
    """The `toggle_costs` of these connections. Raises Cancelled once the control is."""
    stage = "Weighing the decisions"
    if len(connections) < MANY:
        return dict(control.over(stage, toggle_costs(plan, connections), len(connections)))
    control.begin(stage)
    costs: dict[ConnectionId, float] = {}
    part = control.within()

    def work(first: int) -> None:
        for connection, cost in toggle_costs(plan, connections[first::THREADS]):
            part.raise_if_cancelled()
            costs[connection] = cost

    with ThreadPoolExecutor(THREADS, "dmdesk-weighing") as pool:
        shares = [pool.submit(work, first) for first in range(THREADS)]
        try:
            while wait(shares, _POLL_SECONDS).not_done:
                control.tick(len(costs) / len(connections))
        finally:
            part.cancel()
    for share in shares:
        share.result()
    return costs
