"""A rolled-out data set as an instance, and its delays as a scenario."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.common.progress import TaskControl
from dmdesk.formats import limits
from dmdesk.formats.demand.flows import StationFlows
from dmdesk.formats.demand.spreading import spread_over_time
from dmdesk.formats.instance.folder import checked
from dmdesk.formats.instance.groups import NO_DEMAND
from dmdesk.formats.instance.stations import DEFAULT_MIN_TRANSFER
from dmdesk.formats.lintim.dataset import DataSet, File
from dmdesk.formats.lintim.network import LintimActivityKind, RolledOut, read_network
from dmdesk.formats.lintim.records import Record, read_each
from dmdesk.formats.lintim.trains import EVENT_COUNT, build_connections, build_links, build_timetable
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import CallId, StationId, floats, ints
from dmdesk.model.clock import DAY, LATEST_TIME, MINUTE, minutes_text
from dmdesk.model.demand import Demand
from dmdesk.model.instance import Instance
from dmdesk.model.profile import FLAT
from dmdesk.model.reach import service_hours
from dmdesk.model.scenario import Delay, ExtraTime, Scenario
from dmdesk.model.timetable import Stations

SCENARIO = "lintim"

_LONGEST_NAME = 24


def read_lintim(path: Path, summary: ImportSummary, control: TaskControl) -> tuple[Instance, Scenario]:
    control.begin("Reading events and activities", 0)
    data = DataSet(path, summary)
    network = read_network(data)
    summary.read.append(
        f"A LinTim data set with {len(network.events):,} events and {len(network.activities):,} activities"
    )
    control.begin("Finding trains", 0.5)
    stations, station_of = _stations(data, network)
    timetable = build_timetable(network, station_of)
    instance = Instance(
        name=data.name,
        stations=stations,
        trains=timetable.trains,
        calls=timetable.calls,
        demand=NO_DEMAND,
        connections=build_connections(network, timetable.call_of, summary),
        links=build_links(network, timetable.call_of, summary),
        facts={"credit": f"LinTim data set {data.name}", EVENT_COUNT: str(len(network.events))},
    )
    instance = checked(instance, network.activity_file.name)
    control.begin("Reading passengers", 0.7)
    demand = _groups(data, station_of, summary) or _spread_flows(data, instance, station_of, summary)
    return replace(instance, demand=demand), _scenario(data, network, timetable.call_of, summary)


def _stations(data: DataSet, network: RolledOut) -> tuple[Stations, dict[int, StationId]]:
    """Stop ids are the codes, since LinTim's short names need not be unique."""

    def named(record: Record) -> tuple[int, str]:
        return record.whole(0, "stop id"), _name(record.text(1, "short name"), record.text(2, "long name"))

    def located(record: Record) -> tuple[int, tuple[float, float]]:
        place = record.number(1, "latitude", -90, 90), record.number(2, "longitude", -180, 180)
        return record.whole(0, "stop id"), place

    names = dict(read_each(data.find(File.STOPS), named))
    places = dict(read_each(data.find(File.COORDINATES), located))
    stops = sorted(names.keys() | {event.stop for event in network.events.values()})
    lat, lon = np.array([places.get(stop, (np.nan, np.nan)) for stop in stops]).T
    stations = Stations(
        code=tuple(map(str, stops)),
        name=tuple(names.get(stop) or f"Stop {stop}" for stop in stops),
        lat=floats(lat),
        lon=floats(lon),
        min_transfer=ints([DEFAULT_MIN_TRANSFER] * len(stops)),
    )
    return stations, {stop: station for station, stop in enumerate(stops)}


def _name(short: str, long: str) -> str:
    """Some data sets go on to describe the stop after a comma."""
    return (long if len(long) <= _LONGEST_NAME else long.partition(",")[0].strip()) or short


def _journey(record: Record, station_of: Mapping[int, StationId]) -> list[StationId]:
    stops = record.whole(0, "origin"), record.whole(1, "destination")
    for stop in stops:
        if stop not in station_of:
            raise ValueError(f"there is no stop {stop}")
    return [station_of[stop] for stop in stops]


def _groups(data: DataSet, station_of: Mapping[int, StationId], summary: ImportSummary) -> Demand | None:
    def read(record: Record) -> tuple[float, ...]:
        return *_journey(record, station_of), record.seconds(2, "departure time"), record.passengers(3)

    source = data.find(File.GROUPS)
    rows = [row for row in read_each(source, read) if row[3] and row[0] != row[1]]
    if source is None or not rows:
        return None
    if len(rows) > limits.GROUPS:
        raise source.error(f"it has more than the limit of {limits.GROUPS:,} groups")
    origin, destination, start, passengers = np.array(rows).T
    summary.read.append(f"Passengers and their departure times from {Path(source.name).name}")
    return Demand(ints(origin), ints(destination), ints(start), floats(passengers))


def _spread_flows(
    data: DataSet, instance: Instance, station_of: Mapping[int, StationId], summary: ImportSummary
) -> Demand:
    """OD.giv has no times. Its passengers travel in each period, as in LinTim's own rollout."""
    flows: Counter[tuple[StationId, ...]] = Counter()
    rows = read_each(data.find(File.FLOWS), lambda record: (tuple(_journey(record, station_of)), record.passengers(2)))
    for pair, passengers in rows:
        if passengers and pair[0] != pair[1]:
            flows.update({pair: passengers})
    start, end = service_hours(instance)
    if not flows or end <= start:
        return NO_DEMAND
    period = data.number("period_length", 60, DAY) * MINUTE / data.number("time_units_per_minute", 1, 6000)
    summary.assumed.append(f"The passengers of OD.giv travel every {minutes_text(period)} min, evenly spread")
    origin, destination = np.array(list(flows)).T
    total = np.minimum(floats(list(flows.values())) * (end - start) / max(period, 1), limits.PASSENGERS)
    listed = StationFlows.untimed(ints(origin), ints(destination), total)
    return spread_over_time(instance, listed, (start, end), FLAT, 1, summary)


def _scenario(data: DataSet, network: RolledOut, call_of: Mapping[int, CallId], summary: ImportSummary) -> Scenario:
    """A delay on an activity adds to its lower bound, so that slack absorbs part of it."""

    def delays_in(file: File, known: Mapping[int, object], noun: str) -> dict[int, int]:
        def read(record: Record) -> tuple[int, int]:
            if (key := record.whole(0, f"{noun} id")) not in known:
                raise ValueError(f"there is no {noun} {key}")
            return key, record.whole(1, "delay", 0, LATEST_TIME)

        return {key: seconds for key, seconds in dict(read_each(data.find(file), read)).items() if seconds}

    events, activities = network.events, network.activities
    delays = tuple(
        Delay(call_of[key], events[key].kind, seconds)
        for key, seconds in delays_in(File.EVENT_DELAYS, events, "event").items()
    )
    slowed = delays_in(File.ACTIVITY_DELAYS, activities, "activity")
    extra = tuple(
        ExtraTime(call_of[activities[key].head], events[activities[key].head].kind, seconds)
        for key, seconds in slowed.items()
        if activities[key].kind in (LintimActivityKind.DRIVE, LintimActivityKind.WAIT)
    )
    summary.read.append(f"{counted(len(delays), 'event delay')} and {counted(len(extra), 'activity delay')}")
    summary.leave_out(len(slowed) - len(extra), "activity delay", "only a drive or a wait can take longer")
    return Scenario(SCENARIO, delays, extra)
