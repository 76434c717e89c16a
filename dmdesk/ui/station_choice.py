"""The controller's stations: choosing them, remembering them for each instance, and showing that they are on."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from dmdesk.common.phrases import counted
from dmdesk.model.arrays import StationId
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from dmdesk.ui.dialogs.my_stations import MyStationsDialog
from dmdesk.ui.hub import Hub
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.widgets import action, column, label, menu_text, row, tip

_WIDEST_NAMES, _BRIEFEST = 270, 2


class StationChoice(QWidget):
    """It must be made before the panels, so that they find the stations of an instance that has just been opened."""

    def __init__(self, hub: Hub, preferences: Preferences) -> None:
        super().__init__()
        self._hub, self._preferences = hub, preferences
        self._instance_id: int | None = None
        self._key = ""
        self._chosen = EVERYWHERE
        """They are kept while everything is shown."""
        self._brevity = 0
        self.choose = action(self, "My stations…", "Shift+M", self._ask)
        self.switch = action(self, "Only my stations", "M", self._switch)
        self.switch.setCheckable(True)
        self.names, self.switch_button = QToolButton(), QToolButton()
        self.names.setProperty("role", "choice")
        for made, command in ((self.names, self.choose), (self.switch_button, self.switch)):
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.clicked.connect(command.trigger)
        self.setLayout(
            column(label("My stations", "caption"), row(self.names, self.switch_button, None, spacing=3), spacing=0)
        )
        hub.changed.connect(self._follow)
        hub.my_stations_changed.connect(self._remember)

    def shorten(self, is_short: Callable[[], bool]) -> None:
        """While room is short, name only the first station, and then none."""
        while self._brevity < _BRIEFEST and is_short():
            self._brevity += 1
            self._show()

    def lengthen(self) -> None:
        self._brevity = 0
        self._show()

    @property
    def needed_width(self) -> int:
        switch = 0 if self.switch_button.isHidden() else self.switch_button.sizeHint().width() + 3
        return max(self.names.sizeHint().width() + switch, self.fontMetrics().horizontalAdvance("My stations"))

    def include(self, stations: Sequence[StationId], wanted: bool) -> None:
        """Add stations, or take them out."""
        if snapshot := self._hub.snapshot:
            known = snapshot.instance.stations
            had = self._chosen.numbers(known)
            self._take(MyStations.of(known, [*had, *stations] if wanted else (s for s in had if s not in stations)))

    def _ask(self) -> None:
        if snapshot := self._hub.snapshot:
            MyStationsDialog(self.window(), snapshot.instance, self._chosen, self._take).open()

    def _take(self, chosen: MyStations) -> None:
        self._chosen = chosen
        self._hub.keep_to(chosen)
        self._remember()

    def _switch(self) -> None:
        self._hub.keep_to(EVERYWHERE if self._hub.my_stations else self._chosen)

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        if (instance_id := snapshot.instance_id if snapshot else None) != self._instance_id:
            self._instance_id, self._key, self._chosen = instance_id, "", EVERYWHERE
            if snapshot:
                stations, created = snapshot.instance.stations, self._hub.store.instance(snapshot.instance_id).created
                self._key = f"my_stations/{instance_id}-{created.timestamp():.0f}"  # another library has the same ids
                remembered = MyStations(tuple(map(str, self._preferences.get(f"{self._key}/codes", []))))
                self._chosen = MyStations.of(stations, remembered.numbers(stations))
            self._hub.keep_to(self._chosen if self._preferences.get(f"{self._key}/on", True) else EVERYWHERE)
        self._show()

    def _remember(self) -> None:
        self._chosen = self._hub.my_stations or self._chosen
        if self._key:
            self._preferences.set(f"{self._key}/codes", self._chosen.codes)
            self._preferences.set(f"{self._key}/on", bool(self._hub.my_stations))
        self._show()

    def _show(self) -> None:
        snapshot, mine = self._hub.snapshot, self._hub.my_stations
        self.choose.setEnabled(snapshot is not None)
        self.names.setEnabled(snapshot is not None)
        self.switch.setEnabled(bool(self._chosen))
        self.switch.setChecked(bool(mine))
        self.switch_button.setVisible(bool(self._chosen))
        self.switch_button.setText("Show all" if mine else "Only mine")
        self.switch_button.setToolTip(f"{self.switch_button.text()} ({self.switch.shortcut().toString()})")
        text, help = "All", "Choose the stations that you look after"
        if snapshot and mine:
            stations, count = snapshot.instance.stations, len(mine.codes)
            first = MyStations(mine.codes[:1]).names(stations) + f" and {count - 1} more" * (count > 1)
            forms = [mine.names(stations, most=1), first][self._brevity :]
            fitting = (each for each in forms if self.fontMetrics().horizontalAdvance(each) <= _WIDEST_NAMES)
            text = next(fitting, counted(count, "station"))
            help = f"The lists and counts keep to {mine.names(stations, most=20)}. Click to change"
        self.names.setText(menu_text(text))
        self.names.setToolTip(tip(f"{help} ({self.choose.shortcut().toString()})"))
        if self.names.property("on") != bool(mine):
            self.names.setProperty("on", bool(mine))
            self.names.style().polish(self.names)
