"""The files of one data set, found by their usual names or as basis/Config.cnf says."""

import os
import posixpath
from enum import Enum
from pathlib import Path, PurePosixPath

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.lintim.records import records
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.cells import quoted
from dmdesk.formats.tables.sources import Folder, Source, file_source

ROLLED_OUT = "events-expanded.giv"
MARKS = (ROLLED_OUT, "config.cnf")
"""The files, in lower case, by which a data set is known."""

_CONFIG = "basis/Config.cnf"
_MOST_INCLUDES = 100


class File(Enum):
    """The setting that may move it, and where it usually is."""

    STOPS = "default_stops_file", "basis/Stop.giv"
    COORDINATES = "default_stops_coordinates_file", "basis/Stop.giv.geo"
    FLOWS = "default_od_file", "basis/OD.giv"
    GROUPS = "default_od_expanded_file", "basis/OD-Expanded.giv"
    PERIODIC_EVENTS = "default_events_periodic_file", "timetabling/Events-periodic.giv"
    EVENTS = "default_events_expanded_file", "delay-management/Events-expanded.giv"
    ACTIVITIES = "default_activities_expanded_file", "delay-management/Activities-expanded.giv"
    EVENT_DELAYS = "default_event_delays_file", "delay-management/Delays-Events.giv"
    ACTIVITY_DELAYS = "default_activity_delays_file", "delay-management/Delays-Activities.giv"


class DataSet:
    def __init__(self, path: Path, summary: ImportSummary) -> None:
        if path.name == "delay-management" and (path.parent / _CONFIG).is_file():
            path = path.parent
        self.path, self._folder, self._account = path, Folder(path, MARKS), summary
        places = (self._folder.locate(mark) for mark in MARKS)
        self._place = next((place for place in places if place is not None), PurePosixPath())
        self._root = self._place.parent
        self._settings: dict[str, tuple[str, Fault]] = {}
        self._includes_left = _MOST_INCLUDES
        self._include(_CONFIG)

    @property
    def name(self) -> str:
        return self.setting("ptn_name") or self._root.name or self._folder.name

    def setting(self, key: str) -> str:
        return self._settings[key][0] if key in self._settings else ""

    def number(self, key: str, default: float, highest: float) -> float:
        """A setting that must be above 0."""
        if key not in self._settings:
            return default
        text, place = self._settings[key]
        try:
            value = float(text)
        except ValueError:
            value = 0
        if not 0 < value <= highest:
            cause = f"{key} is {quoted(text)}, and must be a number above 0 and at most {highest:,g}"
            raise InputError(Fault(cause, place.file, place.row))
        return value

    def find(self, file: File) -> Source | None:
        key, usual = file.value
        beside_the_events = self._folder.files(self._place).get(posixpath.basename(usual).lower())
        return self._at(self.setting(key) or usual) or beside_the_events

    def require(self, file: File) -> Source:
        if source := self.find(file):
            return source
        key, usual = file.value
        cause = f"this LinTim data set has no {self.setting(key) or usual}. Roll it out first, with make ro-rollout"
        raise InputError(Fault(cause, str(self.path)))

    def _at(self, relative: str) -> Source | None:
        place = PurePosixPath(posixpath.normpath(self._root / relative.replace("\\", "/")))
        source = self._folder.files(place.parent).get(place.name.lower())
        if source is None and self.path.is_dir() and os.path.isfile(self.path / place):  # noqa: PTH113 (never raises)
            return file_source(self.path / place)  # the global settings lie above the data set
        return source

    def _include(self, relative: str) -> bool:
        """Read settings in place, so that the last value of each wins. False if there is no such file."""
        source = self._at(relative)
        if source is None:
            return False
        self._includes_left -= 1
        if self._includes_left < 0:
            raise source.error("the settings files include each other in a circle")
        for record in records(source):
            key, value = record.fields[0].strip(), ";".join(record.fields[1:]).strip().strip('"')
            if key in ("include", "include_if_exists"):
                if not self._include(posixpath.join(posixpath.dirname(relative), value)) and key == "include":
                    self._account.assumed.append(f"LinTim's default settings, since {value} is not there")
            else:
                self._settings[key] = value, Fault("", source.name, record.row)
        return True
