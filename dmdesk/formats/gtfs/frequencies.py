"""frequencies.txt"""

from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.files import FeedFiles, feed_number, feed_time, references
from dmdesk.formats.gtfs.flaws import Flaw, Flaws
from dmdesk.formats.gtfs.trips import Trips
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.arrays import Flags, Ints, ints, spread


@dataclass(frozen=True, eq=False)
class Frequencies:
    # Per period.
    trip: Ints
    start: Ints
    headway: Ints
    count: Ints
    # Per trip.
    repeats: Flags
    runs: np.ndarray
    """How often it runs in a day."""

    def starts(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The trip and the first departure of each run of the chosen trips that repeat."""
        period, number = spread(np.zeros(len(self.trip)), self.count * chosen[self.trip])
        trip, start = self.trip[period], self.start[period] + number * self.headway[period]
        once = np.unique(first_alike(trip, start))  # periods may overlap
        return trip[once], start[once]

    def headways(self, trip: Ints, start: Ints) -> Ints:
        """Per run, the headway of the last period that began by its start. 0 for a trip that does not repeat."""
        periods, runs = (trips.astype(np.int64) << 32 | at for trips, at in ((self.trip, self.start), (trip, start)))
        order = np.argsort(periods)
        period = np.searchsorted(periods[order], runs, "right")
        return ints(np.append(0, self.headway[order])[period] * self.repeats[trip])


def load_frequencies(files: FeedFiles, trips: Trips, flaws: Flaws) -> Frequencies:
    table = files.read("frequencies.txt", "trip_id start_time end_time headway_secs")
    trip, headway = references(table, "trip_id", trips.by_id), table["headway_secs"].map(feed_number)
    start, end = table["start_time"].map(feed_time), table["end_time"].map(feed_time)
    wrong = (trip >= 0) & ((start < 0) | (end < start) | (headway <= 0))
    flaws.add(Flaw.BAD_FREQUENCY, trip[wrong], table.row_numbers[wrong])
    rows = np.flatnonzero((trip >= 0) & ~wrong)
    rows = rows[np.unique(first_alike(trip[rows], start[rows]))]
    # No run starts at the end of a period, unless that is also its start.
    count = ints(np.maximum(-((start[rows] - end[rows]) // headway[rows]), 1))
    runs = np.bincount(trip[rows], count, len(trips)).astype(np.int64)
    return Frequencies(trip[rows], start[rows], headway[rows], count, runs > 0, np.maximum(runs, 1))
