"""The library: the stored instances, their scenarios, and the runs of those."""

from enum import StrEnum
from typing import NamedTuple

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from dmdesk.analysis import words
from dmdesk.common.phrases import counted, listed
from dmdesk.desk import library
from dmdesk.desk.library import Catalogue
from dmdesk.desk.snapshot import method_of, run_status
from dmdesk.desk.solving import AUTOMATIC
from dmdesk.methods import METHODS, NoWait
from dmdesk.model.scenario import Scenario
from dmdesk.store import InstanceRecord, RunRecord, ScenarioRecord, Store
from dmdesk.ui.dialogs import ask, ask_text
from dmdesk.ui.hub import Hub
from dmdesk.ui.widgets import action, passing_menu, tip


class Level(StrEnum):
    INSTANCE = "instance"
    SCENARIO = "scenario"
    RUN = "run"


class LibraryKey(NamedTuple):
    level: Level
    id: int


class Item(QTreeWidgetItem):
    def __init__(self, key: LibraryKey, text: str, help: str) -> None:
        super().__init__([text])
        self.key = key
        self.setToolTip(0, tip(f"{text}\n{help}"))


class Library(QTreeWidget):
    def __init__(self, hub: Hub) -> None:
        super().__init__()
        self._hub, self._worker = hub, hub.worker()
        self.catalogue = Catalogue([], {}, {})
        self.entries: dict[LibraryKey, Item] = {}
        self._marked: LibraryKey | None = None
        self.setAccessibleName("Library")
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setUniformRowHeights(True)
        self.setExpandsOnDoubleClick(False)
        self.new_action = action(self, "New scenario…", "Ctrl+N", self._new)
        self.duplicate_action = action(self, "Duplicate scenario", "Ctrl+Shift+N", self._duplicate)
        self.rename_action = action(self, "Rename…", "F2", self._rename)
        self.delete_action = action(self, "Delete…", "Del", self._delete)
        self.menu_actions = [self.new_action, self.duplicate_action, self.rename_action, self.delete_action]
        for each in (self.rename_action, self.delete_action):
            each.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.addAction(each)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._open_menu)
        self.itemClicked.connect(self._open)
        self.itemActivated.connect(self._open)
        self.currentItemChanged.connect(self._enable)
        hub.library_changed.connect(self.reload)
        hub.changed.connect(self._mark_open)
        self._enable()

    def reload(self) -> None:
        store = self._hub.store
        self._worker.replace(lambda _: library.catalogue(store), self._fill)

    # Showing.

    def _fill(self, catalogue: Catalogue) -> None:
        self.catalogue, scrolled = catalogue, self.verticalScrollBar().value()
        expanded, current = [key for key, item in self.entries.items() if item.isExpanded()], self._key
        self.entries = {}
        self.clear()
        for instance in catalogue.instances:
            top = self._keep(_instance_item(instance))
            self.addTopLevelItem(top)
            top.setFont(0, self._bold())
            for scenario in catalogue.scenarios[instance.id]:
                middle = self._keep(_scenario_item(scenario))
                top.addChild(middle)
                middle.addChildren([self._keep(_run_item(run)) for run in reversed(catalogue.runs[scenario.id])])
        for key in expanded:
            if key in self.entries:
                self.entries[key].setExpanded(True)
        if current in self.entries:
            self.setCurrentItem(self.entries[current])
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        self._mark_open(force=current not in self.entries)
        self._enable()

    def _keep(self, item: Item) -> Item:
        self.entries[item.key] = item
        return item

    def _bold(self) -> QFont:
        font = self.font()
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _mark_open(self, force: bool = False) -> None:
        snapshot = self._hub.snapshot
        if snapshot is None:
            return
        stored = snapshot.run if snapshot.stored else None
        key = LibraryKey(Level.RUN, stored.id) if stored else LibraryKey(Level.SCENARIO, snapshot.scenario_id)
        if key in self.entries and (force or key != self._marked):
            if self._marked and self._marked.level == key.level == Level.SCENARIO and self._marked in self.entries:
                self.entries[self._marked].setExpanded(False)
            self._marked = key
            self.setCurrentItem(self.entries[key])
            self.entries[key].setExpanded(True)
            self.scrollToItem(self.entries[key])

    # What the user asks for.

    @property
    def _key(self) -> LibraryKey | None:
        item = self.currentItem()
        return item.key if isinstance(item, Item) else None

    def _above(self, level: Level) -> int | None:
        """The id of the current item, or of the one at this level that it belongs to."""
        item = self.currentItem()
        while isinstance(item, Item) and item.key.level != level:
            item = item.parent()
        return item.key.id if isinstance(item, Item) else None

    def _enable(self) -> None:
        key = self._key
        self.new_action.setEnabled(key is not None)
        self.duplicate_action.setEnabled(self._above(Level.SCENARIO) is not None)
        self.rename_action.setEnabled(key is not None and key.level != Level.RUN)
        self.delete_action.setEnabled(key is not None)
        self.rename_action.setText(f"Rename {key.level}…" if key else "Rename…")
        self.delete_action.setText(f"Delete {key.level}…" if key else "Delete…")

    def _open(self, item: Item) -> None:
        key = item.key
        if key.level == Level.RUN:
            self._hub.open_run(key.id)
        elif key.level == Level.SCENARIO:
            self._hub.open_scenario(key.id)
        elif item.childCount():
            item.setExpanded(True)
        else:
            self._hub.change_library(lambda store: library.first_scenario(store, key.id))

    def _new(self) -> None:
        if (instance_id := self._above(Level.INSTANCE)) is not None:

            def add(name: str) -> None:
                self._hub.change_library(lambda store: library.add_scenario(store, instance_id, Scenario(name)))

            ask_text(self.window(), "New scenario", "Name", library.FIRST_SCENARIO, add)

    def _duplicate(self) -> None:
        if (scenario_id := self._above(Level.SCENARIO)) is not None:
            self._hub.change_library(lambda store: library.duplicate_scenario(store, scenario_id))

    def _rename(self) -> None:
        if not (key := self._key):
            return
        rename = Store.rename_instance if key.level == Level.INSTANCE else Store.rename_scenario

        def apply(name: str) -> None:
            self._hub.change_library(lambda store: rename(store, key.id, name))

        ask_text(self.window(), f"Rename {key.level}", "Name", self.entries[key].text(0), apply)

    def _delete(self) -> None:
        if not (key := self._key):
            return
        store, along = self._hub.store, ""
        if key.level != Level.RUN:
            along = (store.instance_contents if key.level == Level.INSTANCE else store.scenario_contents)(key.id).text
        delete = {Level.INSTANCE: Store.delete_instance, Level.SCENARIO: Store.delete_scenario}.get(
            key.level, Store.delete_run
        )
        ask(
            self.window(),
            f"Delete the {key.level} “{self.entries[key].text(0)}”?",
            f"{f'This also deletes its {along}. ' * bool(along)}It cannot be undone.",
            "Delete",
            lambda: self._hub.change_library(lambda store: delete(store, key.id)),
        )

    def _open_menu(self, at: QPoint) -> None:
        passing_menu(self, self.menu_actions).popup(self.viewport().mapToGlobal(at))


