"""From a periodic line plan to the trains of an evening."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dmdesk.formats.slack import Slack, planned_dwells, planned_runs
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import HOUR, MINUTE
from dmdesk.model.timetable import Calls, Stations, Trains

Stop = tuple[str, int, int]
"""A station's code, with the arrival and the departure."""

_PRECISION = 30
"""Running times are in half minutes, as in a working timetable."""
_FIRST_NUMBER_AT = 2 * HOUR
"""Within its series a train's number rises by two with each departure, odd one way and even the other."""


@dataclass(frozen=True)
class LinePlan:
    lines: Mapping[str, str]
    """From `IC 500` to its minutes past the hour, `RTD 05, GD 23-24, UT 43`."""
    first_train: int
    last_train: int
    period: int

    def timetable(self, stations: Stations) -> tuple[Trains, Calls]:
        names, lines, rows = [], [], []
        for train, (name, line, stops) in enumerate(sorted(self._trains())):
            names.append(name)
            lines.append(line)
            rows += [(train, stations.by_code[code], arrival, departure) for code, arrival, departure in stops]
        owner, station, arrival, departure = (ints(column) for column in zip(*rows, strict=True))
        arrival[np.diff(owner, prepend=-1) != 0] = NONE
        departure[np.diff(owner, append=-1) != 0] = NONE
        slack, everywhere = Slack(), np.ones(len(rows), np.bool_)
        min_run = ints(np.rint(slack.min_runs(planned_runs(owner, arrival, departure)) / _PRECISION) * _PRECISION)
        min_dwell = slack.min_dwells(planned_dwells(arrival, departure))
        return (
            Trains(tuple(names), tuple(lines), tuple(line.split()[0] for line in lines)),
            Calls(owner, station, arrival, departure, min_run, min_dwell, everywhere, everywhere.copy()),
        )

    def _trains(self) -> Iterator[tuple[str, str, list[Stop]]]:
        for line, text in self.lines.items():
            category, series = line.split()
            out = _stops(text)
            back = [(code, -departure, -arrival) for code, arrival, departure in reversed(out)]
            for odd, stops in ((1, out), (0, back)):
                leaves = stops[0][2]
                first = self.first_train + (leaves - self.first_train) % self.period
                for start in range(first, self.last_train, self.period):
                    number = int(series) + 2 * ((start - _FIRST_NUMBER_AT) // self.period) + odd
                    shift = start - leaves
                    yield f"{category} {number}", line, [(code, a + shift, d + shift) for code, a, d in stops]


def _stops(text: str) -> list[Stop]:
    stops, time = [], 0
    for stop in text.split(","):
        code, marks = stop.split()
        arrival = time + (int(marks.split("-")[0]) * MINUTE - time) % HOUR
        time = arrival + (int(marks.split("-")[-1]) * MINUTE - arrival) % HOUR
        stops.append((code, arrival, time))
    return stops
