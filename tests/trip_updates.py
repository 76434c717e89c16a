"""A tiny GTFS timetable, trip updates for it, and a server on this machine that hands them out."""

import datetime as dt
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.options import DemandOptions, ImportOptions
from dmdesk.formats.realtime.opening import parse_update
from dmdesk.formats.realtime.reading import live_scenario
from dmdesk.model.clock import clock

DATE = dt.date(2024, 3, 6)
TRIPS = {
    "ic1": ("IC", "A 09:50, B1 10:03-10:04, D 10:20"),
    "spr2": ("SPR", "E 09:55, B2 10:05-10:06, C 10:16"),
    "spr4": ("SPR", "E 10:25, B2 10:35-10:36, C 10:46"),
    "loop5": ("SPR", "A 11:00, B1 11:10, D 11:20, B2 11:30, C 11:40"),
    "slow7": ("IC", "A 12:00, B1 12:10-12:25, D 12:40"),
    "night9": ("IC", "A 23:50, B1 24:10, D 24:30"),
    "long3": ("IC", "A 14:00, B1 14:20-14:22, C 14:40-14:42, D 15:00-15:02, E 15:20"),
    "back6": ("IC", "E 14:00, D 14:20-14:22, C 14:40-14:42, B2 15:00-15:02, A 15:20"),
}


def write_timetable(folder, **other_tables):
    """IC 1 feeds SPR 2 at B with a minute to spare. Stop sequences run 10, 20, 30."""
    stop_times = [
        f"{trip},{times.split('-')[0]}:00,{times.split('-')[-1]}:00,{stop},{10 * number}"
        for trip, (_, calls) in TRIPS.items()
        for number, (stop, times) in enumerate((call.split() for call in calls.split(",")), 1)
    ]
    tables = {
        "agency": ["agency_id,agency_name,agency_timezone", "t,Tiny Rail,America/New_York"],
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station",
            *(f"{stop},{stop},40.{number},-74.{number % 2},0," for number, stop in enumerate("ACDE", 1)),
            *("B,B,40.25,-74.05,1,", "B1,B 1,40.25,-74.05,0,B", "B2,B 2,40.25,-74.05,0,B", "B3,B 3,40.25,-74.05,0,B"),
        ],
        "routes": ["route_id,route_short_name,route_type", "IC,IC,2", "SPR,SPR,2", "BUS,Bus,3"],
        "trips": [
            "route_id,service_id,trip_id,trip_short_name,direction_id",
            *(f"{route},s,{trip},{trip[-1]},{int(trip == 'back6')}" for trip, (route, _) in TRIPS.items()),
            "BUS,s,bus,8,0",
        ],
        "calendar_dates": ["service_id,date,exception_type", *(f"s,2024030{day},1" for day in (5, 6, 7))],
        "stop_times": [
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
            *stop_times,
            *("bus,10:00:00,10:00:00,C,1", "bus,10:30:00,10:30:00,D,2"),
        ],
        "demand": ["origin,destination,start,passengers", "A,C,09:45,30", "E,C,09:50,10"],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (tables | other_tables).items():
        (folder / f"{name}.txt").write_text("\n".join(rows))
    return folder


def tiny_instance(folder, tables=None, **options):
    demand = DemandOptions(write_timetable(folder, **tables or {}) / "demand.txt")
    return import_source(open_source(folder), ImportOptions(date=DATE, demand=demand, **options)).instance


def posix(time, days=0):
    midnight = dt.datetime.combine(DATE + dt.timedelta(days), dt.time(), ZoneInfo("America/New_York"))
    return int(midnight.timestamp()) + clock(time)


def stop(stop_id, arrival=None, departure=None, **rest):
    """A time is text, a delay is seconds, and anything else is given as it is."""

    def event(value):
        return (
            {"time": posix(value)} if isinstance(value, str) else {"delay": value} if isinstance(value, int) else value
        )

    return {"stop_id": stop_id, "arrival": event(arrival), "departure": event(departure), **rest}


def trip(trip_id, *stops, delay=None, seen=None, properties=None, **descriptor):
    rest = {"delay": delay, "timestamp": seen and posix(seen), "trip_properties": properties}
    return {"trip": {"trip_id": trip_id, **descriptor}, "stop_time_update": stops, **rest}


def feed(*trips, at="09:45", days=0, **header):
    header |= {"gtfs_realtime_version": "2.0", "timestamp": at and posix(at, days)}
    return FeedMessage(header=header, entity=[{"id": str(key), "trip_update": each} for key, each in enumerate(trips)])


def live(update, instance, earlier=None, entities=None):
    """From a feed, or from the bytes of one in any format."""
    data = update.SerializeToString() if isinstance(update, FeedMessage) else update
    return live_scenario(parse_update(data, "feed", instance), instance, "feed", earlier, entities)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        self.do_GET()

    def do_CONNECT(self):
        self.do_GET()

    def do_GET(self):
        self.server.requests.append(self.headers)
        answer = self.server.answer
        if callable(answer):
            answer(self)
        else:
            self.reply(200, answer.SerializeToString() if isinstance(answer, FeedMessage) else answer)

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """Nothing is logged."""


@contextmanager
def serving(answer=b"", tls=None):
    """`server.answer` is a feed, bytes, or a function of the request. `server.requests` gathers the headers."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answer, server.requests, server.url = answer, [], f"http://127.0.0.1:{server.server_port}/updates"
        if tls:
            server.socket, server.url = tls.wrap_socket(server.socket, True), server.url.replace("http", "https")
        server.handle_error = lambda *_: None  # a client that gives up is part of some tests
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
