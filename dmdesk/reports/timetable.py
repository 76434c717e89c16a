"""The disposition timetable, with a row for each call."""

from pathlib import Path

import numpy as np

from dmdesk.analysis.listing import Column, Listing
from dmdesk.engine.plan import Plan
from dmdesk.formats.tables.cells import duration_text
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.tables.writer import spelled, write_table
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import clock_text
from dmdesk.model.scenario import SkippedStop

_REMARKS = ("", "cancelled", "starts here", "ends here", "no boarding", "no alighting", "does not stop")


class _Calls:
    """Per call. An event that the call lacks, or that is cancelled, has NONE for its time and NaN for its delay."""

    def __init__(self, plan: Plan) -> None:
        problem, network, calls = plan.problem, plan.problem.network, plan.problem.instance.calls
        time = np.append(np.where(problem.cancelled, NONE, plan.time), NONE)
        self.arrival, self.departure = time[network.arrival_of], time[network.departure_of]
        arrives, leaves = self.arrival != NONE, self.departure != NONE
        self.arrival_delay = np.where(arrives, self.arrival - calls.arrival, np.nan)
        self.departure_delay = np.where(leaves, self.departure - calls.departure, np.nan)
        hold = np.append(plan.hold, 0)[network.departure_of]
        self.hold = np.where(hold > 0, hold, np.nan)
        closed = np.append(problem.baseline.serves & ~problem.serves, False)
        stops = [each.call for each in problem.scenario.disruptions if isinstance(each, SkippedStop)]
        skipped = np.isin(np.arange(len(calls)), stops)
        cases = [~arrives & ~leaves, ~arrives & (calls.arrival != NONE), ~leaves & (calls.departure != NONE)]
        cases += [closed[network.departure_of] & ~skipped, closed[network.arrival_of] & ~skipped, skipped]
        self.remark = np.select(cases, list(range(1, len(_REMARKS))))


def timetable_listing(plan: Plan) -> Listing:
    instance, calls, run = plan.problem.instance, plan.problem.instance.calls, _Calls(plan)
    columns = (
        Column.names("Train", calls.train, instance.trains.name),
        Column.names("Station", calls.station, instance.stations.name),
        Column.times("Planned arrival", calls.arrival),
        Column.times("Planned departure", calls.departure),
        Column.times("Arrival", run.arrival),
        Column.times("Departure", run.departure),
        Column.minutes("Arrival delay", run.arrival_delay),
        Column.minutes("Departure delay", run.departure_delay),
        Column.minutes("Held", run.hold),
        Column.names("Remark", run.remark, [remark.capitalize() for remark in _REMARKS]),
    )
    return Listing(ints(range(len(calls))), columns)


def write_timetable(plan: Plan, path: Path | str, style: CsvStyle = COMMAS) -> None:
    """For other programs: its rows, station codes and first four columns are those of an instance's timetable.csv."""
    instance, calls, run = plan.problem.instance, plan.problem.instance.calls, _Calls(plan)

    def times(time: np.ndarray) -> list[str]:
        return spelled(time, lambda each: "" if each == NONE else clock_text(each))

    def minutes(seconds: np.ndarray) -> list[str]:
        return spelled(seconds, lambda each: "" if np.isnan(each) else duration_text(each))

    columns = {
        "train": spelled(calls.train, instance.trains.name.__getitem__),
        "station": spelled(calls.station, instance.stations.code.__getitem__),
        "arrival": times(run.arrival),
        "departure": times(run.departure),
        "planned_arrival": times(calls.arrival),
        "planned_departure": times(calls.departure),
        "arrival_delay": minutes(run.arrival_delay),
        "departure_delay": minutes(run.departure_delay),
        "held": minutes(run.hold),
        "remark": spelled(run.remark, _REMARKS.__getitem__),
    }
    write_table(path, columns, style=style)
