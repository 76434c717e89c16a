"""Confirming tracks, headways and passing places on a map."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QDialog, QWidget

from dmdesk.analysis import words
from dmdesk.common.phrases import counted, listed
from dmdesk.desk.confirming_track import TrackDraft
from dmdesk.diagrams.picture import Hit, Span, Thing
from dmdesk.diagrams.track_map import TrackMap, TrackState
from dmdesk.model.arrays import NONE, Ints
from dmdesk.model.clock import HOUR, MINUTE, minutes
from dmdesk.model.instance import Instance
from dmdesk.model.sections import DOUBLE, QUADRUPLE, SINGLE
from dmdesk.model.tracks import tracks
from dmdesk.ui.colours import colours
from dmdesk.ui.dialogs.form import number_box
from dmdesk.ui.screen import fit_to_screen
from dmdesk.ui.views.canvas import Canvas
from dmdesk.ui.views.painting import measure
from dmdesk.ui.widgets import button, column, holder, label, row

_TRACK_NAMES = {SINGLE: "Single", DOUBLE: "Double", QUADRUPLE: "Four"}
_HOW = (
    "Click sections and stations to pick them. Shift+click picks the whole way from the last one, and Shift+drag all "
    "in a box. Scroll to zoom. A section that you do not confirm is never taken as single track."
)
_KEPT = "The library gets a new instance with copies of the scenarios. This one stays as it is, with its runs."
_CLOSEST, _LEEWAY = (500.0, 500.0), 1.6


class TrackDialog(QDialog):
    def __init__(self, parent: QWidget, draft: TrackDraft, chosen: Callable[[Instance], object]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Confirm the track")
        self.draft, self._chosen = draft, chosen
        self.sections: set[int] = set()
        self.stations: set[int] = set()
        """What is picked."""
        self._last: Hit | None = None
        self._map: TrackMap | None = None
        self.canvas = canvas = Canvas("Map of the track", to_scale=True)
        canvas.takes_boxes = True
        self.picked, self.total = label(role="strong", wrap=True), label(role="muted", wrap=True)
        self.headway = number_box(3, 0, HOUR / MINUTE, "min")
        self.headway.setAccessibleName("Headway")
        self.free_order = QCheckBox("Let the solver choose who goes first")
        self.free_order.setChecked(True)
        counts = [button(name, partial(self._confirm, count)) for count, name in _TRACK_NAMES.items()]
        as_proposed, set_headway = (
            button("Double or four, as proposed", self._confirm),
            button("Set headway", self._set_headway),
        )
        self._for_sections = holder(
            column(label("Tracks", "section"), row(*counts), as_proposed, row(self.headway, set_headway))
        )
        passing = [
            button(text, partial(self._set_passing, can)) for text, can in (("Passing", True), ("No passing", False))
        ]
        self._for_stations = holder(
            column(label("Can trains cross or overtake at the station?", "section", wrap=True), row(*passing))
        )
        suggested = button("Pick those that may be single", lambda: self._pick(np.flatnonzero(self._doubtful).tolist()))
        suggested.setToolTip("Opposing trains never meet there. That is also true of many double tracks")
        suggested.setEnabled(bool(draft.may_be_single.any()))
        shortcuts = row(
            button("Pick all", lambda: self._pick(list(range(len(draft.tracks))))), button("Pick none", self._pick)
        )
        side = holder(
            column(
                label(_HOW, "muted", wrap=True),
                suggested,
                shortcuts,
                self.picked,
                self._for_sections,
                self._for_stations,
                None,
                self.total,
                self.free_order,
                spacing=8,
            )
        )
        side.setFixedWidth(290)
        self.save = button("Save the track", self._save, primary=True)
        foot = row(label(_KEPT, "muted", wrap=True), self.save, button("Cancel", self.reject))
        body = row(canvas, side, spacing=14)
        foot.setStretch(0, 1)
        self.setLayout(column(body, foot, spacing=10, margins=(14, 14, 14, 12)))
        canvas.clicked.connect(self._click)
        canvas.box_drawn.connect(self._pick_box)
        canvas.hovered.connect(self._hover)
        canvas.page_changed.connect(partial(self._draw, keep_view=False))
        fit_to_screen(self, 1100, 680)
        self._draw(keep_view=False)

    @property
    def _doubtful(self) -> np.ndarray:
        return self.draft.may_be_single & ~self.draft.confirmed

    def _pick(self, sections: list[int] | None = None) -> None:
        self.sections, self.stations, self._last = set(sections or ()), set(), None
        self._draw()

    def _pick_box(self, east: Span, south: Span) -> None:
        if self._map:
            self._add_stretch(self._map.within(east, south))
            self._draw()

    def _click(self, hit: Hit | None) -> None:
        if hit is None:
            return
        if self._last and QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            railway = tracks(self.draft.instance)
            ways = (railway.path(start, end) for start in self._ends(self._last) for end in self._ends(hit))
            self.stations.discard(self._last.id if self._last.thing == Thing.STATION else NONE)
            self._add_stretch(railway.along(max(ways, key=len)))
        else:
            (self.sections if hit.thing == Thing.TRACK else self.stations).symmetric_difference_update([hit.id])
        self._last = hit
        self._draw()

    def _add_stretch(self, sections: Ints) -> None:
        self.sections.update(sections.tolist())
        self.stations.update(self.draft.stations_within(sorted(self.sections)))

    def _ends(self, hit: Hit) -> list[int]:
        return self.draft.ends[hit.id].tolist() if hit.thing == Thing.TRACK else [hit.id]

    def _name(self, hit: Hit) -> str:
        return " \N{EN DASH} ".join(self.draft.instance.stations.name[each] for each in self._ends(hit))

    def _hover(self, hit: Hit | None, at: QPoint) -> None:
        draft, lines = self.draft, [self._name(hit)] if hit else []
        if hit and hit.thing == Thing.TRACK:
            lines.append(
                f"{_TRACK_NAMES[draft.tracks[hit.id]]}, {'confirmed' if draft.confirmed[hit.id] else 'proposed'}"
            )
            if (headway := draft.headway[hit.id]) != NONE:
                lines.append(f"Headway {words.duration(headway)}")
        self.canvas.show_details(lines, at)

    def _confirm(self, count: int | None = None) -> None:
        """A section that has no headway yet gets the one in the field."""
        draft, rows = self.draft, sorted(self.sections)
        draft.confirm([each for each in rows if not draft.confirmed[each]], headway=minutes(self.headway.value()))
        draft.confirm(rows, count)
        self.sections = set()
        if count != SINGLE:  # on single track, the stations are the next question
            self.stations = set()
        self._draw()

    def _set_headway(self) -> None:
        self.draft.confirm(sorted(self.sections), headway=minutes(self.headway.value()))
        self._pick()

    def _set_passing(self, passing: bool) -> None:
        self.draft.set_passing(sorted(self.stations), passing)
        self.stations = set()
        self._draw()

    def _save(self) -> None:
        self._chosen(self.draft.result(self.free_order.isChecked()))
        self.accept()

    def _draw(self, keep_view: bool = True) -> None:
        draft, canvas = self.draft, self.canvas
        state = TrackState(draft.ends, draft.tracks, draft.confirmed, draft.may_be_single, draft.passing)
        self._map = drawing = TrackMap(
            draft.instance, state, (self.sections, self.stations), canvas.page, colours(), measure
        )
        canvas.show_drawing(drawing, (keep_view and canvas.frame) or drawing.whole(), drawing.whole(_LEEWAY), _CLOSEST)
        hits = [
            *(Hit(Thing.TRACK, each) for each in self.sections),
            *(Hit(Thing.STATION, each) for each in self.stations),
        ]
        counts = [
            counted(len(each), noun) for each, noun in ((self.sections, "section"), (self.stations, "station")) if each
        ]
        self.picked.setText(
            f"Picked: {self._name(hits[0]) if len(hits) == 1 else listed(counts) if hits else 'nothing'}"
        )
        self._for_sections.setEnabled(bool(self.sections))
        self._for_stations.setEnabled(bool(self.stations))
        self.total.setText(draft.summary)
        self.save.setEnabled(bool(draft.confirmed.any()))
