"""A controller who does one thing after another at random, often without waiting for the window."""

import random

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.entries import KIND_LABELS, EntryKind
from dmdesk.desk.clock import tick
from dmdesk.engine.plan import no_wait
from dmdesk.model.clock import clock
from dmdesk.model.my_stations import EVERYWHERE, MyStations
from tests.ui.controller import pause

QUICK_METHODS = ("No waiting", "Always wait", "Waiting time rule", "Ratio rule")
MOST_SCENARIOS = 5


class Walk:
    def __init__(self, controller, seed, between=lambda: None):
        """`between` is called after each key that is not waited for."""
        self._between = between
        self.controller, self.window, self.random = controller, controller.window, random.Random(seed)
        self.odds = {
            self.decide: 24,
            self.undo: 14,
            self.look: 10,
            self.pick_row: 10,
            self.add_entry: 5,
            self.report_delay: 6,
            self.delete_entry: 4,
            self.narrow: 6,
            self.solve: 4,
            self.open_something: 5,
            self.sort_or_search: 4,
            self.change_settings: 3,
            self.move_clock: 3,
            self.change_library: 2,
        }

    def step(self):
        self.random.choices(list(self.odds), list(self.odds.values()))[0]()
        pause()
        while self.controller.dialog:
            self.controller.press("Esc")

    def press(self, *keys):
        self.window.lists.current.setFocus()
        self.controller.press(self.random.choice(keys), wait=self.random.random() < 0.3)
        self._between()

    def decide(self):
        self.press("N", "N", "P", "U")
        self.press("W", "D", "D", "W", "S", "T", "T")

    def undo(self):
        self.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Y")

    def look(self):
        self.press(*(f"{key}+{number}" for key in ("Ctrl", "Alt") for number in range(1, 6)))

    def pick_row(self):
        self.controller.settle()
        table = self.window.lists.current.table
        if table.ids:
            self.controller.click_row(table, self.random.choice(table.ids), double=self.random.random() < 0.3)

    def add_entry(self):
        self.controller.press("Ctrl+B")
        dialog = self.controller.dialog
        dialog.kind.setCurrentText(
            KIND_LABELS[self.random.choice([each for each in EntryKind if each != EntryKind.COUNT])]
        )
        dialog.train.setCurrentIndex(self.random.randrange(dialog.train.count()))
        dialog.call.setCurrentIndex(self.random.randrange(max(dialog.call.count(), 1)))
        dialog.minutes.setValue(self.random.randint(1, 12))
        self.controller.answer("Add")

    def report_delay(self):
        """For the selected train, or the feeder of the selected connection."""
        self.press("U")
        self.press("W", "N")
        for keys in ("Ctrl+D", *f"{self.random.randint(2, 25)}", "Return"):
            self.controller.press(keys, wait=False)
        self._between()

    def narrow(self):
        self.window.decisions.filter.setCurrentText(self.random.choice(["Needs action", "All decisions"]))
        self.window.hub.keep_to(self.random.choice([EVERYWHERE, MyStations(("GD",)), MyStations(("GD", "APN"))]))

    def delete_entry(self):
        self.controller.press("Alt+3")
        if ids := self.window.delays.table.ids:
            self.controller.click_row(self.window.delays.table, self.random.choice(ids))
            self.controller.press("Del")

    def solve(self):
        self.window.toolbar.methods.setCurrentText(self.random.choice(QUICK_METHODS))
        self.press("F5", "F5", "Shift+F5", "Esc")

    def open_something(self):
        self.controller.settle()
        level = self.random.choice(["scenario", "scenario", "run"])
        if keys := [key for key in self.window.library.entries if key.level == level]:
            self.controller.click_in_library(*self.random.choice(keys), wait=False)
            self.press("Alt+Left", "Alt+Return", "D")
            self.controller.settle()
            while self.controller.dialog:
                self.controller.press("Esc")
            self.controller.press("Alt+Left")

    def sort_or_search(self):
        panel = self.window.lists.current
        panel.search.setText(self.random.choice(["", "", "", "gouda", "<b>"]))
        panel.table.sortByColumn(
            self.random.randrange(-1, len(panel.table.listing.columns)),
            panel.table.horizontalHeader().sortIndicatorOrder(),
        )

    def change_settings(self):
        self.controller.press("Ctrl+,")
        choices = {"min_headway": [0, 120], "give_up": [1800, 7200], "routing": ["planned", "actual", "actual"]}
        for name, values in choices.items():
            self.controller.dialog.fields[name].set(self.random.choice(values))
        self.controller.answer("OK")

    def move_clock(self):
        now = clock("19:00") + self.random.randrange(60) * 60
        self.window.hub.edit(lambda desk: tick(desk, now))

    def change_library(self):
        self.controller.settle()
        scenarios = [key for key in self.window.library.entries if key.level == "scenario"]
        if len(scenarios) < MOST_SCENARIOS:
            self.controller.press("Ctrl+Shift+N")
            return
        gone, kept = self.random.sample(scenarios, 2)
        self.controller.click_in_library(*gone)
        self.controller.press("Del")
        self.controller.answer("Delete")
        self.controller.click_in_library(*kept)

    def check(self):
        """The window shows what a fresh evaluation of the stored scenario gives."""
        self.controller.settle()
        shown, store = self.controller.snapshot, self.window.hub.store
        fresh = store.load_scenario(shown.scenario_id).plan(store.load_instance(shown.instance_id))
        assert shown.plan.figures == fresh.figures
        assert np.array_equal(shown.plan.time, fresh.time)
        assert shown.problem.scenario == fresh.problem.scenario and shown.notes == store.shift_notes(shown.scenario_id)
        assert set(shown.problem.overrides) == set(fresh.problem.overrides)
        assert shown.no_wait.problem.network is shown.problem.network
        assert shown.no_wait.figures == no_wait(fresh.problem).figures
        assert list(shown.log) == store.override_log(shown.scenario_id)
        assert self.controller.figure("total_delay") == words.passenger_delay(fresh.total_delay)
        assert self.window.decisions.agenda.plan.figures == fresh.figures
