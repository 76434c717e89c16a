"""The runs and calls that an import takes from a feed."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.formats import limits
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.files import LATEST_FEED_TIME
from dmdesk.formats.gtfs.flaws import Flaw
from dmdesk.formats.gtfs.stop_times import StopTimes
from dmdesk.formats.options import Hours, ImportOptions, Mode
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import Flags, Ints, flags, ints, spread
from dmdesk.model.clock import DAY


@dataclass(frozen=True, eq=False)
class TripSelection:
    date: dt.date
    to_end_of_service: bool
    """Whether the date's last trips are in."""
    # Per train, in order of first departure.
    trip: Ints
    day: Ints
    """Its service day, counted from `date`."""
    start: Ints
    """The trip's first departure, on the clock of its own service day."""
    shift: Ints
    """What to add to the trip's stop times."""
    # Per call.
    train: Ints
    row: Ints
    """In the feed's stop times."""
    # Per trip that is published twice.
    copy: Ints = field(default_factory=lambda: ints([]))
    copy_of: Ints = field(default_factory=lambda: ints([]))
    """The train that it is."""

    def published(self) -> tuple[Ints, Ints]:
        """Each train with its own trip, and again with each copy of that."""
        return ints(np.append(np.arange(len(self.trip)), self.copy_of)), np.append(self.trip, self.copy)

    def rows_in(self, trip: Ints, call: Ints, times: StopTimes) -> Ints:
        """The rows of calls in their trains' own trips, or in copies of those."""
        return self.row[call] - times.first[self.trip[self.train[call]]] + times.first[trip]


def select(feed: Feed, options: ImportOptions, summary: ImportSummary) -> TripSelection:
    """Raises InputError if nothing is left."""
    date, times = feed.date_for(options), feed.stop_times
    wanted = (feed.of_modes(options) & feed.of_routes(options))[feed.trips.route]
    running = feed.calendar.running(date)[feed.trips.service]
    _account_for_trips(feed, options, date, running, summary)

    days = [_runs(feed, wanted, date, day, options.hours) for day in _days(feed, options.hours)]
    trip, day, start, shift = np.concatenate(days, axis=1)
    if (options.hours.whole_day or not len(trip)) and not (running & wanted).any():
        raise feed.no_service(options, date)
    sound = feed.frequencies.runs[running & wanted & feed.flaws.sound].sum()
    if not options.hours.whole_day:
        summary.leave_out(sound - np.count_nonzero(day == 0), "trip", "outside the hours")
    if 2 * np.diff(times.first)[trip].sum() > (limits.ROWS if options.area else limits.EVENTS):
        raise _too_many_events(feed)

    run, row = spread(times.first[trip], times.first[trip + 1])
    keep = times.departure[row] + shift[run] >= 0
    if options.area:
        stations = feed.places.stations
        inside = options.area.contains(stations.lat, stations.lon)[feed.places.of_stop[times.stop[row]]]
        keep = _from_first_to_last(run, keep & inside)
        summary.leave_out(len(trip) - len(np.unique(run[keep])), "trip", "fewer than two calls in the area")
    taken = np.bincount(run[keep], minlength=len(trip)) > 0
    summary.leave_out(
        np.count_nonzero(~keep & taken[run]), "call", "outside the area" if options.area else "before 00:00"
    )
    if not keep.any():
        raise feed.error(f"no trip is left to import on {date}. Left out were " + "; ".join(summary.left_out))
    if 2 * np.count_nonzero(keep) > limits.EVENTS:
        raise _too_many_events(feed)

    order = np.flatnonzero(taken)
    order = order[np.argsort((times.departure[times.first[trip]] + shift)[order], kind="stable")]
    train_of = np.zeros(len(trip), np.int32)
    train_of[order] = np.arange(len(order))
    train, row = train_of[run[keep]], row[keep]
    calls = np.argsort(train, kind="stable")
    if other_days := np.count_nonzero(day[order]):
        when = "on this date" if options.hours.whole_day else "in these hours"
        summary.read.append(f"{counted(other_days, 'trip')} of other service days that run {when}")
    to_end = options.hours.end is None or _last_start(feed, wanted, date) <= options.hours.last_train
    return TripSelection(date, to_end, trip[order], day[order], start[order], shift[order], train[calls], row[calls])


