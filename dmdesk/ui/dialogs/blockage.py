"""Blocking a line, and changing until when."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from dmdesk.common.errors import InputError
from dmdesk.formats.service_day import ServiceDay
from dmdesk.formats.tables.cells import time_of_day
from dmdesk.model.clock import DAY, MINUTE
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Blockage
from dmdesk.model.tracks import tracks
from dmdesk.ui.dialogs.entry import NameField
from dmdesk.ui.dialogs.form import FormDialog

_ABOUT = "It is closed in both directions. Trains that are on it run on, and the others wait before it or end short."


class BlockageDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        instance: Instance,
        now: int | None,
        shown: Blockage,
        is_new: bool,
        chosen: Callable[[Blockage], object],
    ) -> None:
        super().__init__(
            parent, "Block a line" if is_new else "Change the blockage", _ABOUT, "Block" if is_new else "Change"
        )
        self._instance, self._chosen = instance, chosen
        self._day = ServiceDay.of(instance.calls).seen_at(now)
        self.here, self.there = (NameField(instance.stations.name, "station") for _ in range(2))
        self.here.setCurrentIndex(shown.from_station)
        self.there.setCurrentIndex(shown.to_station)
        self.start, self.end = map(QLineEdit, self._day.period_text(shown.start, shown.end))
        self.add_field("Between", self.here)
        self.add_field("And", self.there)
        self.add_field("From", self.start)
        self.add_field("Until", self.end, "A time such as 20:15, or a length such as 45 min. You can change it later")
        self.first_field = self.here if is_new else self.end

    def submit(self) -> None:
        here, there = self.here.chosen(), self.there.chosen()
        if here == there:
            raise InputError("a line needs two different stations")
        if not tracks(self._instance).path(here, there):
            raise InputError("no track leads from the one station to the other")
        since, until = (field.text().strip() for field in (self.start, self.end))
        length = until.removesuffix("min").strip().removeprefix("+")
        try:
            start = time_of_day(since)
            is_length = length.isdecimal() and (length != until or len(length) < 4)
            end = start + min(int(length) * MINUTE, DAY) if is_length else time_of_day(until)
            start, end = self._day.period(start, end, since)
        except ValueError as error:
            raise InputError(str(error)) from None
        if start == end:
            raise InputError("the blockage ends when it starts")
        self._chosen(Blockage(here, there, start, end))
