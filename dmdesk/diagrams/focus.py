"""What a selection means for the pictures: the trains that stand out, and where and when they can be seen."""

from typing import NamedTuple

import numpy as np

from dmdesk.analysis.meetings import meeting_of
from dmdesk.analysis.selection import Selection, TrainPair
from dmdesk.diagrams import corridors
from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.diagrams.picture import Span
from dmdesk.diagrams.track import blocked_boxes, meeting_point
from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg
from dmdesk.engine.track.running import closed_tracks
from dmdesk.model.arrays import NONE, ConnectionId, GroupId, StationId, TrainId, ints
from dmdesk.model.tracks import tracks


class Emphasis(NamedTuple):
    trains: tuple[TrainId, ...] = ()
    connections: tuple[ConnectionId, ...] = ()
    stations: tuple[StationId, ...] = ()
    meeting: TrainPair | None = None


class Spot(NamedTuple):
    """A part of a diagram."""

    period: Span | None
    """None where any time will do."""
    places: Span


def route_of(plan: Plan, group: GroupId) -> tuple[Leg, ...]:
    """The route that a group takes, or the planned one if it is left with none."""
    return plan.legs(group) or plan.problem.baseline.routes.legs(group)


def emphasis(plan: Plan, selection: Selection) -> Emphasis:
    network = plan.problem.network
    if selection.connection is not None:
        events = [network.feeder[selection.connection], network.departure[selection.connection]]
        return Emphasis(tuple(network.train[events].tolist()), (selection.connection,), (network.station[events[1]],))
    if selection.meeting and (meeting := meeting_of(plan, selection.meeting)):
        return Emphasis(selection.meeting, (), (meeting.station,), selection.meeting)
    if selection.train is not None:
        return Emphasis((selection.train,))
    if selection.group is not None:
        legs = {*route_of(plan, selection.group), *plan.problem.baseline.routes.legs(selection.group)}
        demand = plan.problem.instance.demand
        return Emphasis(
            tuple({int(network.train[leg.board]) for leg in legs}),
            tuple({leg.connection for leg in legs if leg.connection >= 0}),
            (demand.origin[selection.group], demand.destination[selection.group]),
        )
    return Emphasis(stations=() if selection.station is None else (selection.station,))


def corridor_for(plan: Plan, selection: Selection, current: CorridorLayout | None = None) -> Corridor | None:
    """A corridor on which the selection can be seen: the current one if that will do. None if there is none."""
    instance, shown = plan.problem.instance, current.corridor if current else None
    if selection.connection is not None:
        calls = list(plan.problem.network.calls_joined(selection.connection))
        if current and current.along[calls].any():
            return shown
        return corridors.corridor_of_connection(plan, selection.connection)
    if (selection.meeting or selection.blockage) and current and _spot_on_track(plan, current, selection):
        return shown
    if selection.meeting and (meeting := meeting_of(plan, selection.meeting)):
        return corridors.corridor_of_train(instance, meeting.precedence.before)
    if selection.blockage and selection.train is None:
        closed = closed_tracks(instance, selection.blockage)
        return corridors.corridor_over_track(plan, int(closed[0])) if len(closed) else shown
    if selection.train is not None:
        own = corridors.corridor_of_train(instance, selection.train)
        return shown if _share_on(current, own) >= 0.6 else own
    if selection.group is not None:
        own = corridors.corridor_along(instance, corridors.way_of_route(instance, route_of(plan, selection.group)))
        return shown if _share_on(current, own) == 1 else own
    if selection.station is not None and not (shown and selection.station in shown.stations):
        return corridors.corridor_at_station(plan, selection.station)
    return shown or corridors.default_corridor(plan)


def spot_of(plan: Plan, layout: CorridorLayout, selection: Selection) -> Spot | None:
    """Where the selection lies in a diagram. None if it is not on the corridor."""
    network = plan.problem.network
    if selection.connection is not None:
        events = [network.feeder[selection.connection], network.departure[selection.connection]]
        row, time = layout.row[network.call[events]].max(), plan.time[events]
        return None if row == NONE else Spot((time.min(), time.max()), (layout.place[row],) * 2)
    if selection.meeting or selection.blockage:
        return _spot_on_track(plan, layout, selection)
    if selection.train is not None:
        wanted = network.train[layout.drives.head] == selection.train
    elif selection.group is not None:
        legs = route_of(plan, selection.group)
        ridden = [call for leg in legs for call in range(network.call[leg.board], network.call[leg.alight])]
        wanted = np.isin(network.call[layout.drives.tail], ints(ridden))
    elif selection.station in layout.corridor.stations:
        return Spot(None, (layout.place[layout.corridor.stations.index(selection.station)],) * 2)
    else:
        return None
    time, place = layout.drives.lines(plan.time)[wanted].reshape(-1, 2).T
    return Spot((time.min(), time.max()), (place.min(), place.max())) if wanted.any() else None


def _spot_on_track(plan: Plan, layout: CorridorLayout, selection: Selection) -> Spot | None:
    if selection.blockage:
        boxes = blocked_boxes(layout, selection.blockage)
        return Spot((boxes[0, 0], boxes[0, 2]), (boxes[0, 1], boxes[-1, 3])) if len(boxes) else None
    meeting = selection.meeting and meeting_of(plan, selection.meeting)
    point = meeting_point(layout, meeting) if meeting else None
    return Spot((point[0],) * 2, (point[1],) * 2) if point else None


def _share_on(layout: CorridorLayout | None, corridor: Corridor | None) -> float:
    if not layout or not corridor:
        return 0
    return float(np.isin(tracks(layout.instance).along(corridor.stations), layout.track).mean())
