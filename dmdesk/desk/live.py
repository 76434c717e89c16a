"""Following a feed of live updates. Each replaces what the feed said before, and keeps the user's own entries."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dmdesk.common.errors import DeskError, Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.desk import library
from dmdesk.desk.clock import passing_to
from dmdesk.desk.desk import Desk
from dmdesk.desk.feed_sources import FeedReader, FeedSource
from dmdesk.desk.passing import Passing
from dmdesk.desk.recording import Recorder
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.realtime.gaps import Gap
from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.matches import current_time
from dmdesk.formats.realtime.opening import read_update
from dmdesk.formats.realtime.reading import LiveScenario, live_scenario
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.model.clock import DAY, HOUR, MINUTE, clock_text
from dmdesk.model.scenario import Delay, Disruption, Scenario
from dmdesk.store import Store

STALE_AFTER = 5 * MINUTE

_LIVE_SCENARIOS = "live scenarios"


def add_update_file(store: Store, shown: Snapshot, path: Path, control: TaskControl) -> tuple[int, LiveScenario]:
    """A file of live updates as a new scenario of the instance that is shown, and its id."""
    live = live_scenario(read_update(path, shown.instance.base, control), shown.instance.base, str(path))
    now = live.scenario.now
    scenario = replace(
        live.scenario, name=path.stem if now is None else f"{path.stem} at {clock_text(now - now % MINUTE)}"
    )
    return library.add_scenario(store, shown.instance_id, scenario, shown.problem.settings), live


@dataclass(frozen=True, eq=False)
class Reading:
    """The last update that could be used."""

    live: LiveScenario
    update: LiveUpdate
    received: float
    """POSIX time."""

    def staleness(self, now: float) -> str:
        """Its age, or nothing while it is fresh. One that has no time of its own is as old as its last change."""
        age = now - min(self.update.made or self.received, self.received)
        if age <= STALE_AFTER:
            return ""
        unit, word = next(each for each in ((DAY, "days"), (HOUR, "hours"), (MINUTE, "min")) if age >= 2 * each[0])
        return f"{age // unit:,.0f} {word}"


class FeedState(NamedTuple):
    text: str
    flagged: bool


class Follower:
    """Keeps one scenario up to date with a feed. It makes a new scenario, unless it starts on an earlier live one."""

    def __init__(self, source: FeedSource, start: Snapshot, earlier: "Follower | None" = None) -> None:
        """If `earlier` followed a feed into the same scenario, its record of the day is carried on."""
        is_same = (
            earlier and earlier._scenario_id == start.scenario_id and earlier.recorder.instance is start.instance.base
        )
        self.recorder: Recorder = earlier.recorder if earlier and is_same else Recorder(start.instance.base)
        self.source, self.reader = source, FeedReader(source, start.instance.base)
        self.last: Reading | None = None
        self.trouble = ""
        """Why the latest attempt gave nothing."""
        self._scenario_id: int = start.scenario_id
        self._stopped = False
        self._left: tuple[object, ...] = ()
        """The state of the desk after the last update."""
        self._undoable: set[Delay | Disruption] = set()
        """What the feed said when the user made an edit. Undo may bring it back, and it is not the user's."""
        self._waiting: list[LiveUpdate] = []
        """What came just as something else was shown. A server does not send its changes twice."""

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
        made = last.live.scenario.now
        as_of = time.strftime("%H:%M:%S", time.localtime(last.received)) if made is None else clock_text(made)
        if self.trouble:
            return FeedState(f"{self.trouble}. Still showing the last good state, as of {as_of}", True)
        if staleness := last.staleness(now):
            return FeedState(f"Stale: the newest from {name} is {staleness} old. Showing it, as of {as_of}", True)
        return FeedState(f"Live from {name}, as of {as_of}: {last.live.headline}", False)

    def take(self, desk: Desk, update: LiveUpdate) -> None:
        """Apply an update, on the desk's thread. One that cannot be used changes nothing, and sets `trouble`."""
        self._waiting = [*self._waiting, update] if update.incremental else [update]
        while self._waiting and self.feeds(desk.snapshot):
            self._apply(desk, self._waiting.pop(0))

    def _apply(self, desk: Desk, update: LiveUpdate) -> None:
        try:
            if self._is_news(update):
                is_live = self.last is not None or self._mark(desk) in desk.store.state(_LIVE_SCENARIOS, [])
                live = self._carry_on(desk, update) if is_live else self._begin(desk, update)
                self.last, self._left = Reading(live, update, time.time()), _edits(desk.current)
                self.recorder.take(live)
        except DeskError as error:
            self.trouble = str(error)
        else:
            self.trouble = ""

    def _is_news(self, update: LiveUpdate) -> bool:
        if self.last and update.made and update.made < (self.last.update.made or 0) <= time.time():
            raise InputError(Fault("its snapshot is older than the one before", self.source.name))
        return self.last is None or update != self.last.update

    def _mark(self, desk: Desk) -> str:
        """What identifies a scenario. Its id is not enough, because the id of a deleted scenario may be used again."""
        return f"{self._scenario_id} {desk.store.scenario(self._scenario_id).created.isoformat()}"

    def _begin(self, desk: Desk, update: LiveUpdate) -> LiveScenario:
        shown, store = desk.current, desk.store
        live = live_scenario(update, shown.instance, self.source.name)
        scenario = replace(live.scenario, name=f"Live from {self.source.name}")
        self._scenario_id = library.add_scenario(store, shown.instance_id, scenario, shown.problem.settings)
        store.set_state(_LIVE_SCENARIOS, [*store.state(_LIVE_SCENARIOS, []), self._mark(desk)])
        desk.open_scenario(self._scenario_id)
        return live

    def _carry_on(self, desk: Desk, update: LiveUpdate) -> LiveScenario:
        shown, before = desk.current, self.last.live if self.last else None
        present, now = shown.problem.scenario, current_time(update, Identities(shown.instance))
        fed = before.scenario if before else _as_if_fed(present)
        carried_out, remarks, _ = Passing(present, [], 0) if now is None else passing_to(desk, now)
        earlier = replace(
            fed,
            now=carried_out.now,
            past_holds=carried_out.past_holds,
            past_waits=carried_out.past_waits,
            extra_trains=present.extra_trains,
        )
        live = live_scenario(update, shown.instance, self.source.name, earlier, before.entities if before else None)

        known, new = {*fed.delays, *fed.disruptions}, live.scenario
        if _edits(shown) != self._left:
            self._undoable |= known
        known |= self._undoable
        delays = new.delays + tuple(each for each in present.delays if each not in known)
        disruptions = new.disruptions + tuple(each for each in present.disruptions if each not in known)
        own = replace(
            new,
            counts=present.counts,
            told=present.told,
            line_waits=present.line_waits,
            unconfirmed=carried_out.unconfirmed,
        )
        desk.set_scenario(replace(own, delays=delays, disruptions=disruptions), remarks=remarks)
        return live


def _edits(shown: Snapshot) -> tuple[object, ...]:
    return shown.problem.scenario.delays, shown.problem.scenario.disruptions, shown.redo_label


def _as_if_fed(scenario: Scenario) -> Scenario:
    """After a break it is no longer known who entered what. Whatever a feed can say is taken to be the feed's."""
    gaps = tuple(each for each in scenario.disruptions if isinstance(each, Gap))
    return replace(scenario, disruptions=gaps)
