"""The options of an import, as fields."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QComboBox, QFormLayout, QGridLayout, QLayout, QLineEdit, QWidget

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.formats.gtfs.feed import Feed
from dmdesk.formats.importing import ImportSource
from dmdesk.formats.options import RAIL, SHORT_WALK, STREET_WALK, Area, DemandOptions, Hours, ImportOptions, Mode
from dmdesk.formats.slack import Slack
from dmdesk.formats.tables.cells import number, time_of_day
from dmdesk.model.clock import MINUTE, minutes
from dmdesk.ui.dialogs import choose_file, number_box
from dmdesk.ui.files import TABLES
from dmdesk.ui.importing.routes import RoutePicker
from dmdesk.ui.widgets import button, form, label, row, text_field, tip

T = TypeVar("T")

_MODES_IN_A_ROW = 4


class Fields(QObject):
    """`taking` and `assuming` are the two forms. A source that is an instance already has only some of the fields."""

    changed = Signal()
    """Something that bears on which trains are taken."""

    def __init__(self, dialog: QWidget, source: ImportSource, folder: Path) -> None:
        super().__init__(dialog)
        self._dialog, self._folder, self.is_feed = dialog, folder, isinstance(source, Feed)
        self.taking, self.assuming = form(), form()
        self.modes: dict[Mode, QCheckBox] = {}
        self.start, self.end = text_field("From", "first train"), text_field("To", "last train")
        hours = row(self.start, label("to", "muted"), self.end)
        if isinstance(source, Feed):
            self._add_feed_fields(source, hours)
        else:
            _add(self.taking, "Hours", hours)
        has_demand = not isinstance(source, Feed) and len(source.instance.demand) > 0
        self._add_demand_fields("as in the source" if has_demand else "modelled, unless you choose a file")
        self.name = text_field("Name", "after the source")
        _add(self.assuming, "Name", self.name)
        for field in (self.start, self.end):
            field.setToolTip(tip("When passengers start, such as 07:00. Later trains are kept for those who need one"))
            field.textChanged.connect(lambda: self.changed.emit())

    def _add_feed_fields(self, feed: Feed, hours: QBoxLayout) -> None:
        self.date, self.routes, ticks = QComboBox(), RoutePicker(feed), QGridLayout()
        self.date.setMaxVisibleItems(15)
        self.date.activated.connect(lambda: self.changed.emit())
        present = feed.modes()
        for at, mode in enumerate(present):
            box = self.modes[mode] = QCheckBox(mode.capitalize())
            box.setChecked(mode in RAIL or RAIL.isdisjoint(present))
            box.toggled.connect(self._choose_modes)
            ticks.addWidget(box, *divmod(at, _MODES_IN_A_ROW))
        ticks.setColumnStretch(_MODES_IN_A_ROW, 1)
        ticks.setHorizontalSpacing(12)
        self.area = text_field("Area", "all, or drag a box on the map")
        self.area.setToolTip(tip("South, west, north and east, in degrees"))
        self.area.setClearButtonEnabled(True)
        self.area.textChanged.connect(lambda: self.changed.emit())
        self.routes.changed.connect(self.changed)
        self._choose_modes()
        taking: dict[str, QWidget | QLayout] = {
            "Date": self.date,
            "Hours": hours,
            "Modes": ticks,
            "Routes": self.routes,
            "Area": self.area,
        }
        for name, field in taking.items():
            _add(self.taking, name, field)

        usual = ImportOptions()
        self.transfer = number_box(usual.min_transfer / MINUTE, 0, 60, "min")
        self.slack = number_box(usual.slack.running, 0, 50, "%")
        self.dwell = number_box(usual.slack.min_dwell / MINUTE, 0, 60, "min")
        for name, box_of_number, meaning in (
            ("Transfer time", self.transfer, "where the feed states none"),
            ("Running slack", self.slack, "that a late train can make up"),
            ("Minimum dwell", self.dwell, "of a late train at a stop"),
        ):
            box_of_number.setAccessibleName(name)
            box_of_number.setFixedWidth(90)
            _add(self.assuming, name, row(box_of_number, label(meaning, "caption"), None))
        self.walk = text_field("Walking distance", f"{SHORT_WALK} m; {STREET_WALK} m for trams and buses")
        self.walk.setToolTip(tip("Passengers change between stations that are up to this many metres apart"))
        _add(self.assuming, "Walking distance", self.walk)
        self.couple = QCheckBox("Trips with the same times are one train")
        self.couple.setChecked(usual.couple)
        self.couple.setToolTip(tip("Portions that run coupled, and trips that the feed has twice, move together"))
        self.couple.toggled.connect(lambda: self.changed.emit())
        _add(self.assuming, "Coupling", self.couple)
        self.settings = QComboBox()
        self.settings.addItem("As on the railway", False)
        self.settings.addItem("As in the paper", True)
        _add(self.assuming, "Settings", self.settings)

    def _add_demand_fields(self, otherwise: str) -> None:
        self.demand, self.station_map = (
            text_field("Demand", otherwise),
            text_field("Station map", "if its codes differ"),
        )
        self.demand.setToolTip(tip("Timed groups, an origin-destination list or matrix, or station counts"))
        self.station_map.setToolTip(tip("A table of the station that each of the demand file's codes stands for"))
        self.demand_button = button("Choose…", lambda: self._browse(self.demand))
        mapping = row(self.station_map, button("Choose…", lambda: self._browse(self.station_map)))
        _add(self.assuming, "Demand", row(self.demand, self.demand_button))
        _add(self.assuming, "Station map", mapping)
        at = self.assuming.rowCount() - 1
        self.assuming.setRowVisible(at, False)
        self.demand.textChanged.connect(lambda text: self.assuming.setRowVisible(at, bool(text)))

    def _browse(self, field: QLineEdit) -> None:
        choose_file(
            self._dialog, field.accessibleName(), TABLES, lambda path: field.setText(str(path)), str(self._folder)
        )

    def _chosen_modes(self) -> frozenset[Mode]:
        return frozenset(mode for mode, box in self.modes.items() if box.isChecked())

    def _choose_modes(self) -> None:
        self.routes.show_modes(self._chosen_modes())
        self.changed.emit()

    def show_dates(self, dates: Mapping[dt.date, int], chosen: dt.date) -> None:
        """The chosen date stays even if it has lost its service, so that nothing changes behind the user's back."""
        rows = [
            (f"{date:%a} {date}  ·  {counted(dates.get(date, 0), 'trip')}", date.toordinal())
            for date in sorted({*dates, chosen})
        ]
        if [text for text, _ in rows] != list(map(self.date.itemText, range(self.date.count()))):
            self.date.clear()
            for text, day in rows:
                self.date.addItem(text, day)
        self.date.setCurrentIndex(self.date.findData(chosen.toordinal()))

    def show_area(self, area: Area | None) -> None:
        self.area.setText(", ".join(map(str, vars(area).values())) if area else "")

    def options(self) -> ImportOptions:
        """Raises InputError for what cannot be read."""
        file = _parsed(self.demand, Path)
        options = ImportOptions(
            name=self.name.text().strip(),
            hours=Hours(_parsed(self.start, time_of_day), _parsed(self.end, time_of_day)),
            demand=DemandOptions(file, file and _parsed(self.station_map, Path)),
        )
        if not self.is_feed:
            return options
        return replace(
            options,
            date=dt.date.fromordinal(day) if (day := self.date.currentData()) else None,
            modes=self._chosen_modes(),
            routes=self.routes.chosen(),
            area=_parsed(self.area, Area.from_text),
            slack=Slack(self.slack.value(), minutes(self.dwell.value())),
            walk=_parsed(self.walk, lambda text: number(text.removesuffix("m").strip())),
            couple=self.couple.isChecked(),
            as_in_the_paper=self.settings.currentData(),
            min_transfer=minutes(self.transfer.value()),
        )


def _add(layout: QFormLayout, name: str, field: QWidget | QLayout) -> None:
    if isinstance(field, QWidget):
        field.setAccessibleName(name)
    layout.addRow(label(name), field)


def _parsed(field: QLineEdit, parse: Callable[[str], T]) -> T | None:
    try:
        return parse(text) if (text := field.text().strip()) else None
    except ValueError as error:
        raise InputError(f"{field.accessibleName()}: {error}") from None
