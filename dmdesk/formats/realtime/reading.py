"""A live update as a scenario."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.realtime import telling
from dmdesk.formats.realtime.delays import TrainTimes
from dmdesk.formats.realtime.gaps import Gap, cancelled_events, gaps_of
from dmdesk.formats.realtime.identities import Identities
from dmdesk.formats.realtime.matches import Matches
from dmdesk.formats.realtime.news import Event
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import TrainId
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Delay, Disruption, Scenario

Entry = TypeVar("Entry", Delay, Gap)


@dataclass(frozen=True, eq=False)
class LiveScenario:
    scenario: Scenario
    headline: str
    summary: ImportSummary
    recorded: Mapping[Event, int]
    """The times that this update gives as observed, early ones too. All its other times are predictions."""
    entities: Mapping[str, TrainId]
    """The train behind each entity id, for the next update to withdraw."""


def live_scenario(
    update: LiveUpdate,
    instance: Instance,
    name: str,
    earlier: Scenario | None = None,
    entities: Mapping[str, TrainId] | None = None,
) -> LiveScenario:
    """`earlier` and `entities` are what previous updates said.

    Raises InputError, naming the feed as `name`, if nothing in it is about this instance.
    """
    matches = Matches(update, Identities(instance), entities or {})
    if cause := telling.why_useless(matches, follows_on=earlier is not None):
        raise InputError(Fault(cause, name))
    scenario = _scenario(matches, instance, earlier or Scenario())
    recorded = {event: news.times[event] for news in matches.news.values() for event in news.recorded}
    summary = telling.summary(matches, scenario, follows_on=earlier is not None)
    return LiveScenario(scenario, telling.headline(matches), summary, recorded, matches.entities)


def _scenario(matches: Matches, instance: Instance, earlier: Scenario) -> Scenario:
    now = earlier.now if matches.now is None else matches.now
    old_delays, old_holds = _by_train(instance, earlier.delays), _by_train(instance, earlier.past_holds)
    old_gaps = _by_train(instance, [each for each in earlier.disruptions if isinstance(each, Gap)])
    delays: list[Delay] = []
    holds: list[Delay] = []
    disruptions: list[Disruption] = []
    for train in sorted({*matches.news, *old_delays, *old_holds, *old_gaps}):
        times, news = TrainTimes(instance, train), matches.news.get(train)
        is_unchanged = matches.update.incremental and train not in matches.withdrawn
        if news is not None:
            gaps = gaps_of(times.events, news, old_gaps[train])
            disruptions += gaps
            if not news.cancelled:
                delays += times.source_delays(news, old_delays[train], cancelled_events(times.events, gaps), now)
                holds += times.confirmed(old_holds[train], news)
        elif is_unchanged or (now is not None and times.start < now):
            # No news of a train under way is not news that it is on time.
            delays += old_delays[train]
            holds += old_holds[train]
            disruptions += old_gaps[train]
    return Scenario(earlier.name, tuple(delays), tuple(disruptions), now, tuple(holds), invented=earlier.invented)


def _by_train(instance: Instance, entries: Iterable[Entry]) -> defaultdict[TrainId, list[Entry]]:
    grouped = defaultdict(list)
    for each in entries:
        grouped[int(instance.calls.train[each.from_call if isinstance(each, Cancellation) else each.call])].append(each)
    return grouped
