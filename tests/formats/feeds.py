"""Tiny GTFS feeds, written as a timetable is read."""

import datetime as dt

from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.options import Hours, ImportOptions
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import clock, clock_text
from tests.formats.folders import saved

WEDNESDAY = dt.date(2025, 1, 15)
TABLES = {
    "agency": "agency_id,agency_name,agency_timezone\nR,Rail,Europe/Amsterdam",
    "stops": """
        stop_id,stop_name,stop_lat,stop_lon
        A,Aa,52.0,5.0
        B,Bb,52.1,5.0
        C,Cc,52.4,5.0
        D,Dd,52.1,5.3
        E,Ee,52.101,5.0
    """,
    "routes": "route_id,route_short_name,route_type\nic,IC,2\ns,S,2",
    "calendar": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        daily,1,1,1,1,1,1,1,20250101,20251231
    """,
}
JUNCTION = {"ic 1": "A 10:00, B 10:10", "s 2": "B 10:15, C 10:30", "s 3": "B 10:20, D 10:40"}
TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)
PLATFORMS = """
    stop_id,stop_name,location_type,parent_station
    A,Aa,,
    C,Cc,,
    D,Dd,,
    B,Bb,1,
    B1,Bb platform 1,0,B
    B2,Bb platform 2,0,B
    door,Bb entrance,2,B
"""
AT_PLATFORMS = {"ic 1": "A 10:00, B1 10:10", "s 2": "B1 10:15, C 10:30", "s 3": "B2 10:20, D 10:40"}
ACROSS_THE_STREET = {"ic 1": "A 10:00, B 10:10", "s 2": "E 10:15, C 10:30"}


def feed_folder(folder, runs=JUNCTION, **tables):
    """`runs` maps "route number [block]" to calls such as "A 10:00, B 10:05-10:06, C". Keywords give whole tables."""
    trips = ["trip_id,route_id,service_id,trip_short_name,block_id"]
    times = ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"]
    for key, calls in runs.items():
        route, number, *block = key.split()
        trips.append(f"t{number},{route},daily,{number},{''.join(block)}")
        for sequence, call in enumerate(calls.split(", "), 1):
            stop, _, when = call.partition(" ")
            arrival, departure = (time and f"{time}:00" for time in (when.split("-")[0], when.split("-")[-1]))
            times.append(f"t{number},{stop},{sequence * 10},{arrival},{departure}")
    for name, text in (TABLES | {"trips": "\n".join(trips), "stop_times": "\n".join(times)} | tables).items():
        if text is not None:
            saved(folder / f"{name}.txt", text)
    return folder


def imported(path, date=WEDNESDAY, **options):
    return import_source(open_source(path), ImportOptions(date=date, **options))


def hours(start, end, **rest):
    return Hours(clock(start), clock(end), **rest)


def runs_of(instance):
    """The timetable in the form that `feed_folder` takes."""

    def call_text(call):
        times = (instance.calls.arrival[call], instance.calls.departure[call])
        return f"{instance.station_code(call)} " + "-".join(dict.fromkeys(clock_text(t) for t in times if t != NONE))

    return {
        name: ", ".join(map(call_text, instance.calls_of(train))) for train, name in enumerate(instance.trains.name)
    }


def changes_of(instance):
    """The minutes that each connection needs, by feeder and train."""
    network, names = instance.planned_network, instance.trains.name
    pairs = zip(network.feeder, network.departure, network.min_transfer, strict=True)
    return {(names[network.train[feeder]], names[network.train[train]]): time / 60 for feeder, train, time in pairs}
