"""Asking which feed to follow."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from dmdesk.desk.feed_sources import FeedSource, feed_source
from dmdesk.ui.dialogs import FormDialog, choose_file, number_box
from dmdesk.ui.live.update_files import KINDS
from dmdesk.ui.widgets import button, holder, row, text_field

_INTRODUCTION = (
    "Live updates for this timetable, in GTFS-Realtime or SIRI-ET, go into a scenario of their own. "
    "Each new update sets the time and the delays, and keeps your overrides."
)


@dataclass(frozen=True)
class Subscription:
    """What was typed. It is kept in memory only, since the address can hold a key as well."""

    address: str = field(default="", repr=False)
    header: str = ""
    key: str = field(default="", repr=False)
    every: float = 30


class AddressDialog(FormDialog):
    def __init__(
        self, parent: QWidget, last: Subscription, folder: Path, chosen: Callable[[FeedSource, Subscription], object]
    ) -> None:
        super().__init__(parent, "Follow a feed", _INTRODUCTION, "Follow")
        self._chosen, self._folder = chosen, folder
        self.setMinimumWidth(560)
        self.address = text_field("Address or file", "https://… or the path of a file", last.address)
        self.header = text_field("Header", "only if the server wants a key, such as api_key", last.header)
        self.key = text_field("Key", "", last.key)
        self.key.setEchoMode(QLineEdit.EchoMode.Password)
        self.every = number_box(last.every, 1, 3600, "s", decimals=0)
        self.add_field("Address or file", holder(row(self.address, button("Choose…", self._browse))))
        self.add_field("Header", self.header)
        self.add_field("Key", self.key, "Sent only to this server. Never saved, and in no report or log")
        self.add_field("Refresh every", self.every, "A file is also read as soon as it changes")
        self.address.textEdited.connect(self._forget_key)

    def _browse(self) -> None:
        choose_file(self, "Follow a file", KINDS, lambda path: self.address.setText(str(path)), str(self._folder))

    def _forget_key(self) -> None:
        """A key from last time must not go to another address unnoticed."""
        if not self.key.isModified():
            self.key.clear()

    def submit(self) -> None:
        subscription = Subscription(self.address.text(), self.header.text(), self.key.text(), self.every.value())
        self._chosen(feed_source(subscription.address, subscription.header, subscription.key), subscription)
