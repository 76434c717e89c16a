"""Entering a source delay or a disruption, and drawing random delays."""

import random
from collections.abc import Callable, Sequence
from dataclasses import astuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.analysis.entries import DOORS, KIND_LABELS, TIMED, Entry, EntryKind, call_of, call_text, calls_for, kind_of
from dmdesk.common.errors import InputError
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.tables.cells import time_of_day
from dmdesk.model.arrays import CallId
from dmdesk.model.clock import DAY, MINUTE, minutes
from dmdesk.model.instance import Instance
from dmdesk.model.random_delays import random_scenario
from dmdesk.model.scenario import Blockage, Cancellation, ClosedDoors, Scenario, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind
from dmdesk.model.tracks import tracks
from dmdesk.ui.dialogs.form import FormDialog, number_box
from dmdesk.ui.search_box import SearchBox


class NameField(SearchBox):
    """A field for a train or station. It keeps unknown text, so that the dialog can say what is wrong with it."""

    def __init__(self, names: Sequence[str], noun: str) -> None:
        super().__init__()
        self._noun = noun
        self.set_names(names)

    @property
    def found(self) -> int:
        """The position of what is typed, or of the only name with that word in it, such as a number. Else -1."""
        if self.currentText() == self.itemText(self.currentIndex()):
            return self.currentIndex()
        typed = self.currentText().strip()
        if (exact := self.findText(typed, Qt.MatchFlag.MatchFixedString)) >= 0:
            return exact
        having = [at for at, name in enumerate(self._names.stringList()) if typed.casefold() in name.casefold().split()]
        return having[0] if len(having) == 1 else -1

    def chosen(self) -> int:
        if self.found < 0:
            raise InputError(f"there is no {self._noun} called '{self.currentText()}'")
        return self.found


class EntryDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        positions: RunningTrains,
        entry: Entry,
        is_new: bool,
        chosen: Callable[[Entry], object],
    ) -> None:
        """It opens showing `entry`."""
        verb = "Add" if is_new else "Change"
        super().__init__(parent, f"{verb} a delay or disruption", verb=verb)
        instance = positions.plan.problem.instance
        self._instance, self._positions, self._chosen = instance, positions, chosen
        self._day = ServiceDay.of(instance.calls).seen_at(positions.now)
        self.kind, self.call, self.last_call = QComboBox(), QComboBox(), QComboBox()
        for kind, text in KIND_LABELS.items():
            if kind != EntryKind.COUNT:  # it is entered on its connection
                self.kind.addItem(text, kind)
        self.train = NameField(instance.trains.name, "train")
        self.here, self.there = (NameField(instance.stations.name, "station") for _ in range(2))
        self.start, self.end = QLineEdit(), QLineEdit()
        self.minutes = number_box(getattr(entry, "seconds", 5 * MINUTE) / MINUTE, 0, DAY / MINUTE, "min")
        self._fields: dict[str, QWidget] = {
            "What": self.kind,
            "Train": self.train,
            "At": self.call,
            "As far as": self.last_call,
            "From station": self.here,
            "To station": self.there,
            "From time": self.start,
            "Until": self.end,
            "Delay": self.minutes,
        }
        for name, field in self._fields.items():
            self.add_field(name, field)
        self._show(entry)
        self.kind.currentIndexChanged.connect(lambda: self._arrange(self.call.currentData()))
        self.train.editTextChanged.connect(lambda: self._arrange(self.call.currentData()))
        self.call.currentIndexChanged.connect(self._list_last_calls)
        self.first_field = self.minutes if kind_of(entry) in TIMED else self.kind

    def _show(self, entry: Entry) -> None:
        calls, planned = self._instance.calls, self._instance.network.planned
        call = max(call_of(entry), 0)
        run = min(call, self._instance.first_call[calls.train[call] + 1] - 2)
        now = self._positions.now
        since = planned[0] if now is None else now - now % MINUTE
        section = SlowSection(calls.station[run], calls.station[run + 1], since, max(since, planned[-1]), 0)
        section = entry if isinstance(entry, SlowSection) else section
        section = SlowSection(**vars(entry), seconds=0) if isinstance(entry, Blockage) else section
        self.here.setCurrentIndex(section.from_station)
        self.there.setCurrentIndex(section.to_station)
        start, end = self._day.period_text(section.start, section.end)
        self.start.setText(start)
        self.end.setText(end)
        self.kind.setCurrentIndex(self.kind.findData(kind_of(entry)))
        self.train.setCurrentIndex(calls.train[call])
        self._arrange(call)
        if isinstance(entry, Cancellation):
            self.last_call.setCurrentIndex(self.last_call.findData(int(entry.to_call)))

    def _arrange(self, call: CallId | None) -> None:
        kind, train = self.kind.currentData(), self.train.found
        if kind in (EntryKind.SLOW_SECTION, EntryKind.BLOCKAGE):
            shown: list[QWidget] = [self.here, self.there, self.start, self.end]
            shown += [self.minutes] * (kind == EntryKind.SLOW_SECTION)
        else:
            shown = [self.train, self.call, *[self.minutes] * (kind in TIMED)]
            shown += [self.last_call] * (kind == EntryKind.CANCELLATION)
        for field in self._fields.values():
            self.form.setRowVisible(field, field is self.kind or field in shown)
        calls = calls_for(self._instance, train, kind) if train >= 0 else []
        self._list(self.call, calls, kind)
        self.call.setCurrentIndex(calls.index(call) if call in calls else self._next_among(calls, kind))
        self._list_last_calls()
        self.fit()

    def _next_among(self, calls: Sequence[CallId], kind: EntryKind) -> int:
        """The position of the first call that the train has not passed, or else of the last."""
        event = EventKind.ARRIVAL if kind in (EntryKind.LATE_ARRIVAL, EntryKind.LONGER_RUN) else EventKind.DEPARTURE
        return next(
            (at for at, call in enumerate(calls) if not self._positions.has_passed(call, event)), len(calls) - 1
        )

    def _list_last_calls(self) -> None:
        call = self.call.currentData()
        later = [] if call is None else range(call + 1, self._instance.calls_of(self._instance.calls.train[call]).stop)
        self._list(self.last_call, later, EntryKind.LATE_ARRIVAL)
        self.last_call.setCurrentIndex(len(later) - 1)

    def _list(self, box: QComboBox, calls: Sequence[CallId], kind: EntryKind) -> None:
        box.clear()
        for call in calls:
            box.addItem(call_text(self._instance, call, kind), call)

    def submit(self) -> None:
        kind, seconds = self.kind.currentData(), minutes(self.minutes.value())
        if kind == EntryKind.BLOCKAGE:
            self._chosen(Blockage(*astuple(self._section(0))[:4]))
        else:
            self._chosen(self._section(seconds) if kind == EntryKind.SLOW_SECTION else self._of_train(kind, seconds))

    def _of_train(self, kind: EntryKind, seconds: int) -> Entry:
        train, call = self.train.chosen(), self.call.currentData()
        if call is None:
            raise InputError(f"{self._instance.trains.name[train]} has no stop where this can happen")
        if kind in TIMED:
            make, event = TIMED[kind]
            return make(call, event, seconds)
        if kind in DOORS:
            return ClosedDoors(call, DOORS[kind])
        return Cancellation(call, self.last_call.currentData()) if kind == EntryKind.CANCELLATION else SkippedStop(call)

    def _section(self, seconds: int) -> SlowSection:
        here, there = self.here.chosen(), self.there.chosen()
        try:
            since, until = (field.text().strip() for field in (self.start, self.end))
            start, end = self._day.period(time_of_day(since), time_of_day(until), since)
        except ValueError as error:
            raise InputError(str(error)) from None
        if here == there:
            raise InputError("a section needs two different stations")
        if not tracks(self._instance).path(here, there):
            raise InputError("no track leads from the one station to the other")
        return SlowSection(here, there, start, end, seconds)


class RandomDialog(FormDialog):
    def __init__(self, parent: QWidget, instance: Instance, chosen: Callable[[Scenario], object]) -> None:
        about = "A new scenario with invented delays: each arrival may be late, by a whole number of minutes."
        super().__init__(parent, "Random scenario", about, "Draw")
        self._instance, self._chosen = instance, chosen
        self.share = number_box(10, 0, 100, "%")
        self.shortest, self.longest = (number_box(each, 0, DAY / MINUTE, "min", decimals=0) for each in (1, 15))
        self.seed = number_box(random.randrange(1, 10_000), 0, 2**31 - 1, decimals=0)
        self.add_field("Late arrivals", self.share)
        self.add_field("Shortest delay", self.shortest)
        self.add_field("Longest delay", self.longest)
        self.add_field("Seed", self.seed, "The same seed draws the same delays")

    def submit(self) -> None:
        seed, shortest, longest = (round(box.value()) for box in (self.seed, self.shortest, self.longest))
        self._chosen(random_scenario(self._instance, seed, self.share.value() / 100, shortest, longest))
