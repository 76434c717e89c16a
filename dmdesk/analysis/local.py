"""What in a plan concerns the stations that a controller looks after."""

from typing import NamedTuple

import numpy as np

from dmdesk.analysis.blocked_line import StoppedTrain
from dmdesk.analysis.meetings import Meeting
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import Flags
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import MyStations


def my_events(plan: Plan, mine: MyStations) -> Flags:
    stations = plan.problem.instance.stations
    return mine.include(stations, range(len(stations)))[plan.problem.network.station]


def my_trains(plan: Plan, mine: MyStations) -> Flags:
    """Per train: whether it calls there."""
    trains = np.zeros(len(plan.problem.instance.trains), np.bool_)
    trains[plan.problem.network.train[my_events(plan, mine)]] = True
    return trains


def my_groups(plan: Plan, mine: MyStations) -> Flags:
    """Per group: whether it planned to start, to change or to end its journey there."""
    groups, routes = np.full(len(plan.arrival), not mine), plan.problem.baseline.routes
    if mine:
        here = my_events(plan, mine)
        groups[routes.group[here[routes.board] | here[routes.alight]]] = True
    return groups


def is_my_track(instance: Instance, row: Meeting | StoppedTrain, mine: MyStations) -> bool:
    """Whether a train waits there for another or for a blocked line, or that line begins or ends there."""
    if isinstance(row, Meeting):
        places = [row.station, row.precedence.station]
    else:
        places = [row.waits_at, row.blockage.from_station, row.blockage.to_station]
    return not mine or any(instance.stations.code[each] in mine.codes for each in places)


class LocalFigures(NamedTuple):
    passengers_missed: float
    """Those whose planned change is there."""
    passengers_stranded: float
    """Among `my_groups`."""
    trains_held: int
    trains_held_earlier: int


def local_figures(plan: Plan, mine: MyStations) -> LocalFigures:
    network, passengers, here = plan.problem.network, plan.problem.groups.passengers, my_events(plan, mine)
    group, connection = plan.problem.baseline.routes.changes
    missed = np.unique(group[(~plan.usable & here[network.departure])[connection]])
    stranded = passengers[plan.stranded & my_groups(plan, mine)].sum()
    held, earlier = (len(np.unique(network.train[here & (each > 0)])) for each in (plan.hold, plan.waited))
    return LocalFigures(float(passengers[missed].sum()), float(stranded), held, earlier)
