"""The figures of the plan, across the top of the window."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from dmdesk.analysis import words
from dmdesk.analysis.decisions import trains_held_earlier
from dmdesk.analysis.listing import PENDING
from dmdesk.analysis.local import local_figures
from dmdesk.analysis.meetings import override_count
from dmdesk.analysis.orders import prospects
from dmdesk.common.phrases import counted
from dmdesk.desk.snapshot import Snapshot
from dmdesk.ui.guard import guarded
from dmdesk.ui.hub import Hub
from dmdesk.ui.panel import Panel
from dmdesk.ui.solver import Solver
from dmdesk.ui.station_choice import StationChoice
from dmdesk.ui.widgets import Line, column, label, row, tip

SHOWN = {
    "total_delay": "Passenger delay",
    "passenger_punctuality": "Passengers on time",
    "passengers_missed": "Miss a connection",
    "passengers_stranded": "Stranded",
    "trains_held": "Trains held",
}
_AT_MY_STATIONS = {
    "total_delay": "Passenger delay, whole network",
    "passengers_missed": "Miss a connection here",
    "passengers_stranded": "Stranded, of mine",
    "trains_held": "Trains held here",
}
_LEFT_OUT_FIRST = ("passenger_punctuality", "passengers_stranded", "passengers_missed")
_GAP = 26
_STATUS_WIDTH = 180


class Tile(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.value, self.remark = label(role="figure"), label(role="caption")
        self.remark.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.remark.setContentsMargins(0, 0, 0, 3)
        self.name = label(name, "caption")
        self.setLayout(column(self.name, row(self.value, self.remark, None), spacing=0))

    @property
    def needed_width(self) -> int:
        remark = max(self.remark.sizeHint().width(), self.remark.minimumWidth())
        return max(self.name.sizeHint().width(), self.value.sizeHint().width() + 6 + remark)

    def show_figure(self, value: str, remark: str = "", help: str = "") -> None:
        self.value.setText(value)
        self.remark.setText(remark)
        self.setToolTip(tip(help))


@guarded
class Headline(Panel):
    def __init__(self, hub: Hub, solver: Solver, stations: StationChoice) -> None:
        super().__init__(hub)
        self._solver, self._stations = solver, stations
        self.tiles = {name: Tile(text) for name, text in SHOWN.items()}
        self.overrides = Tile("Your overrides")
        self.method, self.status = (Line(role, Qt.AlignmentFlag.AlignRight) for role in ("caption", "strong"))
        self.modelled = label("Modelled demand", "chip")
        self.modelled.setToolTip(tip(words.MODELLED_DEMAND))
        self.invented = label("Invented delays", "chip")
        self.invented.setToolTip(tip(words.INVENTED_DELAYS))
        layout = row(stations, *self.tiles.values(), self.overrides, spacing=_GAP, margins=(10, 2, 10, 2))
        layout.addLayout(column(self.method, self.status, spacing=2), 1)
        layout.addLayout(column(None, self.invented, self.modelled, None, spacing=1))
        self.setLayout(layout)
        self.setMinimumWidth(1)
        hub.worked_out.connect(self.refresh)
        hub.my_stations_changed.connect(self.refresh)
        solver.busy_changed.connect(self.refresh)
        solver.intent_changed.connect(self.refresh)

    def draw(self, snapshot: Snapshot | None) -> None:
        self.modelled.setVisible(snapshot is not None and snapshot.instance.demand.modelled)
        self.invented.setVisible(snapshot is not None and snapshot.problem.scenario.invented)
        method, status = snapshot.origin if snapshot else ("", "")
        self.method.show_text(method)
        self.status.show_text("Solving…" if snapshot and self._solver.busy and not snapshot.solved else status)
        if snapshot is None:
            for tile in (*self.tiles.values(), self.overrides):
                tile.show_figure("\N{EN DASH}")
            return
        plan, idle = snapshot.plan, snapshot.no_wait
        earlier, shares = trains_held_earlier(plan), prospects(plan).saving_range
        against, remark = words.against(plan.total_delay, idle.total_delay), self.tiles["total_delay"].remark
        widest = words.against_between(70, 100, 0.2, 0.4)
        room = remark.fontMetrics().horizontalAdvance(widest)  # or all would jump to make it
        remark.setMinimumWidth(room * snapshot.instance.demand.modelled)
        remarks = {
            "total_delay": words.against_between(plan.total_delay, idle.total_delay, *shares) if shares else against,
            "trains_held": f"and {earlier:,} earlier" * bool(earlier),
        }
        for figure in words.headline(plan.figures, idle.figures, snapshot.problem.settings):
            if figure.name in self.tiles:
                value = words.passenger_delay(plan.total_delay) if figure.name == "total_delay" else figure.value
                help = f"{figure.help}.\nWith no waiting: {figure.no_wait}"
                if figure.name == "passengers_missed":
                    help += f"\nRerouted: {words.passengers(plan.figures.passengers_rerouted)}"
                if shares and figure.name == "total_delay":
                    help += f"\nWith the modelled demand: {against}.\n{words.saving_between(*shares)}."
                self.tiles[figure.name].show_figure(value, remarks.get(figure.name, ""), help)
        for name, tile in self.tiles.items():
            tile.name.setText((_AT_MY_STATIONS if self.hub.my_stations else SHOWN).get(name, SHOWN[name]))
        if self.hub.my_stations:
            self._show_local(snapshot)
        self._show_overrides(snapshot)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Leave out whole figures where there is no room for all, since a clipped one would lose its unit."""
        shown = {name: tile for name, tile in self.tiles.items() if not self.hub.my_stations or name in _AT_MY_STATIONS}

        def is_short() -> bool:
            parts = (self._stations.needed_width, *(tile.needed_width for tile in (*shown.values(), self.overrides)))
            chips = max(
                (each.sizeHint().width() for each in (self.modelled, self.invented) if not each.isHidden()), default=0
            )
            return sum(parts) + _GAP * len(parts) + chips + _STATUS_WIDTH > self.width()

        self._stations.lengthen()
        for name in _LEFT_OUT_FIRST:
            if name in shown and self.tiles[name].value.text() != "0":  # the names give way to a figure that matters
                self._stations.shorten(is_short)
            if is_short():
                shown.pop(name, None)
        for name, tile in self.tiles.items():
            tile.setVisible(name in shown)

    def _show_local(self, snapshot: Snapshot) -> None:
        """The counts of the controller's stations, in the place of the network's."""
        local, whole = local_figures(snapshot.plan, self.hub.my_stations), snapshot.plan.figures
        helps = {
            "passengers_missed": "Passengers who miss a planned connection at your stations",
            "passengers_stranded": "Stranded passengers who planned to start, change or end at your stations",
            "trains_held": "Trains that wait for a feeder at your stations",
        }
        earlier = f"and {local.trains_held_earlier:,} earlier" * bool(local.trains_held_earlier)
        for name, help in helps.items():
            here, everywhere = (words.passenger_count(getattr(each, name)) for each in (local, whole))
            remark = earlier * (name == "trains_held")
            self.tiles[name].show_figure(here, remark, f"{help}.\nIn the whole network: {everywhere}")

    def _show_overrides(self, snapshot: Snapshot) -> None:
        count, done, cost = override_count(snapshot.problem), len(snapshot.problem.carried_out), snapshot.override_cost
        help = "The passenger delay that your overrides add to the solver's own plan"
        if count and count == done:
            self.overrides.show_figure(f"{count:,}", "carried out", "Their cost is now part of every plan")
        elif count and cost is None and self._solver.busy:
            self.overrides.show_figure(PENDING, "being costed", help)
        elif cost is None:
            self.overrides.show_figure(f"{count:,}" if count else "None", "solve to see their cost" * bool(count), help)
        else:
            remark = f"{count - done:,} to come, {done:,} carried out" if done else counted(count, "override")
            self.overrides.show_figure(words.passenger_delay(cost, signed=True), remark, help)
