"""Putting the clock, the replay and the live feed together."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from dmdesk.ui.exports import Exports
from dmdesk.ui.files import Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.live.clock import Clock
from dmdesk.ui.live.feed import FeedBanner
from dmdesk.ui.live.replay import ReplayBanner
from dmdesk.ui.live.review import DayReviews
from dmdesk.ui.live.update_files import UpdateFiles
from dmdesk.ui.solver import Solver


class Live(QObject):
    """The commands of the Live menu, and their banners."""

    def __init__(self, hub: Hub, solver: Solver, files: Files, exports: Exports, window: QWidget) -> None:
        super().__init__(hub)
        self.clock, self.replay = Clock(hub, solver), ReplayBanner(hub, solver)
        self.feed, self.update_files = FeedBanner(hub, solver, files, exports), UpdateFiles(hub, files, exports, window)
        self.reviews = DayReviews(hub, solver, files, exports, window)
        self.banners = [self.feed, self.replay]
        self.menu = [self.clock.commands, self.replay.commands, [*self.update_files.commands, *self.feed.commands]]
        self.menu.append([self.feed.save_action, self.reviews.action])
        self.clock.button.menu().addSeparator()
        self.clock.button.menu().addActions([self.replay.start_action, self.feed.follow_action])
        # A scenario has one clock.
        self.feed.started.connect(self.clock.stop)
        self.replay.started.connect(self.clock.stop)
        self.clock.started.connect(self.feed.stop_if_shown)
