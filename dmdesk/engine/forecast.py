"""The central forecast: how long runs and stops take, where that is not their minimum time."""

import numpy as np

from dmdesk.engine.disruptions import delay_per_event
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.forecast import MINIMUM, made_up_per_run
from dmdesk.model.network import ActivityKind, EventNetwork
from dmdesk.model.scenario import Scenario

_FAR = np.int64(1) << 32


def forecast_extra(network: EventNetwork, scenario: Scenario, forecast: str, extra: Ints) -> Ints:
    """Per event: what is added to the minimum time of the run or dwell that ends in it, with the scenario's `extra`.

    A run takes its planned time unless the forecast is `minimum`. It is cut short to meet a reported time.
    """
    reported = [each for each in scenario.delays if each.reported]
    if forecast == MINIMUM and not reported:
        return extra
    before, least = own_activities(network)
    if forecast != MINIMUM:
        slack = network.planned - network.planned[before] - least
        extra = extra + np.maximum(slack - made_up_per_run(forecast), 0) * ((before != NONE) & ~network.is_departure)
    if reported:
        is_reported = np.zeros(network.event_count, np.bool_)
        is_reported[[event for each in reported if (event := network.event(each.call, each.event)) != NONE]] = True
        earliest = network.planned + delay_per_event(network, scenario.delays + scenario.past_holds)
        time = _on_its_own(network, earliest, least + extra, is_reported | (before == NONE))
        allowed = np.maximum(time - time[before], 0) - least
        extra = np.where(is_reported & (before != NONE), np.minimum(extra, allowed), extra)
    return ints(extra)


def own_activities(network: EventNetwork) -> tuple[Ints, Ints]:
    """Per event: the one before it on its train or NONE, and the minimum time between them."""
    listed = network.activities
    own = (listed.kind == ActivityKind.RUN) | (listed.kind == ActivityKind.DWELL)
    before, least = np.full(network.event_count, NONE, np.int32), np.zeros(network.event_count, np.int32)
    before[listed.head[own]], least[listed.head[own]] = listed.tail[own], listed.duration[own]
    return before, least


def in_running_order(network: EventNetwork) -> Ints:
    """The events train by train."""
    events = np.column_stack([network.arrival_of, network.departure_of]).ravel()
    return ints(events[events != NONE])


def _on_its_own(network: EventNetwork, earliest: Ints, duration: Ints, fixed: np.ndarray) -> Ints:
    """Each event's time if no train hindered another. A `fixed` event takes place at its earliest time."""
    order = in_running_order(network)
    lead = np.cumsum(duration[order], dtype=np.int64) - _FAR * np.cumsum(fixed[order])
    time = np.empty_like(network.planned)
    time[order] = np.maximum.accumulate(earliest[order] - lead) + lead
    return time