def _last_start(feed: Feed, wanted: Flags, date: dt.date) -> int:
    trip, _, _, shift = _runs(feed, wanted, date, 0, Hours())
    return int((feed.stop_times.departure[feed.stop_times.first[trip]] + shift).max(initial=0))


def _days(feed: Feed, hours: Hours) -> range:
    """The service days that may have trips in the hours. Clock changes and time zones may add a day at each end."""
    frequencies = feed.frequencies
    last_start = (frequencies.start + frequencies.count * frequencies.headway.astype(np.int64)).max(initial=0)
    longest = min(int(last_start + feed.stop_times.arrival.max(initial=0)), 2 * LATEST_FEED_TIME)
    return range(-(longest // DAY) - 1, 1 if hours.end is None else hours.last_train // DAY + 2)


def _runs(feed: Feed, wanted: Flags, date: dt.date, day: int, hours: Hours) -> Ints:
    """The trip, day, start and shift of the runs of one service day that are under way in the hours."""
    times, frequencies, other = feed.stop_times, feed.frequencies, date + dt.timedelta(day)
    chosen = wanted & feed.flaws.sound & feed.calendar.running(other)[feed.trips.service]
    if frequencies.runs[chosen].sum() > limits.EVENTS:
        raise _too_many_events(feed)
    single = np.flatnonzero(chosen & ~frequencies.repeats)
    repeated, starts = frequencies.starts(chosen)
    trip, start = np.concatenate([single, repeated]), np.concatenate([times.departure[times.first[single]], starts])
    leaves = start + _day_starts(feed, date, other)[feed.trips.route[trip]]
    shift = leaves - times.departure[times.first[trip]]
    under_way = (times.arrival[times.first[trip + 1] - 1] + shift >= hours.first) & (leaves <= hours.last_train)
    return ints(np.array([trip, np.full(len(trip), day), start, shift])[:, under_way])


def _day_starts(feed: Feed, date: dt.date, other: dt.date) -> Ints:
    """Per route: when the service day `other` starts in its agency's time zone, on the clock of `date`."""
    agencies = feed.agencies
    starts = {agency.id: agencies.seconds_between(date, other, agency.zone) for agency in agencies.listed}
    usual = agencies.seconds_between(date, other)
    return ints([starts.get(route.agency, usual) for route in feed.routes])


def _from_first_to_last(run: Ints, marked: Flags) -> Flags:
    """The calls of each run from its first marked one to its last, if those are two."""
    position, size = np.arange(len(run)), run.max(initial=0) + 1
    first, last = np.full(size, len(run)), np.full(size, -1)
    np.minimum.at(first, run[marked], position[marked])
    np.maximum.at(last, run[marked], position[marked])
    return (first[run] <= position) & (position <= last[run]) & (first < last)[run]


def _too_many_events(feed: Feed) -> InputError:
    return feed.error(
        f"the trips have more than the limit of {limits.EVENTS:,} arrivals and departures. "
        "Choose fewer hours, modes, agencies or routes"
    )


def _account_for_trips(
    feed: Feed, options: ImportOptions, date: dt.date, running: Flags, summary: ImportSummary
) -> None:
    runs, route = feed.frequencies.runs * running, feed.trips.route
    expanded = runs[feed.frequencies.repeats].sum()
    of_which = f", {expanded:,} of them expanded from frequencies.txt" if expanded else ""
    summary.read.append(f"{counted(runs.sum(), 'trip')} on {date:%A} {date}{of_which}")
    if options.date is None:
        summary.assumed.append(f"The date: {'today' if date == dt.date.today() else 'the busiest in the feed'}")
    for mode in Mode:
        if mode not in options.modes:
            of_mode = flags([each.mode == mode for each in feed.routes])
            summary.leave_out(runs[of_mode[route]].sum(), "trip", f"{mode} is not among the chosen modes")
    runs = runs * feed.of_modes(options)[route]
    chosen = feed.of_routes(options)[route]
    summary.leave_out(runs[~chosen].sum(), "trip", "other agencies or routes")
    for flaw in Flaw:
        trips = np.flatnonzero(feed.flaws.having(flaw) & chosen & (runs > 0))
        if len(trips):
            example = f"such as {feed.trips.id[trips[0]]} in {feed.flaws.place(trips[0])}"
            summary.leave_out(runs[trips].sum(), "trip", f"{flaw.value[0]}, {example}")
    if undefined := feed.trips.undefined:
        summary.leave_out(len(undefined), "trip", f"a route or service that the feed lacks, such as {undefined[0]}")
