"""calendar.txt and calendar_dates.txt. Days are the ordinals of their dates."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.gtfs.files import FeedFiles, feed_date, references
from dmdesk.formats.tables.cells import one_of, yes_or_no
from dmdesk.formats.tables.table import first_alike
from dmdesk.model.arrays import Flags, Ints

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DATES_LISTED = 3660
"""Some feeds claim to run until the year 9999. Those nearest to today are listed."""


@dataclass(frozen=True, eq=False)
class Calendar:
    by_id: dict[str, int]
    # Per service.
    weekdays: Flags
    first_day: Ints
    last_day: Ints
    # Per exception.
    service: Ints
    day: Ints
    runs: Flags

    def running(self, date: dt.date) -> Flags:
        """Per service, whether it runs."""
        day = date.toordinal()
        running = self._regular(np.arange(len(self.by_id)), np.int32(day))
        running[self.service[self.day == day]] = self.runs[self.day == day]
        return running

    def totals(self, trips: np.ndarray) -> dict[dt.date, int]:
        """The number of trips on each date that has any, given the number in each service."""
        regular = np.flatnonzero(self.weekdays.any(axis=1) & (self.first_day <= self.last_day) & (trips > 0))
        known = np.concatenate([self.first_day[regular], self.last_day[regular], self.day])
        if not len(known):
            return {}
        days = np.arange(known.min(), known.max() + 2)
        totals = np.zeros(len(days))
        for weekday in range(len(WEEK)):
            active = regular[self.weekdays[regular, weekday]]
            change = np.bincount(self.first_day[active] - days[0], trips[active], len(days))
            change = change - np.bincount(self.last_day[active] + 1 - days[0], trips[active], len(days))
            totals += np.cumsum(change) * (_weekday(days) == weekday)
        gained = self.runs.astype(np.int8) - self._regular(self.service, self.day)
        totals += np.bincount(self.day - days[0], gained * trips[self.service], len(days))
        served = np.flatnonzero(totals > 0)
        served = np.sort(served[np.argsort(abs(days[served] - dt.date.today().toordinal()))[:DATES_LISTED]])
        return {dt.date.fromordinal(int(days[at])): int(totals[at]) for at in served}

    def _regular(self, service: np.ndarray, day: np.ndarray | np.int32) -> Flags:
        return (
            self.weekdays[service, _weekday(day)] & (self.first_day[service] <= day) & (day <= self.last_day[service])
        )


def _weekday(day: np.ndarray | np.int32) -> np.ndarray:
    return np.asarray((day - 1) % len(WEEK))


def load_calendar(files: FeedFiles) -> Calendar:
    if "calendar.txt" not in files and "calendar_dates.txt" not in files:
        raise InputError(Fault("the feed has neither calendar.txt nor calendar_dates.txt", str(files.path)))
    weekly = files.read("calendar.txt", "service_id start_date end_date " + " ".join(WEEK))
    dates = files.read("calendar_dates.txt", "service_id date exception_type")
    ids = dict.fromkeys(weekly["service_id"].texts + dates["service_id"].texts)
    by_id = {key: service for service, key in enumerate(ids)}
    weekly, dates = (table.take(np.flatnonzero(table["service_id"].map(bool, np.bool_))) for table in (weekly, dates))

    listed = references(weekly, "service_id", by_id)
    weekdays, span = np.zeros((len(by_id), len(WEEK)), np.bool_), np.zeros((2, len(by_id)), np.int32)
    weekdays[listed] = np.column_stack([weekly.parse(name, yes_or_no, False, np.bool_) for name in WEEK])
    span[:, listed] = weekly.parse("start_date", feed_date), weekly.parse("end_date", feed_date)
    weekly.check()

    service, day = references(dates, "service_id", by_id), dates.parse("date", feed_date)
    runs = dates.parse("exception_type", one_of({"1": True, "2": False}), dtype=np.bool_)
    dates.check()
    once = np.unique(first_alike(service, day))
    return Calendar(by_id, weekdays, span[0], span[1], service[once], day[once], runs[once])
