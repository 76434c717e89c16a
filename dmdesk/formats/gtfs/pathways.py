"""pathways.txt"""

from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.files import FeedFiles, references
from dmdesk.formats.gtfs.stops import Stops
from dmdesk.formats.tables.cells import number
from dmdesk.formats.tables.table import Table
from dmdesk.model.arrays import Floats, Ints, ints
from dmdesk.model.clock import DAY, HOUR
from dmdesk.model.distance import metres_apart

WALKING_SPEED = 1.2
"""Metres a second."""
LONGEST_WALK = HOUR
SECONDS_PER_STAIR = 0.7
UNMEASURED = 30
"""Seconds, for a pathway that has no time, length, stairs or position."""


@dataclass(frozen=True, eq=False)
class Pathways:
    # Per pathway and direction. A boarding area counts as its platform.
    start: Ints
    end: Ints
    seconds: Floats
    unusable: Ints
    """The numbers of the rows that are not here, because of an unknown stop."""

    def quickest(self, platforms: np.ndarray) -> Ints:
        """The quickest walks between these stops, as rows of start, end and seconds."""
        if not len(self.start):
            return ints([]).reshape(0, 3)
        import networkx as nx  # slow to import, and most feeds have no pathways

        graph, wanted = nx.DiGraph(), set(platforms.tolist())
        order = np.argsort(-self.seconds)  # of two pathways between the same places, the last counts
        graph.add_weighted_edges_from(
            zip(*(column[order].tolist() for column in (self.start, self.end, self.seconds)), strict=True)
        )
        walks = [
            (start, end, round(seconds))
            for start in sorted(wanted.intersection(graph))
            for end, seconds in nx.single_source_dijkstra_path_length(graph, start, LONGEST_WALK).items()
            if end in wanted and end != start
        ]
        return ints(walks).reshape(-1, 3)


def load_pathways(files: FeedFiles, stops: Stops) -> Pathways:
    table = files.read("pathways.txt", "", "from_stop_id to_stop_id is_bidirectional traversal_time length stair_count")
    start, end = references(table, "from_stop_id", stops.by_id), references(table, "to_stop_id", stops.by_id)
    known = (start >= 0) & (end >= 0)
    unusable, table, start, end = table.row_numbers[~known], table.take(np.flatnonzero(known)), start[known], end[known]
    by_size = np.fmax(_amounts(table, "length") / WALKING_SPEED, _amounts(table, "stair_count") * SECONDS_PER_STAIR)
    straight = metres_apart(stops.lat[start], stops.lon[start], stops.lat[end], stops.lon[end]) / WALKING_SPEED
    seconds = _amounts(table, "traversal_time")
    for estimate in (by_size, np.where(straight > 0, straight, UNMEASURED)):
        seconds = np.where(np.isnan(seconds), estimate, seconds)
    platform = np.where(stops.has_trains & ~stops.is_station[stops.parent], stops.parent, np.arange(len(stops)))
    start, end, back = platform[start], platform[end], table["is_bidirectional"].map("0".__ne__, np.bool_)
    return Pathways(
        ints(np.append(start, end[back])),
        ints(np.append(end, start[back])),
        np.append(seconds, seconds[back]),
        unusable,
    )


def _amounts(table: Table, name: str) -> Floats:
    """NaN where there is none. Stairs that lead down are counted below zero."""

    def amount(text: str) -> float:
        try:
            return min(abs(number(text)), DAY)
        except ValueError:
            return np.nan

    return table[name].map(amount, np.float64)