def _instance_item(record: InstanceRecord) -> Item:
    sizes = (("station", record.stations), ("train", record.trains), ("group", record.groups))
    help = listed([counted(count, noun) for noun, count in sizes])
    return Item(
        LibraryKey(Level.INSTANCE, record.id), record.name, help + f"\n{words.MODELLED_DEMAND}" * record.modelled
    )


def _scenario_item(record: ScenarioRecord) -> Item:
    noun = "invented delay" if record.invented else "delay"
    help = f"{counted(record.delays, noun)} and {counted(record.disruptions, 'disruption')}"
    return Item(LibraryKey(Level.SCENARIO, record.id), record.name, help)


def _run_item(record: RunRecord) -> Item:
    total = words.passenger_delay(record.figures.total_delay)
    caveat = f" with {counted(record.override_count, 'override')}" * bool(record.override_count)
    if record.method == NoWait.name and record.figures.trains_held and not caveat:
        caveat = words.EXCEPT_AS_TOLD
    lines = [
        f"{words.method_summary(method_of(record))}{caveat}: {run_status(record)}",
        f"{record.created.astimezone():%Y-%m-%d %H:%M:%S}",
        *["An automatic re-solve. The next one takes its place."] * (AUTOMATIC in record.details),
    ]
    text = f"{record.created.astimezone():%H:%M} {METHODS[record.method].label}{caveat}, {total}"
    return Item(LibraryKey(Level.RUN, record.id), text, "\n".join(lines))
