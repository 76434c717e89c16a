"""What the pictures of a plan have in common."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QEvent, QPoint, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QVBoxLayout, QWidget

from dmdesk.analysis import words
from dmdesk.analysis.selection import NOTHING, Selection
from dmdesk.diagrams.details import details, selection_of
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import ConnectionId, StationId
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.model.override import Choice
from dmdesk.ui.guard import guarded
from dmdesk.ui.views.canvas import Canvas
from dmdesk.ui.widgets import menu_text, passing_menu

NO_PLAN = "Open an instance from the library or the File menu"


@guarded
class PlanView(QWidget):
    """It draws and forwards: nothing changes until its owner shows it another plan or selection.

    While it is hidden it only remembers them, and does its work when it is next shown.
    """

    title: str
    """The text on its tab."""

    selected = Signal(Selection)
    toggle_requested = Signal(object)
    """A `CallPair`, because a menu may stay open while the connections are numbered anew."""
    choice_requested = Signal(object, object)
    """The same, with a `Choice`, or None to leave it to the solver."""
    delay_requested = Signal(int)
    """An event that has yet to happen."""
    disruption_requested = Signal(object)

    def __init__(self, parent: QWidget | None = None) -> None:
        self._outdated = True
        super().__init__(parent)
        self._plan: Plan | None = None
        self._instance: Instance | None = None
        self._selection = NOTHING
        self._mine = EVERYWHERE
        self._asked_for: Selection | None = None
        self._must_follow = False
        """The selection was made elsewhere, and the view has yet to move to it."""

    def show_plan(self, plan: Plan | None) -> None:
        before, self._plan = self._plan, plan
        if before and plan and plan.problem.instance.base is self._instance:
            self._selection = self._selection.renumbered(before.problem.network, plan.problem.network)
        elif self._selection.connection is not None:
            self._selection = NOTHING
        if plan and plan.problem.instance.base is not self._instance:
            self._instance, self._selection, self._asked_for = plan.problem.instance.base, NOTHING, None
            self._forget_instance()
        self.refresh()

    def show_selection(self, selection: Selection) -> None:
        asked_for, self._asked_for = self._asked_for, None
        if selection != self._selection:
            self._selection, self._must_follow = selection, bool(selection) and selection != asked_for
            self.refresh()

    def show_my_stations(self, mine: MyStations) -> None:
        self._mine = mine
        self.refresh()

    def _my_stations(self, plan: Plan) -> list[StationId]:
        return self._mine.numbers(plan.problem.instance.stations)

    def save_options(self) -> dict[str, object]:
        """What to remember until the next start, fit for JSON."""
        return {}

    def restore_options(self, options: Mapping[str, object]) -> None:
        """Whatever is missing or unknown is left as it is."""

    def refresh(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self._draw()
            self._must_follow &= self._plan is None

    def _draw(self) -> None:
        raise NotImplementedError

    def _forget_instance(self) -> None:
        """Drop whatever refers to the instance shown before."""

    def _stack(self, controls: QHBoxLayout | None, body: QWidget) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        if controls:
            controls.setContentsMargins(6, 4, 6, 4)
            controls.setSpacing(8)
            column.addLayout(controls)
        column.addWidget(body, 1)

    # Asking the owner.

    def _select(self, selection: Selection) -> None:
        self._asked_for = selection
        self.selected.emit(selection)

    def _toggle(self, connection: ConnectionId | None) -> None:
        if self._plan and connection is not None:
            self.toggle_requested.emit(self._plan.problem.network.calls_joined(connection))

    def _add_choices(self, menu: QMenu, plan: Plan, connection: ConnectionId) -> None:
        feeder, train, _ = map(menu_text, words.connection_parts(plan.problem, connection))
        choices = {
            Choice.WAIT: f"{train} waits for {feeder}",
            Choice.DEPART: f"{train} departs without {feeder}",
            None: "Leave to solver",
        }
        calls = plan.problem.network.calls_joined(connection)
        for choice, text in choices.items():
            action = menu.addAction(text, partial(self.choice_requested.emit, calls, choice))
            action.setCheckable(True)
            action.setChecked(plan.problem.choices.get(connection) == choice)
            action.setEnabled(choice is None or plan.problem.can_decide(connection))

    # Qt's events.

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and not self._outdated:
            self.refresh()


class CanvasView(PlanView):
    """A view with a canvas, in which a click selects and a connection can be toggled."""

    def __init__(self, canvas: Canvas, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.canvas = canvas
        canvas.clicked.connect(self._click)
        canvas.double_clicked.connect(self._double_click)
        canvas.menu_requested.connect(self._open_menu)
        canvas.hovered.connect(self._hover)
        canvas.page_changed.connect(self.refresh)
        canvas.add_shortcut("Wait or depart", ["Space"], self._toggle_selected)
        self.setFocusProxy(canvas)

    def _toggle_selected(self) -> None:
        self._toggle(self._selection.connection)

    def _click(self, hit: Hit | None) -> None:
        if self._plan:
            self._select(selection_of(self._plan, hit))

    def _double_click(self, hit: Hit | None) -> None:
        if hit and hit.thing == Thing.CONNECTION:
            self._click(hit)
            self._toggle(hit.id)

    def _hover(self, hit: Hit | None, at: QPoint) -> None:
        self.canvas.show_details(self._details(self._plan, hit) if self._plan else [], at)

    def _details(self, plan: Plan, hit: Hit | None) -> list[str]:
        return details(plan, hit)

    def _open_menu(self, hit: Hit | None, at: QPoint) -> None:
        plan = self._plan
        if not plan:
            return
        if hit:
            self._click(hit)
        elif self._selection.connection is not None:
            hit = Hit(Thing.CONNECTION, self._selection.connection)
        menu = passing_menu(self)
        if hit and hit.thing == Thing.CONNECTION:
            self._add_choices(menu, plan, hit.id)
            menu.addSeparator()
        self._fill_menu(menu, plan, hit)
        menu.popup(at)

    def _fill_menu(self, menu: QMenu, plan: Plan, hit: Hit | None) -> None:
        menu.addActions(self.canvas.zoom_actions)
