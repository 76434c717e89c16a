"""An instance, as yet without demand, from the chosen part of a feed."""

from collections import Counter
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np

from dmdesk.common.file_names import real_path
from dmdesk.common.phrases import counted, examples
from dmdesk.common.progress import TaskControl
from dmdesk.formats.gtfs.changes import with_changes
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.naming import name_trains
from dmdesk.formats.gtfs.places import SAME_STATION
from dmdesk.formats.gtfs.selection import TripSelection, select
from dmdesk.formats.gtfs.shared_runs import with_couplings, without_copies
from dmdesk.formats.gtfs.vehicles import link_vehicles
from dmdesk.formats.gtfs.walks import name_separate_networks
from dmdesk.formats.instance.groups import NO_DEMAND
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.parts import some_rows
from dmdesk.formats.settings import setting_text
from dmdesk.formats.slack import Slack, planned_dwells, planned_runs
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.table import NO_VALUE
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, ints, matching
from dmdesk.model.clock import minutes_text
from dmdesk.model.connections import DEFAULT_WINDOW
from dmdesk.model.instance import Instance
from dmdesk.model.settings import AS_IN_THE_PAPER, AS_ON_THE_RAILWAY, SETTINGS
from dmdesk.model.timetable import PLATFORM, Calls

LONGEST_NAME = 40


def choose_trains(feed: Feed, options: ImportOptions, summary: ImportSummary) -> TripSelection:
    selection = select(feed, options, summary)
    return without_copies(feed, selection) if options.couple else selection


def build_instance(feed: Feed, options: ImportOptions, summary: ImportSummary, control: TaskControl) -> Instance:
    control.begin("Choosing trips", 0)
    selection = choose_trains(feed, options, summary)
    places = np.unique(feed.places.of_stop[feed.stop_times.stop[selection.row]])
    station_of_place = np.full(len(feed.places.stations) + 1, NONE, np.int32)  # the last is for NONE
    station_of_place[places] = np.arange(len(places))
    station_of_stop = station_of_place[feed.places.of_stop]
    stations = replace(
        some_rows(feed.places.stations, places),
        min_transfer=np.full(len(places), options.min_transfer, np.int32),
    )
    control.begin("Naming trains", 0.1)
    trains, calls = name_trains(feed, selection), _calls(feed, selection, station_of_stop, options.slack)
    _account_for_assumptions(feed, selection, places, options, summary)
    instance = Instance(
        name=f"{_name(feed, selection)} {selection.date}",
        stations=stations,
        trains=trains,
        calls=calls,
        demand=NO_DEMAND,
        links=link_vehicles(feed, selection, calls, options, summary),
        connection_window=options.connection_window or DEFAULT_WINDOW,
        settings=_settings(selection, options, summary),
        facts={
            "credit": f"Timetable: {feed.agencies.credit or feed.path.name}",
            "service_date": str(selection.date),
            "timezone": feed.agencies.zone.key if feed.agencies.zone else "",
        },
    )
    control.begin("Finding changes", 0.2)
    instance = with_changes(feed, selection, instance, options, summary)
    name_separate_networks(instance, summary)
    return with_couplings(feed, selection, instance, summary) if options.couple else instance


def _settings(selection: TripSelection, options: ImportOptions, summary: ImportSummary) -> dict[str, Any]:
    settings = dict(AS_IN_THE_PAPER if options.as_in_the_paper else AS_ON_THE_RAILWAY)
    if not selection.to_end_of_service:  # whoever misses the last train here has a later one in reality
        settings.pop("overnight", None)
    choice = "in the paper" if options.as_in_the_paper else "on the railway"
    summary.assumed.append(f"Settings as {choice}: {', '.join(starmap(_setting_in_words, settings.items()))}")
    return settings


def _setting_in_words(name: str, value: Any) -> str:
    setting = SETTINGS[name]
    unit = "" if value is None else setting.unit
    return f"{setting.label.lower()} {setting_text(setting, value)} {unit}".strip()


def _calls(feed: Feed, selection: TripSelection, station_of_stop: Ints, slack: Slack) -> Calls:
    times, train, row = feed.stop_times, selection.train, selection.row
    arrival, departure = times.arrival[row] + selection.shift[train], times.departure[row] + selection.shift[train]
    # A train that was cut short at its start still arrives at the first call that is left.
    arrival[(row == times.first[selection.trip[train]]) | (arrival < 0)] = NONE
    departure[np.diff(train, append=-1) != 0] = NONE
    boarding, alighting = times.boarding[row], times.alighting[row]
    copy, call = matching(selection.copy_of, train)
    for allowed, in_feed in ((boarding, times.boarding), (alighting, times.alighting)):
        allowed[call[in_feed[selection.rows_in(selection.copy[copy], call, times)]]] = True
    extras = {"stop_sequence": tuple(spelled(times.sequence[row], str))}
    platform = ["" if text in NO_VALUE else text for text in feed.stops.platform]
    if any(platforms := spelled(times.stop[row], platform.__getitem__)):
        extras[PLATFORM] = tuple(platforms)
    return Calls(
        train=train,
        station=station_of_stop[times.stop[row]],
        arrival=ints(arrival),
        departure=ints(departure),
        min_run=slack.min_runs(planned_runs(train, arrival, departure)),
        min_dwell=slack.min_dwells(planned_dwells(arrival, departure)),
        boarding=boarding,
        alighting=alighting,
        extras=extras,
    )


def _name(feed: Feed, selection: TripSelection) -> str:
    """That of the agency which runs most of the trains, or else the publisher's or the file's."""
    runs = Counter(feed.routes[route].agency for route in feed.trips.route[selection.trip].tolist())
    names = [feed.agencies.publisher]
    for agency in feed.agencies.listed:
        if 2 * runs[agency.id] > len(selection.trip):
            names[:0] = [agency.name.split(" (")[0], agency.id if agency.id.isalpha() else ""]
    return next((name for name in names if 0 < len(name) <= LONGEST_NAME), real_path(feed.path).stem)


def _account_for_assumptions(
    feed: Feed, selection: TripSelection, places: np.ndarray, options: ImportOptions, summary: ImportSummary
) -> None:
    slack, names = options.slack, feed.places.stations.name
    summary.assumed += [
        f"A late train can make up {slack.running:g}% of its running time, "
        f"and stops for {minutes_text(slack.min_dwell)} min, or as planned if less",
        f"Changing trains takes {minutes_text(options.min_transfer)} min where the feed states no time",
    ]
    if blank := np.count_nonzero(feed.stop_times.interpolated[selection.row]):
        summary.assumed.append(f"{counted(blank, 'blank time')} interpolated between the timed stops, by distance")
    if joined := [names[place] for place in places[feed.places.joined[places]]]:
        summary.assumed.append(f"Stops of one name within {SAME_STATION} m are one station: {examples(joined)}")
    if feed.agencies.zone is None:
        summary.assumed.append("Every day has 24 hours, since the feed names no known time zone")
    elif elsewhere := [each.name for each in feed.agencies.listed if each.zone not in (None, feed.agencies.zone)]:
        summary.assumed.append(
            f"All times are shown in {feed.agencies.zone.key}. "
            f"Those of agencies in another time zone are converted: {examples(elsewhere)}"
        )
    if len(unusable := feed.transfers.unusable):
        summary.leave_out(len(unusable), "row", f"an unknown id or type in transfers.txt, such as row {unusable[0]}")
    if len(unusable := feed.pathways.unusable):
        summary.leave_out(len(unusable), "row", f"an unknown stop in pathways.txt, such as row {unusable[0]}")
