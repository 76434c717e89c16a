"""Demand for an import, from whatever the user has: groups, flows between stations, station counts, or nothing."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.formats.demand.counts import read_counts, with_estimates
from dmdesk.formats.demand.flows import StationFlows, read_list, read_matrix
from dmdesk.formats.demand.profile import profile_named
from dmdesk.formats.demand.spreading import share_of_period, spread_over_time
from dmdesk.formats.demand.stations import DemandStations
from dmdesk.formats.instance import groups
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.parts import groups_within, some_rows
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.reader import MissingColumns, read_table
from dmdesk.formats.tables.sources import Source, file_source
from dmdesk.model.arrays import NONE, Floats, ints
from dmdesk.model.clock import DAY, HOUR, clock_text
from dmdesk.model.demand import Demand
from dmdesk.model.gravity import MOST_STATIONS, Gravity, gravity_demand
from dmdesk.model.instance import Instance
from dmdesk.model.profile import Profile
from dmdesk.model.reach import service_hours
from dmdesk.model.timetable import Stations

NOT_DEMAND = (
    "this is no kind of demand that can be read. It needs the columns origin, destination, start and passengers; "
    "or origin, destination and passengers; or station and passengers; or stations across the top and down the side"
)


def import_demand(
    instance: Instance, everywhere: Stations, options: ImportOptions, summary: ImportSummary
) -> tuple[Demand, str]:
    """The groups, and a sentence on where they come from. `everywhere` has the stations that were not imported too."""
    importer = _Importer(instance, options, summary)
    if options.demand.file is None:
        return importer.modelled(None, options.demand.passengers), "Demand is modelled from the timetable alone."
    if options.demand.passengers:
        summary.left_out.append("The number of passengers to model: the demand file has its own")
    source = replace(file_source(options.demand.file), sheet=options.demand.sheet)
    stations = DemandStations(instance.stations, everywhere, options.demand.station_map)
    for kind in (importer.groups, importer.listed_flows, importer.counts, importer.matrix):
        try:
            demand, note = kind(source, stations)
        except MissingColumns:
            continue
        if not len(demand):
            raise source.error("none of its passengers travel between the imported stations in the imported hours")
        return demand, note
    raise source.error(NOT_DEMAND)


def scaled_demand(demand: Demand, passengers: float, summary: ImportSummary) -> tuple[Demand, str]:
    """The same groups with this many passengers in all, and a sentence that says so."""
    total = float(demand.passengers.sum())
    if not total:
        raise InputError("the demand cannot be scaled: it has no passengers in the imported hours")
    said = f"Demand is scaled from {counted(total, 'passenger')} to {counted(passengers, 'passenger')}"
    summary.assumed.append(said)
    return replace(demand, passengers=demand.passengers * (passengers / total)), f"{said}."


class _Importer:
    def __init__(self, instance: Instance, options: ImportOptions, summary: ImportSummary) -> None:
        self.instance, self.options, self.summary = instance, options, summary
        try:
            date = dt.date.fromisoformat(instance.facts.get("service_date", ""))
        except ValueError:
            date = None
        self.profile: Profile = profile_named(options.demand.profile, date)
        self.day = ServiceDay.of(instance.calls).seen_at(options.hours.start)
        first, last = service_hours(instance, own_day=options.hours.whole_day)
        self._service_begins = first
        self.period = max(first, options.hours.first), min(last, options.hours.last)

    def groups(self, source: Source, stations: DemandStations) -> tuple[Demand, str]:
        table = read_table(source, groups.LAYOUT)
        groups.check_group_count(table)
        passengers = table.passengers("passengers")
        origin, destination = (stations.find(table, name, passengers) for name in ("origin", "destination"))
        demand = Demand(origin, destination, self.day.times(table, "start"), passengers)
        table.check()
        self.summary.read.append(f"{counted(len(demand), 'group')} from {_name(source)}")
        here = some_rows(demand, np.flatnonzero((origin != NONE) & (destination != NONE)))
        self.summary.leave_out(len(demand) - len(here), "group", "from or to a station that is not imported")
        within = groups_within(here, self.options.hours)
        self.summary.leave_out(len(here) - len(within), "group", "they start outside the hours")
        return within, f"Demand is from {_name(source)}."

    def listed_flows(self, source: Source, stations: DemandStations) -> tuple[Demand, str]:
        date = self.instance.facts.get("service_date", "")
        return self._spread(read_list(source, stations, date, self.summary), source)

    def matrix(self, source: Source, stations: DemandStations) -> tuple[Demand, str]:
        return self._spread(read_matrix(source, stations, self.options.demand.rows_are_origins, self.summary), source)

    def counts(self, source: Source, stations: DemandStations) -> tuple[Demand, str]:
        boardings = read_counts(source, stations, self.summary)
        self.summary.read.append(f"{counted(np.nansum(boardings), 'boarding')} at the stations, from {_name(source)}")
        boardings = with_estimates(boardings, self.instance, self.summary)
        total = float(boardings.sum()) * self._share()
        demand = self.modelled(boardings, total) if total > 0 else groups.NO_DEMAND
        return demand, f"Demand is modelled from the station counts in {_name(source)}."

    def modelled(self, sizes: Floats | None, passengers: float | None) -> Demand:
        params = Gravity(self.options.seed, None, passengers, self.period, self.profile)
        basis = "the number of calls at each station" if sizes is None else "the station counts"
        largest = f", between the {MOST_STATIONS:,} largest" if len(self.instance.stations) > MOST_STATIONS else ""
        self.summary.assumed.append(f"Demand is modelled: a gravity model on {basis}{largest}, seed {params.seed}")
        self._state_profile()
        return gravity_demand(self.instance, params, sizes)

    def _spread(self, flows: StationFlows, source: Source) -> tuple[Demand, str]:
        self.summary.read.append(f"{counted(flows.passengers.sum(), 'journey')} from {_name(source)}")
        is_hourly = (flows.start != NONE).any()
        flows = self._within_hours(flows) if is_hourly else replace(flows, passengers=flows.passengers * self._share())
        self._state_profile()
        demand = spread_over_time(self.instance, flows, self.period, self.profile, self.options.seed, self.summary)
        return demand, f"Demand is from {_name(source)}, spread over time by the {self.profile.name} profile."

    def _within_hours(self, flows: StationFlows) -> StationFlows:
        """Figures by the hour. One before the first train belongs to the end of the service day."""
        hours = self.options.hours
        start = ints(flows.start + DAY * (flows.start + HOUR <= self._service_begins))
        share = np.maximum(np.minimum(start + HOUR, hours.last) - np.maximum(start, hours.first), 0) / HOUR
        self.summary.leave_out(float((flows.passengers * (1 - share)).sum()), "journey", "they start outside the hours")
        self.summary.assumed.append("Each figure covers the hour that its row names")
        return replace(flows, passengers=flows.passengers * share, start=start)

    def _share(self) -> float:
        """Narrow the period to what the file's figures cover, and give the part of them that falls in the hours."""
        covered = self.options.demand.period.on(self.day)
        self.period = max(self.period[0], covered.first), min(self.period[1], covered.last)
        share = share_of_period(self.profile, covered, self.options.hours)
        whole = "a whole day" if covered.whole_day else f"{clock_text(covered.first)} to {clock_text(covered.last)}"
        part = f", and {share:.0%} of them fall in the hours" if share < 1 else ""
        self.summary.assumed.append(f"The demand figures cover {whole}{part}")
        return share

    def _state_profile(self) -> None:
        start, end = map(clock_text, self.period)
        self.summary.assumed.append(f"Passengers start from {start} to {end}, by the {self.profile.name} profile")


def _name(source: Source) -> str:
    return Path(source.name).name
