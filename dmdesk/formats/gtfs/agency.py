"""agency.txt, and feed_info.txt for whom to credit."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from dmdesk.common.phrases import examples
from dmdesk.formats.gtfs.files import FeedFiles, first_of_each
from dmdesk.model.clock import DAY


@dataclass(frozen=True)
class Agency:
    id: str
    name: str
    zone: ZoneInfo | None


@dataclass(frozen=True)
class Agencies:
    listed: tuple[Agency, ...]
    zone: ZoneInfo | None
    """That of the first agency, and of the instance's clock. None if the feed names no time zone that is known."""
    publisher: str

    @property
    def credit(self) -> str:
        return self.publisher or examples(agency.name for agency in self.listed if agency.name.strip("-"))

    def seconds_between(self, day: dt.date, other: dt.date, zone: ZoneInfo | None = None) -> int:
        """From the start of one service day to that of another, which may be in another time zone.

        Each starts 12 hours before its noon.
        """
        if self.zone is None:
            return (other - day).days * DAY
        first = dt.datetime.combine(day, dt.time(12), self.zone)
        return round(dt.datetime.combine(other, dt.time(12), zone or self.zone).timestamp() - first.timestamp())


def load_agencies(files: FeedFiles) -> Agencies:
    table = first_of_each(files.read("agency.txt", "agency_name", "agency_id agency_timezone"), "agency_id")
    info = files.read("feed_info.txt", "", "feed_publisher_name")
    zones = list(map(_zone, table["agency_timezone"].tolist()))
    return Agencies(
        listed=tuple(map(Agency, table["agency_id"].tolist(), table["agency_name"].tolist(), zones)),
        zone=next(filter(None, zones), None),
        publisher=next(iter(info["feed_publisher_name"].tolist()), ""),
    )


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
