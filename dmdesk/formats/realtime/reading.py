"""A live update as a scenario."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.realtime import telling
from dmdesk.formats.realtime.delays import TrainTimes
from dmdesk.formats.realtime.gaps import Gap, cancelled_events, gaps_of
from dmdesk.formats.realtime.matches import Matches
from dmdesk.formats.realtime.news import Event, TrainNews
from dmdesk.formats.realtime.update import LiveUpdate
from dmdesk.formats.summary import ImportSummary
from dmdesk.model.arrays import TrainId
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Delay, Disruption, PastWait, Platform, Scenario
from dmdesk.model.timetable import PLATFORM

Entry = TypeVar("Entry", Delay, Gap, PastWait, Platform)


@dataclass(frozen=True, eq=False)
class LiveScenario:
    scenario: Scenario
    headline: str
    summary: ImportSummary
    recorded: Mapping[Event, int]
    """The times that this update gives as observed, early ones too."""
    predicted: Mapping[Event, int]
    """All its other times."""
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
    before = earlier or Scenario()
    instance = with_extra_trains(instance, before.extra_trains)
    stopped = {
        int(instance.calls.train[each.from_call])
        for each in before.disruptions
        if isinstance(each, Cancellation) and instance.is_whole_train(each.from_call, each.to_call)
    }
    matches = Matches(update, instance, entities or {}, stopped)
    if cause := telling.why_useless(matches, follows_on=earlier is not None):
        raise InputError(Fault(cause, name))
    scenario = _scenario(matches, before)
    recorded = {event: news.times[event] for news in matches.news.values() for event in news.recorded}
    times = (each for news in matches.news.values() for each in news.times.items())
    predicted = {event: time for event, time in times if event not in recorded}
    summary = telling.summary(matches, scenario, follows_on=earlier is not None)
    return LiveScenario(scenario, telling.headline(matches), summary, recorded, predicted, matches.entities)


def _scenario(matches: Matches, earlier: Scenario) -> Scenario:
    instance, now = matches.ids.instance, earlier.now if matches.now is None else matches.now
    old_delays, old_holds = _by_train(instance, earlier.delays), _by_train(instance, earlier.past_holds)
    old_gaps = _by_train(instance, [each for each in earlier.disruptions if isinstance(each, Gap)])
    old_platforms, old_waits = _by_train(instance, earlier.platforms), _by_train(instance, earlier.past_waits)
    extra = dict(enumerate(instance.extra_trains, len(instance.base.trains)))
    delays: list[Delay] = []
    holds: list[Delay] = []
    waits: list[PastWait] = []
    disruptions: list[Disruption] = []
    platforms: list[Platform] = []
    for train in sorted({*matches.news, *old_delays, *old_holds, *old_waits, *old_gaps, *old_platforms, *extra}):
        times, news = TrainTimes(instance, train), matches.news.get(train)
        # No news of a train under way is not news that it is on time.
        stays = (matches.update.incremental and train not in matches.withdrawn) or (
            now is not None and times.start < now
        )
        if news is None and not stays and train in extra and extra[train].trip_id:
            news = TrainNews(cancelled=True)
        if news is not None:
            gaps = gaps_of(times.events, news, old_gaps[train])
            disruptions += gaps
            if not news.cancelled:
                delays += times.source_delays(news, old_delays[train], cancelled_events(times.events, gaps), now)
                holds += times.confirmed(old_holds[train], news)
                waits += times.confirmed_waits(old_waits[train], news)
                platforms += _platforms(instance, news, old_platforms[train])
        elif stays or train in extra:
            delays += old_delays[train]
            holds += old_holds[train]
            waits += old_waits[train]
            disruptions += old_gaps[train]
            platforms += old_platforms[train]
    return replace(
        earlier,
        delays=tuple(delays),
        disruptions=tuple(disruptions),
        now=now,
        past_holds=tuple(holds),
        past_waits=tuple(waits),
        extra_trains=instance.extra_trains,
        platforms=tuple(platforms),
    )


def _platforms(instance: Instance, news: TrainNews, earlier: Iterable[Platform]) -> list[Platform]:
    names = {each.call: each.name for each in earlier if news.only_changes or news.leaves_as_it_was(each.call)}
    planned = instance.calls.extras.get(PLATFORM)
    return [
        Platform(call, name)
        for call, name in sorted((names | news.platforms).items())
        if not planned or name.casefold() != planned[call].casefold()
    ]


def _by_train(instance: Instance, entries: Iterable[Entry]) -> defaultdict[TrainId, list[Entry]]:
    grouped = defaultdict(list)
    for each in entries:
        grouped[int(instance.calls.train[each.from_call if isinstance(each, Cancellation) else each.call])].append(each)
    return grouped
