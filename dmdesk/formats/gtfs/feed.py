"""A whole feed in memory. It is opened once, and can then be asked about and imported from many times."""

import datetime as dt
from calendar import SATURDAY
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.formats.gtfs.agency import Agencies, load_agencies
from dmdesk.formats.gtfs.calendar import Calendar, load_calendar
from dmdesk.formats.gtfs.files import MARKS, FeedFiles
from dmdesk.formats.gtfs.flaws import Flaws
from dmdesk.formats.gtfs.frequencies import Frequencies, load_frequencies
from dmdesk.formats.gtfs.pathways import Pathways, load_pathways
from dmdesk.formats.gtfs.places import Places, find_places
from dmdesk.formats.gtfs.routes import Route, load_routes
from dmdesk.formats.gtfs.stop_times import StopTimes, load_stop_times
from dmdesk.formats.gtfs.stops import Stops, load_stops
from dmdesk.formats.gtfs.transfers import TransferRows, load_transfers
from dmdesk.formats.gtfs.trips import Trips, load_trips
from dmdesk.formats.names import Names
from dmdesk.formats.options import ImportOptions, Mode
from dmdesk.formats.tables.cells import quoted
from dmdesk.formats.tables.sources import Folder
from dmdesk.model.arrays import Flags, flags

DATES_NAMED = 5


@dataclass(frozen=True, eq=False)
class Feed:
    path: Path
    agencies: Agencies
    routes: tuple[Route, ...]
    calendar: Calendar
    stops: Stops
    places: Places
    trips: Trips
    stop_times: StopTimes
    frequencies: Frequencies
    transfers: TransferRows
    pathways: Pathways
    flaws: Flaws

    def modes(self) -> dict[Mode, int]:
        """The modes that the feed has, with the number of trips of each over all dates."""
        trips: Counter[Mode] = Counter()
        for route, count in zip(self.routes, np.bincount(self.trips.route, minlength=len(self.routes)), strict=True):
            trips[route.mode] += int(count)
        return {mode: trips[mode] for mode in Mode if trips[mode]}

    def service_dates(self, options: ImportOptions) -> dict[dt.date, int]:
        """The dates with trips of the chosen modes, agencies and routes, in order, with the number on each."""
        chosen = (self.of_modes(options) & self.of_routes(options))[self.trips.route]
        runs = np.bincount(self.trips.service, self.frequencies.runs * chosen, len(self.calendar.by_id))
        return self.calendar.totals(runs)

    def date_for(self, options: ImportOptions) -> dt.date:
        """The chosen date, or else today if that has service, or else the busiest: of equals, a recent weekday."""
        if options.date:
            return options.date
        dates = self.service_dates(options)
        if not dates:
            raise self.no_service(options, dt.date.today())
        today = dt.date.today()
        if today in dates:
            return today
        return max(dates, key=lambda date: (dates[date], date.weekday() < SATURDAY, -abs(date - today)))

    def of_modes(self, options: ImportOptions) -> Flags:
        """Per route, whether it is of the chosen modes."""
        return flags([route.mode in options.modes for route in self.routes])

    def of_routes(self, options: ImportOptions) -> Flags:
        """Per route, whether it is among the chosen agencies and routes."""
        chosen = np.ones(len(self.routes), np.bool_)
        if options.agencies:
            listed = self.agencies.listed
            rows = self._find("agency", options.agencies, [each.id for each in listed], [each.name for each in listed])
            ids = {listed[row].id for row in rows}
            chosen &= flags([route.agency in ids for route in self.routes])
        if options.routes:
            names = zip(*((route.id, route.short_name, route.long_name) for route in self.routes), strict=True)
            chosen &= np.isin(np.arange(len(self.routes)), self._find("route", options.routes, *names))
        return chosen

    def _find(self, noun: str, wanted: Sequence[str], ids: Sequence[str], *names: Sequence[str]) -> list[int]:
        known = Names(ids, *map(enumerate, names), unknown="")
        for text in wanted:
            if not known.matches(text):
                raise self.error(f"the feed has no {noun} {quoted(text)}{known.hint(text)}")
        return [row for text in wanted for row in known.matches(text)]

    def no_service(self, options: ImportOptions, date: dt.date) -> InputError:
        """Why nothing that was chosen runs on a date, and what to choose instead."""
        if not options.modes & set(self.modes()):
            modes = " and ".join(self.modes())
            return self.error(f"it has only {modes} trips, which are not among the chosen modes. Choose all modes")
        dates = list(self.service_dates(options))
        if not dates:
            return self.error("no trip of the chosen modes, agencies and routes runs on any date")
        nearest = sorted(sorted(dates, key=lambda other: abs(other - date))[:DATES_NAMED])
        span = f"It has service from {dates[0]} to {dates[-1]}. The nearest dates are" if nearest != dates else "Choose"
        return self.error(f"there is no service on {date}. {span} {', '.join(map(str, nearest))}")

    def error(self, cause: str) -> InputError:
        return InputError(Fault(cause, str(self.path)))


def open_feed(path: Path | str, control: TaskControl | None = None) -> Feed:
    files = FeedFiles(Folder(path, MARKS))
    files.require("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
    control = control or TaskControl()
    control.begin("Reading stops and trips", 0)
    agencies, calendar, stops = load_agencies(files), load_calendar(files), load_stops(files)
    routes = load_routes(files, agencies)
    trips = load_trips(files, routes, calendar)
    flaws = Flaws(len(trips))
    frequencies = load_frequencies(files, trips, flaws)
    times = load_stop_times(
        files, trips, stops, flaws, lambda done: control.begin("Reading stop times", 0.1 + 0.8 * done)
    )
    control.begin("Finding stations", 0.9)
    places = find_places(stops, times)
    transfers, pathways = load_transfers(files, stops, routes, trips), load_pathways(files, stops)
    return Feed(
        Path(path), agencies, routes, calendar, stops, places, trips, times, frequencies, transfers, pathways, flaws
    )
