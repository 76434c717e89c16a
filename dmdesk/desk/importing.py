"""Bringing an operator's timetable into the library."""

import datetime as dt
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.common.progress import TaskControl
from dmdesk.desk import clock
from dmdesk.desk.starting import FirstView, add_imported
from dmdesk.formats import importing
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.gtfs.files import MARKS
from dmdesk.formats.importing import ImportSource
from dmdesk.formats.instance.folder import TIMETABLE_FILES
from dmdesk.formats.options import ImportOptions
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.sources import TABLE_SUFFIXES, Folder
from dmdesk.model.arrays import Floats
from dmdesk.store import Store


def may_need_import(path: Path) -> bool:
    """A quick guess at `needs_import`, without reading any file."""
    return path.suffix.lower() == ".zip" or path.name.lower() in MARKS or path.is_dir()


def needs_import(path: Path) -> bool:
    """Whether it is a GTFS feed, a LinTim data set, or an instance that lacks demand."""
    folder = Folder(path, importing.SOURCE_FILES)
    marks = min((marks for marks, _ in importing.KINDS), key=lambda marks: folder.depth(*marks))
    place = folder.locate(*marks)
    if place is None:
        return False
    return marks != TIMETABLE_FILES or not any(f"demand{suffix}" in folder.files(place) for suffix in TABLE_SUFFIXES)


def open_source(path: Path, control: TaskControl) -> ImportSource:
    source = importing.open_source(path, control)
    control.raise_if_cancelled()
    return source


def _no_points() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class ImportPreview:
    """What an import with some options would give."""

    summary: str = ""
    fault: InputError | None = None
    dates: dict[dt.date, int] = field(default_factory=dict)
    """The number of trips on each date that has service."""
    date: dt.date | None = None
    taken: Floats = field(default_factory=_no_points)
    """The latitude and longitude of each station."""
    around: Floats = field(default_factory=_no_points)
    """The same for the stations that would be imported if no area were chosen."""


def preview_import(source: ImportSource, options: ImportOptions) -> ImportPreview:
    stations = source.places.stations if isinstance(source, Feed) else source.instance.stations
    points, seen = np.column_stack([stations.lat, stations.lon]), ImportPreview()
    try:
        if isinstance(source, Feed):
            seen = replace(seen, dates=source.service_dates(options))
            seen = replace(seen, date=source.date_for(options))
        preview = importing.preview(source, replace(options, area=None))
        seen = replace(seen, around=points[preview.station_rows])
        preview = importing.preview(source, options) if options.area else preview
    except InputError as error:
        return replace(seen, fault=InputError(error.faults[0].cause))
    summary = f"{counted(preview.stations, 'station')}, {counted(preview.trains, 'train')}"
    return replace(seen, summary=summary, taken=points[preview.station_rows])


@dataclass(frozen=True)
class NewInstance:
    name: str
    first_view: FirstView
    summary: ImportSummary


def import_into(store: Store, source: ImportSource, options: ImportOptions, control: TaskControl) -> NewInstance:
    """Import a source into the library. If that fails or is cancelled, nothing is stored."""
    imported = importing.import_source(source, options, control)
    control.begin("Storing", 0.97)
    with store.together():
        first_view = add_imported(store, imported.instance, imported.scenarios, clock.wall_clock())
        control.begin("Storing", 1)
    return NewInstance(imported.instance.name, first_view, imported.summary)
