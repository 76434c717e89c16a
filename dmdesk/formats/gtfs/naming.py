"""Names for trains that a controller would say: `IC 2068`, or failing a number `Red 07:42 Richmond`."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable

from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.files import feed_time_text
from dmdesk.formats.gtfs.routes import Route
from dmdesk.formats.gtfs.selection import TripSelection
from dmdesk.formats.names import CODED_NAME, OTHER_NAMES, OTHER_TRIP_IDS, fold, join_ids
from dmdesk.formats.options import Mode
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.timetable import TRIP_ID, Trains

LONGEST_LABEL = 12
LONGEST_PLACE = 13
_CATEGORY = re.compile(r"[A-Z][A-Za-z]{0,2}[A-Z]?(?=$|[ -]?\d| [A-Z]*\d)")
_TRAIN_NUMBER = re.compile(r"[A-Za-z]{1,4} ?\d{1,6}")


def name_trains(feed: Feed, selection: TripSelection) -> Trains:
    trips, times = selection.trip.tolist(), feed.stop_times
    routes = [feed.routes[route] for route in feed.trips.route[selection.trip].tolist()]
    numbers = [_number(feed, trip) for trip in trips]
    dates = [selection.date + dt.timedelta(day) for day in selection.day.tolist()]
    starts = selection.start.tolist()
    runs_of_line = Counter(zip((route.name for route in routes), dates, strict=True))

    stations = feed.places.stations
    origins, ends = (
        feed.places.of_stop[times.stop[rows]].tolist()
        for rows in (times.first[selection.trip], times.first[selection.trip + 1] - 1)
    )
    clocks = [clock_text(start // MINUTE * MINUTE) for start in starts]
    own_names = []
    for route, number, date in zip(routes, numbers, dates, strict=True):
        # Some feeds make a route of each train, and give it the train's name.
        own_route = _TRAIN_NUMBER.fullmatch(route.name) and runs_of_line[route.name, date] == 1
        own_names.append(_numbered(route, number) if number else route.name if own_route else "")

    def named(place: Callable[[int], str], further: Callable[[int], str]) -> list[str]:
        names = [
            own or f"{_label(routes[train])} {clocks[train]} {place(train)}" for train, own in enumerate(own_names)
        ]
        _tell_apart(names, lambda train: f" ({dates[train]})" if dates[train] != selection.date else "")
        _tell_apart(names, lambda train: f" {clocks[train]} {place(train)}" if own_names[train] else "")
        _tell_apart(names, further)
        _number_twins(names)
        return names

    coded = named(lambda train: stations.code[origins[train]], lambda train: f" to {stations.code[ends[train]]}")
    codes = set(map(fold, stations.code))
    # A destination that reads like a code would make one train's name the coded name of another.
    headings = [f"to {name}" if fold(name) in codes else name for name in map(short_place, stations.name)]
    names = named(lambda train: headings[ends[train]], lambda train: "")
    former = tuple(old if old != new else "" for old, new in zip(coded, names, strict=True))
    return Trains(
        name=tuple(names),
        line=tuple(route.name for route in routes),
        category=tuple(map(_category, routes, numbers)),
        extras={
            TRIP_ID: tuple(feed.trips.id[trip] for trip in trips),
            "route_id": tuple(route.id for route in routes),
            "service_date": tuple(map(str, dates)),
            "start_time": tuple(map(feed_time_text, starts)),
            **({CODED_NAME: former} if any(former) else {}),
            **_copies(feed, selection, names),
            **_for_live_updates(feed, selection),
        },
    )


def short_place(name: str) -> str:
    """The first words of a long name, as on a departure board: `Den Haag` for `Den Haag Centraal`."""
    parts = re.split(r"\s*[(,]| / | - ", name.strip())[0].split() or name.split()
    while len(" ".join(parts)) > LONGEST_PLACE and len(" ".join(parts[:-1])) > 3:
        parts.pop()
        while len(parts) > 1 and (parts[-1].islower() or not any(map(str.isalnum, parts[-1]))):
            parts.pop()
    short = " ".join(parts)
    return short if len(short) <= LONGEST_PLACE + 1 else f"{short[: LONGEST_PLACE - 1]}."


def _copies(feed: Feed, selection: TripSelection, names: list[str]) -> dict[str, tuple[str, ...]]:
    """The ids and the other names under which each train is published."""
    ids: defaultdict[int, list[str]] = defaultdict(list)
    others: defaultdict[int, list[str]] = defaultdict(list)
    for trip, train in zip(selection.copy.tolist(), selection.copy_of.tolist(), strict=True):
        ids[train].append(feed.trips.id[trip])
        name = _numbered(feed.routes[feed.trips.route[trip]], _number(feed, trip))
        if name and name not in others[train] and not f"{names[train]} ".startswith(f"{name} "):
            others[train].append(name)
    return {
        column: tuple(join_ids(of_train[train]) for train in range(len(names)))
        for column, of_train in ((OTHER_TRIP_IDS, ids), (OTHER_NAMES, others))
        if any(of_train.values())
    }


def _for_live_updates(feed: Feed, selection: TripSelection) -> dict[str, tuple[str, ...]]:
    """What else tells which train a live update means, as far as the feed has it."""
    first = feed.stop_times.first[selection.trip]
    seconds = {
        "headway_secs": feed.frequencies.headways(selection.trip, selection.start),
        "first_dwell_secs": feed.stop_times.departure[first] - feed.stop_times.arrival[first],
    }
    columns = {name: [str(each or "") for each in column.tolist()] for name, column in seconds.items()}
    columns["direction_id"] = feed.trips.direction.take(selection.trip).tolist()
    return {name: tuple(column) for name, column in columns.items() if any(column)}


def _number(feed: Feed, trip: int) -> str:
    """Some operators show the train's number where the destination belongs."""
    short_name, headsign = " ".join(feed.trips.short_name[trip].split()), feed.trips.headsign[trip]
    if re.search(r"[1-9]", short_name):
        return short_name
    return headsign if headsign.isdigit() else ""


def _numbered(route: Route, number: str) -> str:
    return f"{_label(route)} {number}" if number.isdigit() else number


def _label(route: Route) -> str:
    """The shortest thing that says what kind of train it is."""
    if re.fullmatch(r"[A-Z]{2,4}", route.id) and len(route.name) > LONGEST_LABEL / 2:
        return route.id
    for name in (route.short_name, route.long_name):
        if 0 < len(name) <= LONGEST_LABEL:
            return name if re.match(r"[^\W\d]", name) else f"{_kind(route)} {name}"
    return _kind(route)


def _kind(route: Route) -> str:
    return "Line" if route.mode == Mode.OTHER else route.mode.capitalize()


def _category(route: Route, number: str) -> str:
    """The letters that a train's number or line begins with, as in `IC 101` or `RE1`, or else its mode."""
    if route.mode == Mode.TRAIN:
        for name in (number, route.name):
            if match := _CATEGORY.match(name):
                return match[0]
    return route.mode.capitalize()


def _tell_apart(names: list[str], detail: Callable[[int], str]) -> None:
    uses = Counter(names)
    for train, name in enumerate(names):
        if uses[name] > 1:
            names[train] += detail(train)


def _number_twins(names: list[str]) -> None:
    taken, seen = set(names), Counter[str]()
    for train, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[train] = f"{name} ({seen[name]})"
            taken.add(names[train])
