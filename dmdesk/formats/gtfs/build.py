"""An instance, as yet without demand, from the chosen part of a feed."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted, examples
from dmdesk.common.progress import TaskControl
from dmdesk.formats.gtfs.changes import WALKING_SPEED, FeedConnections, station_transfer_times
from dmdesk.formats.gtfs.dense import gather, thinned
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.naming import name_trains
from dmdesk.formats.gtfs.places import SAME_STATION
from dmdesk.formats.gtfs.selection import TripSelection, select
from dmdesk.formats.gtfs.vehicles import link_vehicles
from dmdesk.formats.instance.groups import NO_DEMAND
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.parts import some_rows
from dmdesk.formats.slack import Slack, planned_dwells, planned_runs
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.writer import spelled
from dmdesk.model.arrays import NONE, Ints, ints
from dmdesk.model.clock import minutes_text
from dmdesk.model.connections import DEFAULT_WINDOW, MOST_CONNECTIONS, connections_by_rule
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import Calls, Connections

LONGEST_NAME = 40


def build_instance(feed: Feed, options: ImportOptions, summary: ImportSummary, control: TaskControl) -> Instance:
    control.begin("Choosing trips", 0)
    selection = select(feed, options, summary)
    places = np.unique(feed.places.of_stop[feed.stop_times.stop[selection.row]])
    station_of_place = np.full(len(feed.places.stations) + 1, NONE, np.int32)  # the last is for NONE
    station_of_place[places] = np.arange(len(places))
    station_of_stop = station_of_place[feed.places.of_stop]
    stations = replace(
        some_rows(feed.places.stations, places),
        min_transfer=station_transfer_times(feed, selection, station_of_stop, options.min_transfer),
    )
    control.begin("Naming trains", 0.1)
    trains, calls = name_trains(feed, selection), _calls(feed, selection, station_of_stop, options.slack)
    _account_for_assumptions(feed, selection, places, options, summary)
    links = link_vehicles(feed, selection, calls, options, summary)

    control.begin("Finding connections", 0.2)
    window = options.connection_window or DEFAULT_WINDOW
    try:
        blocks = FeedConnections(feed, selection, station_of_stop, (stations, calls, links), options, window)
        connections = gather(blocks) if options.connection_window else thinned(blocks, trains, calls, summary)
    except InputError as error:
        raise feed.error(str(error)) from None
    if len(blocks.rows):
        summary.read.append(f"{counted(len(blocks.rows), 'rule')} for changing trains, from transfers.txt")
    instance = Instance(
        name=f"{_name(feed, selection)} {selection.date}",
        stations=stations,
        trains=trains,
        calls=calls,
        demand=NO_DEMAND,
        links=links,
        connection_window=window,
        facts={
            "credit": f"Timetable: {feed.agencies.credit or feed.path.name}",
            "service_date": str(selection.date),
            "timezone": feed.agencies.zone.key if feed.agencies.zone else "",
        },
    )
    if blocks.at_most <= MOST_CONNECTIONS / 2 and _follow_the_rule(connections, instance):
        return instance
    return replace(instance, connections=connections)


def _calls(feed: Feed, selection: TripSelection, station_of_stop: Ints, slack: Slack) -> Calls:
    times, train, row = feed.stop_times, selection.train, selection.row
    arrival, departure = times.arrival[row] + selection.shift[train], times.departure[row] + selection.shift[train]
    # A train that was cut short at its start still arrives at the first call that is left.
    arrival[(row == times.first[selection.trip[train]]) | (arrival < 0)] = NONE
    departure[np.diff(train, append=-1) != 0] = NONE
    return Calls(
        train=train,
        station=station_of_stop[times.stop[row]],
        arrival=ints(arrival),
        departure=ints(departure),
        min_run=slack.min_runs(planned_runs(train, arrival, departure)),
        min_dwell=slack.min_dwells(planned_dwells(arrival, departure)),
        boarding=times.boarding[row],
        alighting=times.alighting[row],
        extras={"stop_sequence": tuple(spelled(times.sequence[row], str))},
    )


def _follow_the_rule(connections: Connections, instance: Instance) -> bool:
    """If so, they need not be listed."""
    usual = connections_by_rule(instance.change_rules, instance.calls, instance.links, instance.connection_window)
    return all(np.array_equal(column, vars(usual)[name]) for name, column in vars(connections).items())


def _name(feed: Feed, selection: TripSelection) -> str:
    """That of the agency which runs most of the trains, or else the publisher's or the file's."""
    runs = Counter(feed.routes[route].agency for route in feed.trips.route[selection.trip].tolist())
    names = [feed.agencies.publisher]
    for agency in feed.agencies.listed:
        if 2 * runs[agency.id] > len(selection.trip):
            names[:0] = [agency.name.split(" (")[0], agency.id if agency.id.isalpha() else ""]
    return next((name for name in names if 0 < len(name) <= LONGEST_NAME), feed.path.resolve().stem)


def _account_for_assumptions(
    feed: Feed, selection: TripSelection, places: np.ndarray, options: ImportOptions, summary: ImportSummary
) -> None:
    slack, names = options.slack, feed.places.stations.name
    summary.assumed += [
        f"A late train can make up {slack.running:g}% of its running time, "
        f"and stops for {minutes_text(slack.min_dwell)} min, or as planned if less",
        f"Changing trains takes {minutes_text(options.min_transfer)} min where the feed states no time",
    ]
    if options.walk:
        summary.assumed.append(f"Passengers walk to stations up to {options.walk:,g} m away, at {WALKING_SPEED} m/s")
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
