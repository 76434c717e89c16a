"""The Diagram view: clock time against the stations of a corridor."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QToolButton, QWidget

from dmdesk.analysis import words
from dmdesk.analysis.changing import has_only_a_draft
from dmdesk.analysis.orders import known_limits
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams import corridors, style, viewport
from dmdesk.diagrams.axes import padded
from dmdesk.diagrams.corridors import Corridor
from dmdesk.diagrams.details import selection_of
from dmdesk.diagrams.focus import Spot, corridor_for, emphasis, spot_of
from dmdesk.diagrams.geometry import AT_STAKE, Geometry
from dmdesk.diagrams.layout import CorridorLayout, Spacing
from dmdesk.diagrams.picture import Frame, Hit, Span, Thing
from dmdesk.diagrams.sheet import DiagramSheet, diagram_keys
from dmdesk.diagrams.track import drawn_blockage
from dmdesk.engine.plan import Plan
from dmdesk.model.clock import HOUR, MINUTE
from dmdesk.model.my_stations import MyStations
from dmdesk.model.tracks import tracks
from dmdesk.ui.colours import colours
from dmdesk.ui.views.base import NO_PLAN, CanvasView
from dmdesk.ui.views.canvas import ZOOM_STEP, Canvas
from dmdesk.ui.views.chooser import CorridorBox, CorridorDialog
from dmdesk.ui.views.painting import icon, measure
from dmdesk.ui.views.train_menu import add_train_actions
from dmdesk.ui.widgets import menu_text

_TRACK_ACTIONS = {Thing.MEETING: "Reverse the order", Thing.BLOCKAGE: "Change the blockage…"}


class DiagramView(CanvasView):
    title = "Diagram"

    corridor_changed = Signal(Corridor)
    reverse_requested = Signal(Selection)
    blockage_drawn = Signal(object)
    blockage_change_requested = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(Canvas("Time-space diagram"), parent)
        self._layout: CorridorLayout | None = None
        self._geometry: Geometry | None = None
        self._frame: Frame | None = None
        """The view as last laid out. It outlasts a moment without a plan."""
        self._opening: Frame | None = None
        """The view that was chosen for the user. Until they move it, its scale follows the size of the widget."""
        self._wanted: Corridor | None = None
        self._now: int | None = None
        self._scenario = ""

        canvas = self.canvas
        canvas.takes_boxes = True
        canvas.box_drawn.connect(self._block)
        self.chooser = CorridorBox()
        self.chooser.corridor_chosen.connect(self._choose)
        self.kind_boxes = {state: QCheckBox(name) for state, name in style.STATE_NAMES.items()}
        self.swap_action = self._option("Swap axes", "X", False)
        self.spacing_action = self._option("Space stations by running time", "Y", False)
        self.legend_action = self._option("Legend", "L", True)
        self._leave_by: dict[int, int | None] = {}
        """The limits of the orders that are drawn."""
        self._is_draft = False
        self.view_actions: list[QAction] = [
            canvas.add_shortcut("Choose corridor by stations or train…", ["C"], self._ask_for_corridor),
            *canvas.zoom_actions,
            canvas.add_shortcut("Spread stations", ["]"], partial(canvas.zoom, 1 / ZOOM_STEP, places=True)),
            canvas.add_shortcut("Close up stations", ["["], partial(canvas.zoom, ZOOM_STEP, places=True)),
            canvas.add_shortcut("Whole corridor and period", ["0"], self.show_everything),
            canvas.add_shortcut("Back to the opening view", ["Home"], self._reopen),
            self.swap_action,
            self.spacing_action,
            self.legend_action,
        ]
        self._stack(self._controls(), canvas)

    @property
    def corridor(self) -> Corridor | None:
        """The one shown, or while the view is hidden the one it would show."""
        return self._next_corridor(self._plan) if self._plan else None

    @property
    def period(self) -> tuple[int, int] | None:
        """The clock times in view. None while the view has yet to show its corridor."""
        frame = self.canvas.frame
        if frame and self._frame and self._layout and self._layout.corridor == self.corridor:
            return round(frame.x[0]), round(frame.x[1])
        return None

    def show_what_is_worked_out(self) -> None:
        """Draw again if more limits of orders are known, or the routes have been traced."""
        plan = self._plan
        if plan and (known_limits(plan), has_only_a_draft(plan)) != (self._leave_by, self._is_draft):
            self.refresh()

    def show_my_stations(self, mine: MyStations) -> None:
        """Open on them, unless the corridor in view has them all."""
        layout = self._layout
        if layout and not set(mine.numbers(layout.instance.stations)).issubset(layout.corridor.stations):
            self._forget_instance()
            self._must_follow = False
        super().show_my_stations(mine)

    def show_corridor(self, corridor: Corridor) -> None:
        self._wanted, self._must_follow = corridor, False
        self.refresh()

    def save_options(self) -> dict[str, object]:
        return {name: switch.isChecked() for name, switch in self._switches().items()}

    def restore_options(self, options: Mapping[str, object]) -> None:
        for name, switch in self._switches().items():
            if isinstance(value := options.get(name), bool):
                switch.setChecked(value)

    def _switches(self) -> dict[str, QAction | QCheckBox]:
        kinds = {f"show_{state.name.lower()}": box for state, box in self.kind_boxes.items()}
        return {
            "swapped": self.swap_action,
            "by_running_time": self.spacing_action,
            "legend": self.legend_action,
            **kinds,
        }

    def _option(self, text: str, key: str, checked: bool) -> QAction:
        action = self.canvas.add_shortcut(text, [key])
        action.setCheckable(True)
        action.setChecked(checked)
        action.toggled.connect(self.refresh)
        return action

    def _controls(self) -> QHBoxLayout:
        other, options = QToolButton(), QToolButton()
        other.setText("From/to…")
        other.setToolTip("Choose a corridor between two stations, or along a train")
        other.clicked.connect(self._ask_for_corridor)
        options.setText("View")
        options.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        options.setMenu(QMenu(options))
        options.menu().addActions(self.view_actions[1:])
        row = QHBoxLayout()
        row.addWidget(self.chooser, 10)
        row.addWidget(other)
        row.addStretch(1)
        for state, box in self.kind_boxes.items():
            box.setChecked(state in AT_STAKE)
            box.setToolTip(f"Show the {box.text().lower()} connections that carry passengers")
            box.toggled.connect(self.refresh)
            row.addWidget(box)
        row.addWidget(options)
        return row

    # Drawing.

    def _forget_instance(self) -> None:
        self._layout = self._geometry = self._frame = self._opening = self._wanted = None

    def _draw(self) -> None:
        self._leave_by = known_limits(self._plan) if self._plan else {}
        plan, shades = self._plan, colours()
        self._is_draft = plan is not None and has_only_a_draft(plan)
        for state, box in self.kind_boxes.items():
            box.setIcon(icon(style.STATE_SYMBOLS[state], shades.of_state(state), shades.background))
        before = self._frame and (self.canvas.frame or self._frame)
        corridor = self._next_corridor(plan) if plan else None
        self.chooser.setEnabled(corridor is not None)
        if not plan or not corridor:
            self._frame = before
            self.canvas.show_message("No train runs between two stations." if plan else f"{NO_PLAN} to see its trains.")
            return
        instance = plan.problem.instance
        spacing = Spacing.RUNNING_TIME if self.spacing_action.isChecked() else Spacing.DISTANCE
        is_new = not self._layout or corridor != self._layout.corridor
        if not self._layout or is_new or spacing != self._layout.spacing or instance is not self._layout.instance:
            self._layout = CorridorLayout(instance, corridor, spacing)
        kinds = [state for state, box in self.kind_boxes.items() if box.isChecked()]
        self._geometry = geometry = Geometry(plan, self._layout, emphasis(plan, self._selection), kinds, self._is_draft)
        keys = diagram_keys(plan, shades) if self.legend_action.isChecked() else []
        sheet = DiagramSheet(geometry, self.canvas.page, shades, measure, keys, self.swap_action.isChecked())
        self._frame = frame = self._next_frame(geometry, sheet, before, is_new)
        self.canvas.show_drawing(sheet, frame, self._limits(geometry, frame), (5 * MINUTE, 0.02))
        if self._opening is frame:
            self._opening = self.canvas.frame
        self._wanted, self._scenario = None, plan.problem.scenario.name
        if is_new:
            self.chooser.show_corridor(instance, corridor)
            self.corridor_changed.emit(corridor)

    def _next_corridor(self, plan: Plan) -> Corridor | None:
        if self._layout and not tracks(plan.problem.instance).joins(self._layout.corridor.stations):
            self._layout = None  # only an extra train of another scenario ran there
        shown = self._layout.corridor if self._layout else None
        if self._must_follow:
            return corridor_for(plan, self._selection, self._layout) or shown or self._default_corridor(plan)
        if self._wanted or (shown and not self._starts_afresh(plan)):
            return self._wanted or shown
        return self._default_corridor(plan)

    def _default_corridor(self, plan: Plan) -> Corridor | None:
        return corridors.default_corridor(plan, self._my_stations(plan))

    def _starts_afresh(self, plan: Plan) -> bool:
        """Whether to choose a new corridor and period: the scenario has changed and nothing is selected."""
        return plan.problem.scenario.name != self._scenario and not self._selection

    def _next_frame(self, geometry: Geometry, sheet: DiagramSheet, before: Frame | None, is_new: bool) -> Frame:
        plan = geometry.plan
        blank = Frame(sheet.area, (0, 1), (0, 1), sheet.swapped)
        spot = spot_of(plan, geometry.layout, self._selection)
        home = self._home(plan, geometry.layout)
        was, now = self._now, plan.problem.scenario.now
        self._now = now
        if not before or self._starts_afresh(plan):
            self._opening = viewport.keeping_up(
                viewport.opening(geometry, blank, spot, home=home), None, None if spot else now
            )
            return self._opening
        if is_new or (before == self._opening and before.size != blank.size):
            self._opening = viewport.opening(geometry, blank, spot, sum(before.x) / 2, home)
            return self._opening
        frame = viewport.keeping_up(blank._replace(x=before.x, y=before.y), was, now)
        if before.y[0] < 0 and before.y[1] > 1:
            frame = frame._replace(y=padded((0, 1), frame.size[1]))
        return viewport.showing(frame, spot) if spot and self._must_follow else frame

    def _home(self, plan: Plan, layout: CorridorLayout) -> Spot | None:
        """The part of the corridor that has the controller's stations."""
        places = layout.place[np.isin(layout.corridor.stations, self._my_stations(plan))]
        return Spot(None, (places.min(), places.max())) if len(places) else None

    @staticmethod
    def _limits(geometry: Geometry, frame: Frame) -> Frame:
        first, last = geometry.plan.problem.network.planned[0], geometry.plan.time.max()
        period: Span = (min(float(first) - HOUR, frame.x[0]), max(float(last) + HOUR, frame.x[1]))
        return frame._replace(x=period, y=padded((0, 1), frame.size[1]))

    # What the user asks for.

    def _select(self, selection: Selection) -> None:
        self._opening = None
        super()._select(selection)

    def _choose(self, corridor: Corridor) -> None:
        self.show_corridor(corridor)
        self.canvas.setFocus()

    def _ask_for_corridor(self) -> None:
        if self._plan and (corridor := self.corridor):
            dialog = CorridorDialog(self._plan.problem.instance, corridor, self)
            dialog.corridor_chosen.connect(self._choose)
            dialog.open()

    def show_everything(self) -> None:
        if self._geometry and (frame := self.canvas.frame):
            first, last = self._geometry.layout.period[0], self._geometry.paths.actual[:, 2].max()
            self.canvas.look_at(
                frame._replace(x=(first - 5 * MINUTE, last + 5 * MINUTE), y=padded((0, 1), frame.size[1]))
            )

    def _reopen(self) -> None:
        self._frame = None
        self.refresh()

    def _block(self, period: Span, places: Span) -> None:
        if self._plan and self._layout and (found := drawn_blockage(self._layout, period, places, self._now)):
            self.blockage_drawn.emit(found)

    def _toggle_selected(self) -> None:
        if self._selection.meeting:
            self.reverse_requested.emit(self._selection)
        super()._toggle_selected()

    def _double_click(self, hit: Hit | None) -> None:
        if self._plan and hit and hit.thing in _TRACK_ACTIONS:
            self._act_on_track(selection_of(self._plan, hit))
        super()._double_click(hit)

    def _act_on_track(self, selection: Selection) -> None:
        if selection.blockage:
            self.blockage_change_requested.emit(selection.blockage)
        else:
            self.reverse_requested.emit(selection)

    def _fill_menu(self, menu: QMenu, plan: Plan, hit: Hit | None) -> None:
        if hit and hit.thing in _TRACK_ACTIONS:
            menu.addAction(_TRACK_ACTIONS[hit.thing], partial(self._act_on_track, selection_of(plan, hit)))
            menu.addSeparator()
        if not hit or hit.thing != Thing.EVENT:
            menu.addActions(self.view_actions)
            return
        instance = plan.problem.instance
        add_train_actions(menu, plan, hit.id, self.delay_requested.emit, self.disruption_requested.emit)
        if corridor := corridors.corridor_of_train(instance, int(plan.problem.network.train[hit.id])):
            menu.addSeparator()
            text = f"Show the corridor of {menu_text(words.train_of(instance, hit.id))}"
            menu.addAction(text, partial(self.show_corridor, corridor))
