"""routes.txt"""

from dataclasses import dataclass

from dmdesk.formats.gtfs.agency import Agencies
from dmdesk.formats.gtfs.files import FeedFiles, feed_number, first_of_each
from dmdesk.formats.options import Mode

_BASIC_TYPES = {
    0: Mode.TRAM,
    1: Mode.METRO,
    2: Mode.TRAIN,
    3: Mode.BUS,
    4: Mode.FERRY,
    5: Mode.TRAM,  # cable tram
    7: Mode.FUNICULAR,
    11: Mode.BUS,  # trolleybus
    12: Mode.METRO,  # monorail
}
_EXTENDED_TYPES = {
    100: Mode.TRAIN,
    200: Mode.BUS,  # coach
    300: Mode.TRAIN,  # suburban railway
    400: Mode.METRO,
    500: Mode.METRO,
    600: Mode.METRO,
    700: Mode.BUS,
    800: Mode.BUS,  # trolleybus
    900: Mode.TRAM,
    1000: Mode.FERRY,
    1200: Mode.FERRY,
    1400: Mode.FUNICULAR,
}
"""Each stands for its hundred."""


@dataclass(frozen=True)
class Route:
    id: str
    agency: str
    """Its id."""
    short_name: str
    long_name: str
    mode: Mode

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


def load_routes(files: FeedFiles, agencies: Agencies) -> tuple[Route, ...]:
    table = files.read("routes.txt", "route_id route_type", "agency_id route_short_name route_long_name")
    table = first_of_each(table, "route_id")
    only_agency = agencies.listed[0].id if len(agencies.listed) == 1 else None
    columns = ("route_id", "agency_id", "route_short_name", "route_long_name", "route_type")
    return tuple(
        Route(key, agency if only_agency is None else only_agency, short, long, _mode(feed_number(kind)))
        for key, agency, short, long, kind in zip(*(table[name].tolist() for name in columns), strict=True)
    )


def _mode(route_type: int) -> Mode:
    return _BASIC_TYPES.get(route_type) or _EXTENDED_TYPES.get(route_type // 100 * 100, Mode.OTHER)
