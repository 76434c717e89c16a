"""Turning passengers for a whole period into groups that start at particular times."""

import numpy as np

from dmdesk.formats.demand.flows import StationFlows
from dmdesk.formats.options import Hours
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import NONE, floats, ints, spread
from dmdesk.model.clock import DAY, HOUR, MINUTE
from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance
from dmdesk.model.profile import Profile
from dmdesk.model.reach import first_starts, last_starts

GROUPS = 100_000
"""About this many, unless there are more pairs of stations: each pair gets at least one."""
CLOSEST_STARTS = 5 * MINUTE
"""On average, between the groups of one pair."""


def share_of_period(profile: Profile, covered: Hours, hours: Hours) -> float:
    """The part of the passengers counted in one period who start in the other."""
    if hours.whole_day:
        return 1
    start, end = max(covered.first, hours.first), min(covered.last, hours.last)
    if covered.end is None and hours.end is None:
        end = max(DAY, start)
    return min(
        float(profile.weight(start, end) / profile.weight(covered.first, min(covered.last, covered.first + DAY))), 1
    )


def spread_over_time(
    instance: Instance,
    flows: StationFlows,
    period: tuple[int, int],
    profile: Profile,
    seed: int,
    summary: ImportSummary,
) -> Demand:
    """Each pair keeps its total. Its groups are of one size, and start at even steps of the profile."""

    def without(flows: StationFlows, wrong: np.ndarray, reason: str) -> StationFlows:
        summary.leave_out(float(flows.passengers[wrong].sum()), "journey", reason)
        return StationFlows(*(column[~wrong & (flows.passengers > 0)] for column in vars(flows).values()))

    flows = without(flows, (flows.origin == NONE) | (flows.destination == NONE), "from or to a station not imported")
    flows = without(flows, flows.origin == flows.destination, "they end where they start")
    places = ints(np.union1d(flows.origin, flows.destination))
    first, last = first_starts(instance), last_starts(instance, places)

    def limits(flows: StationFlows) -> tuple[np.ndarray, np.ndarray]:
        latest = last[np.searchsorted(places, flows.origin), np.searchsorted(places, flows.destination)]
        latest = np.where(flows.start == NONE, latest, np.minimum(latest, flows.start + HOUR - 1))
        return np.maximum(np.maximum(first[flows.origin], flows.start), period[0]), np.minimum(latest, period[1])

    flows = without(flows, np.greater(*limits(flows)), "the timetable has no route for them in these hours")
    earliest, latest = limits(flows)
    root = np.sqrt(flows.passengers)
    count = ints(np.clip(np.rint(GROUPS * root / (root.sum() or 1)), 1, (latest - earliest) // CLOSEST_STARTS + 1))
    pair, step = spread(np.zeros(len(count)), count)
    quantile = (step + np.random.default_rng(seed).random(len(count))[pair]) / count[pair]
    starts = profile.times(quantile, earliest[pair], latest[pair])
    return Demand(
        flows.origin[pair], flows.destination[pair], starts, floats(np.round(flows.passengers / count, 6)[pair])
    )
