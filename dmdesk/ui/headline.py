"""The figures of the plan, across the top of the window."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from dmdesk.analysis import words
from dmdesk.analysis.decisions import trains_held_earlier
from dmdesk.analysis.meetings import override_count
from dmdesk.analysis.orders import prospects
from dmdesk.common.phrases import counted
from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.guard import guarded
from dmdesk.ui.hub import Hub
from dmdesk.ui.panel import Panel
from dmdesk.ui.widgets import Line, column, label, row, tip

SHOWN = {
    "total_delay": "Passenger delay",
    "passenger_punctuality": "Passengers on time",
    "passengers_missed": "Miss a connection",
    "passengers_rerouted": "Rerouted",
    "passengers_stranded": "Stranded",
    "trains_held": "Trains held",
}
_LEFT_OUT_FIRST = ("passengers_rerouted", "passenger_punctuality", "passengers_stranded", "passengers_missed")
_GAP = 26
_STATUS_WIDTH = 150


class Tile(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.value, self.remark = label(role="figure"), label(role="caption")
        self.remark.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.remark.setContentsMargins(0, 0, 0, 3)
        self._name = label(name, "caption")
        self.setLayout(column(self._name, row(self.value, self.remark, None), spacing=0))

    @property
    def needed_width(self) -> int:
        remark = max(self.remark.sizeHint().width(), self.remark.minimumWidth())
        return max(self._name.sizeHint().width(), self.value.sizeHint().width() + 6 + remark)

    def show_figure(self, value: str, remark: str = "", help: str = "") -> None:
        self.value.setText(value)
        self.remark.setText(remark)
        self.setToolTip(tip(help))


@guarded
class Headline(Panel):
    def __init__(self, hub: Hub) -> None:
        super().__init__(hub)
        self.tiles = {name: Tile(text) for name, text in SHOWN.items()}
        self.overrides = Tile("Your overrides")
        self.method, self.status = (Line(role, Qt.AlignmentFlag.AlignRight) for role in ("caption", "strong"))
        self.modelled = label("Modelled demand", "chip")
        self.modelled.setToolTip(tip(words.MODELLED_DEMAND))
        self.invented = label("Invented delays", "chip")
        self.invented.setToolTip(tip(words.INVENTED_DELAYS))
        layout = row(*self.tiles.values(), self.overrides, spacing=_GAP, margins=(10, 2, 10, 2))
        layout.addLayout(column(self.method, self.status, spacing=2), 1)
        layout.addLayout(column(None, self.invented, self.modelled, None, spacing=1))
        self.setLayout(layout)
        self.setMinimumWidth(1)
        hub.worked_out.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        self.modelled.setVisible(snapshot is not None and snapshot.instance.demand.modelled)
        self.invented.setVisible(snapshot is not None and snapshot.problem.scenario.invented)
        for line, text in zip((self.method, self.status), snapshot.origin if snapshot else ("", ""), strict=True):
            line.show_text(text)
        if snapshot is None:
            for tile in (*self.tiles.values(), self.overrides):
                tile.show_figure("\N{EN DASH}")
            return
        plan, idle = snapshot.plan, snapshot.no_wait
        earlier, shares = trains_held_earlier(plan), prospects(plan).saving_range
        against, remark = words.against(plan.total_delay, idle.total_delay), self.tiles["total_delay"].remark
        room = remark.fontMetrics().horizontalAdvance(words.against_between(0.2, 0.4))  # or all would jump to make it
        remark.setMinimumWidth(room * snapshot.instance.demand.modelled)
        remarks = {
            "total_delay": words.against_between(*shares) if shares else against,
            "trains_held": f"and {earlier:,} earlier" * bool(earlier),
        }
        for figure in words.headline(plan.figures, idle.figures, snapshot.problem.settings):
            if figure.name in self.tiles:
                value = words.passenger_delay(plan.total_delay) if figure.name == "total_delay" else figure.value
                help = f"{figure.help}.\nWith no waiting: {figure.no_wait}"
                if shares and figure.name == "total_delay":
                    help += f"\nWith the modelled demand: {against}.\n{words.saving_between(*shares)}."
                self.tiles[figure.name].show_figure(value, remarks.get(figure.name, ""), help)
        self._show_overrides(snapshot)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Leave out whole figures where there is no room for all, since a clipped one would lose its unit."""
        parts = (*self.tiles.values(), self.overrides)
        needed = sum(tile.needed_width + _GAP for tile in parts) + self.modelled.sizeHint().width() + _STATUS_WIDTH
        for name in _LEFT_OUT_FIRST:
            self.tiles[name].setVisible(needed <= self.width())
            needed -= (self.tiles[name].needed_width + _GAP) * (needed > self.width())

    def _show_overrides(self, snapshot: Snapshot) -> None:
        count, done, cost = override_count(snapshot.problem), len(snapshot.problem.carried_out), snapshot.override_cost
        help = "The passenger delay that your overrides add to the solver's own plan"
        if count and count == done:
            self.overrides.show_figure(f"{count:,}", "carried out", "Their cost is now part of every plan")
        elif cost is None:
            self.overrides.show_figure(f"{count:,}" if count else "None", "solve to see their cost" * bool(count), help)
        else:
            remark = f"{count - done:,} to come, {done:,} carried out" if done else counted(count, "override")
            self.overrides.show_figure(words.passenger_delay(cost, signed=True), remark, help)
