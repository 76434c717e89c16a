"""Following a feed of trip updates. Each feed message replaces the delays of the one before, and keeps the user's."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.common.errors import DeskError, Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.realtime.fetching import Server, fetch
from dmdesk.formats.realtime.identities import day_start
from dmdesk.formats.realtime.message import parse_message, read_message
from dmdesk.formats.realtime.reading import Update, read_update
from dmdesk.model.clock import DAY, HOUR, LATEST_TIME, MINUTE, clock_text
from dmdesk.model.scenario import Cancellation, Delay, Disruption, Scenario, SkippedStop
from dmdesk.store import Store

STALE_AFTER = 5 * MINUTE

_LIVE_SCENARIOS = "live scenarios"

FeedSource: TypeAlias = Path | Server


def feed_source(address: str, header: str = "", key: str = "") -> FeedSource:
    """What the user typed: a URL, or else the path of a file."""
    address = address.strip().strip('"')
    if "://" in address:
        return Server(address, header.strip().removesuffix(":"), key.strip())
    try:
        if Path(address).expanduser().is_file():
            return Path(address).expanduser()
    except (OSError, RuntimeError):
        pass
    # The text is not repeated: it may be an address with a key, which only lacks its https://.
    raise InputError("enter a file that exists, or an address that starts with http:// or https://")


def read_feed(source: FeedSource, control: TaskControl) -> FeedMessage:
    if isinstance(source, Path):
        return read_message(source)
    return parse_message(fetch(source, lambda: control.cancelled), source.name)


def add_update_file(store: Store, shown: Snapshot, path: Path) -> tuple[int, Update]:
    """A file of trip updates as a new scenario of the instance that is shown, and its id."""
    update = read_update(read_message(path), shown.instance, str(path))
    now = update.scenario.now
    scenario = replace(
        update.scenario, name=path.stem if now is None else f"{path.stem} at {clock_text(now - now % MINUTE)}"
    )
    return library.add_scenario(store, shown.instance_id, scenario, shown.problem.settings), update


@dataclass(frozen=True, eq=False)
class Reading:
    """The last feed message that could be used."""

    update: Update
    message: FeedMessage
    received: float
    """POSIX time."""

    def staleness(self, now: float) -> str:
        """Its age, or nothing while it is fresh. One that has no time of its own is as old as its last change."""
        age = now - min(self.message.header.timestamp or self.received, self.received)
        if age <= STALE_AFTER:
            return ""
        unit, word = next(each for each in ((DAY, "days"), (HOUR, "hours"), (MINUTE, "min")) if age >= 2 * each[0])
        return f"{age // unit:,.0f} {word}"


class FeedState(NamedTuple):
    text: str
    flagged: bool


class Follower:
    """Keeps one scenario up to date with a feed. It makes a new scenario, unless it starts on an earlier live one."""

    def __init__(self, source: FeedSource, start: Snapshot) -> None:
        self.source = source
        self.last: Reading | None = None
        self.trouble = ""
        """Why the latest attempt gave nothing."""
        self._scenario_id, self._stopped = start.scenario_id, False
        self._left: tuple[object, ...] = ()
        """The state of the desk after the last feed message."""
        self._undoable: set[Delay | Disruption] = set()
        """What the feed said when the user made an edit. Undo may bring it back, and it is not the user's."""

    def feeds(self, shown: Snapshot | None) -> bool:
        return not self._stopped and shown is not None and shown.scenario_id == self._scenario_id and not shown.stored

    def stop(self) -> None:
        self._stopped = True

    def status(self, shown: Snapshot | None, now: float) -> FeedState:
        name, last = self.source.name, self.last
        if not self.feeds(shown):
            return FeedState(f"Not following {name} until its scenario's current plan is shown again", True)
        if last is None and self.trouble:
            return FeedState(f"No live delays yet: {self.trouble}", True)
        if last is None:
            return FeedState(f"Asking {name}", False)
        made = last.update.scenario.now
        as_of = time.strftime("%H:%M:%S", time.localtime(last.received)) if made is None else clock_text(made)
        if self.trouble:
            return FeedState(f"{self.trouble}. Still showing the last good state, as of {as_of}", True)
        if staleness := last.staleness(now):
            return FeedState(f"Stale: the newest from {name} is {staleness} old. Showing it, as of {as_of}", True)
        return FeedState(f"Live from {name}, as of {as_of}: {last.update.headline}", False)

    def take(self, desk: Desk, message: FeedMessage) -> None:
        """Apply a feed message, on the desk's thread. One that cannot be used changes nothing, and sets `trouble`."""
        if not self.feeds(desk.snapshot):
            return
        try:
            if self._is_news(message):
                is_live = self.last is not None or self._mark(desk) in desk.store.state(_LIVE_SCENARIOS, [])
                update = self._carry_on(desk, message) if is_live else self._begin(desk, message)
                self.last, self._left = Reading(update, message, time.time()), _edits(desk.current)
        except DeskError as error:
            self.trouble = str(error)
        else:
            self.trouble = ""

    def _is_news(self, message: FeedMessage) -> bool:
        if self.last and 0 < message.header.timestamp < self.last.message.header.timestamp <= time.time():
            raise InputError(Fault("its snapshot is older than the one before", self.source.name))
        return self.last is None or message != self.last.message

    def _mark(self, desk: Desk) -> str:
        """What identifies a scenario. Its id is not enough, because the id of a deleted scenario may be used again."""
        return f"{self._scenario_id} {desk.store.scenario(self._scenario_id).created.isoformat()}"

    def _begin(self, desk: Desk, message: FeedMessage) -> Update:
        shown, store = desk.current, desk.store
        update = read_update(message, shown.instance, self.source.name)
        scenario = replace(update.scenario, name=f"Live from {self.source.name}")
        self._scenario_id = library.add_scenario(store, shown.instance_id, scenario, shown.problem.settings)
        store.set_state(_LIVE_SCENARIOS, [*store.state(_LIVE_SCENARIOS, []), self._mark(desk)])
        desk.open_scenario(self._scenario_id)
        return update

    def _carry_on(self, desk: Desk, message: FeedMessage) -> Update:
        shown = desk.current
        present, start = shown.problem.scenario, day_start(shown.instance)
        fed = self.last.update.scenario if self.last else _as_if_fed(present)
        now = None if start is None else message.header.timestamp - start
        carried_out = shown.plan.scenario_at(now) if now is not None and 0 <= now <= LATEST_TIME else present
        earlier = replace(fed, now=carried_out.now, past_holds=carried_out.past_holds)
        update = read_update(message, shown.instance, self.source.name, earlier)

        known, new = {*fed.delays, *fed.disruptions}, update.scenario
        if _edits(shown) != self._left:
            self._undoable |= known
        known |= self._undoable
        delays = new.delays + tuple(each for each in present.delays if each not in known)
        disruptions = new.disruptions + tuple(each for each in present.disruptions if each not in known)
        desk.set_scenario(replace(new, delays=delays, disruptions=disruptions))
        return update


def _edits(shown: Snapshot) -> tuple[object, ...]:
    return shown.problem.scenario.delays, shown.problem.scenario.disruptions, shown.redo_label


def _as_if_fed(scenario: Scenario) -> Scenario:
    """The entries of a resumed scenario that a feed could have made. Who really entered them is no longer known."""
    gaps = tuple(each for each in scenario.disruptions if isinstance(each, Cancellation | SkippedStop))
    return replace(scenario, disruptions=gaps)
