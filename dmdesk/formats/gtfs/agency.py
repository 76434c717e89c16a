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


@dataclass(frozen=True)
class Agencies:
    listed: tuple[Agency, ...]
    zone: ZoneInfo | None
    """None if the feed names no time zone that is known."""
    publisher: str

    @property
    def credit(self) -> str:
        return self.publisher or examples(agency.name for agency in self.listed if agency.name.strip("-"))

    def seconds_between(self, day: dt.date, other: dt.date) -> int:
        """From the start of one service day to that of another. Each starts 12 hours before its noon."""
        if self.zone is None:
            return (other - day).days * DAY
        first, second = (dt.datetime.combine(each, dt.time(12), self.zone).timestamp() for each in (day, other))
        return round(second - first)


def load_agencies(files: FeedFiles) -> Agencies:
    table = first_of_each(files.read("agency.txt", "agency_name", "agency_id agency_timezone"), "agency_id")
    info = files.read("feed_info.txt", "", "feed_publisher_name")
    return Agencies(
        listed=tuple(map(Agency, table["agency_id"].tolist(), table["agency_name"].tolist())),
        zone=next(filter(None, map(_zone, table["agency_timezone"].tolist())), None),
        publisher=next(iter(info["feed_publisher_name"].tolist()), ""),
    )


def _zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
