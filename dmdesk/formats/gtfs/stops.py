"""stops.txt"""

import math
import re
from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.files import FeedFiles, first_of_each, references
from dmdesk.formats.tables.cells import number
from dmdesk.model.arrays import Flags, Floats, Ints, ints

_STATION, _ENTRANCE, _NODE = "1", "2", "3"
_LEVELS = 3
"""A boarding area lies in a platform, and that in a station."""
_PLATFORM = re.compile(r"(?i)[ ,(-]+(?:(?:platform|track|gleis|spoor|voie|binario|spor) )?(\d{1,3}[a-z]?)\)?")


@dataclass(frozen=True, eq=False)
class Stops:
    id: list[str]
    by_id: dict[str, int]
    code: list[str]
    name: list[str]
    platform: list[str]
    """What passengers call the platform. Blank where the feed does not say."""
    lat: Floats
    lon: Floats
    parent: Ints
    """The stop itself if it has none."""
    top: Ints
    """The station above each stop, or the stop itself if it has none."""
    is_station: Flags
    has_trains: Flags
    """False for an entrance or a node of a pathway."""

    def __len__(self) -> int:
        return len(self.id)


def load_stops(files: FeedFiles) -> Stops:
    optional = "stop_code stop_name stop_lat stop_lon location_type parent_station platform_code"
    table = first_of_each(files.read("stops.txt", "stop_id", optional), "stop_id")
    ids = table["stop_id"].tolist()
    by_id = {key: stop for stop, key in enumerate(ids)}
    is_station = table["location_type"].map(_STATION.__eq__, np.bool_)
    parent = references(table, "parent_station", by_id)
    parent = np.where((parent >= 0) & ~is_station, parent, np.arange(len(ids)))
    top = parent
    for _ in range(_LEVELS):
        top = parent[top]
    lat = table["stop_lat"].map(lambda text: _degrees(text, 90), np.float64)
    lon = table["stop_lon"].map(lambda text: _degrees(text, 180), np.float64)
    unknown = np.isnan(lat) | np.isnan(lon) | ((lat == 0) & (lon == 0))
    lat[unknown] = lon[unknown] = np.nan
    names = [" ".join(name.split()) for name in table["stop_name"].tolist()]
    return Stops(
        id=ids,
        by_id=by_id,
        code=table["stop_code"].tolist(),
        name=names,
        platform=[
            code or _platform_in(name, names[above])
            for code, name, above in zip(table["platform_code"].tolist(), names, parent.tolist(), strict=True)
        ],
        lat=lat,
        lon=lon,
        parent=ints(parent),
        top=ints(np.where(parent[top] == top, top, np.arange(len(ids)))),  # parents in a circle count as none
        is_station=is_station,
        has_trains=table["location_type"].map(lambda kind: kind not in (_ENTRANCE, _NODE), np.bool_),
    )


def _platform_in(name: str, station: str) -> str:
    """The 3 of `Cedar 3` or `Cedar, platform 3`, in the station Cedar."""
    match = station and name.startswith(station) and _PLATFORM.fullmatch(name, len(station))
    return match[1] if match else ""


def _degrees(text: str, most: float) -> float:
    try:
        value = number(text)
    except ValueError:
        return math.nan
    return value if abs(value) <= most else math.nan
