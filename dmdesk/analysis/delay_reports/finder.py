"""Finding the trains that a delay report can mean."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.delay_reports.phrase import Phrase, plain, read_phrase
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.analysis.delay_reports.vocabulary import Meaning, NamedPlace, PlaceRole, Vocabulary
from dmdesk.model.arrays import NONE, EventId, Flags, Ints, StationId, TrainId, ints
from dmdesk.model.clock import DAY, MINUTE, clock_text

MOST_OFFERS = 30
_TIME_TOLERANCE = 3 * MINUTE
_OVERDUE = 30 * MINUTE
"""How late a train may turn out to be, while its minutes have not been typed."""
_PAST_WEIGHT = 3
"""A stop that was a minute ago is as likely meant as one that is this many minutes away."""


class TrainOffer(NamedTuple):
    train: TrainId
    event: EventId
    """Where the delay would be entered."""
    named: EventId | None = None
    """At the station or the time that was typed."""


@dataclass(frozen=True)
class Offers:
    trains: tuple[TrainOffer, ...] = ()
    """The likeliest first."""
    seconds: int | None = None
    fault: str = ""
    """Why there is no train."""
    is_named: bool = True
    """False where nothing says which train is meant, so that the first must not be taken for it."""


class ReportMatcher:
    def __init__(
        self, positions: RunningTrains, first_at: Collection[StationId] = (), chosen: TrainOffer | None = None
    ) -> None:
        """Among trains that fit equally well, those that have yet to call at a station of `first_at` come first.

        `chosen` is the train that minutes alone are meant for.
        """
        plan = positions.plan
        self.positions, self._plan, self._chosen = positions, plan, chosen
        self._instance, self._network = plan.problem.instance, plan.problem.network
        self._vocabulary = Vocabulary(self._instance)
        self._by_name = {plain(name): train for train, name in enumerate(self._instance.trains.name)}
        coming = self.positions.ahead & np.isin(self._network.station, list(first_at))
        self._is_favoured = self._flags(self._network.train[coming].tolist())

    def offers(self, text: str) -> Offers:
        """A train whose whole name is typed comes first, though `IC 16:50 Utrecht` may also be a stop and a time."""
        found, typed = self._understood(text), plain(text).split()
        names = (" ".join(typed[:length]) for length in range(len(typed), 2, -1))
        if name := next((each for each in names if each in self._by_name), None):
            train, rest = self._by_name[name], " ".join(typed)[len(name) :]
            minutes = re.fullmatch(r"\s*\+?(\d{1,3})?(\s*min)?", rest)
            if minutes and (event := self.positions.preset(train)) != NONE:
                others = (each for each in found.trains if each.train != train)
                return Offers((TrainOffer(train, event), *others), int(minutes[1]) * MINUTE if minutes[1] else None)
        return found

    def _understood(self, text: str) -> Offers:
        try:
            phrase = read_phrase(text)
            meaning = self._vocabulary.meaning(phrase.words)
        except ValueError as error:
            return Offers(fault=str(error))
        if (phrase.seconds or 0) > DAY:
            return Offers(fault="a delay can be at most 24 hours")
        alone = next((each for each in phrase.readings() if not each.numbers and each.time is None), None)
        if self._chosen and alone and not any(meaning):
            return Offers((self._chosen,), alone.seconds)
        for reading, sense, trains in self._interpretations(phrase, meaning):
            if found := self._matching(reading, sense, trains):
                is_named = bool(reading.numbers or reading.time is not None or sense.places)
                return Offers(found, reading.seconds, is_named=is_named)
            if reading.numbers and reading.seconds is not None and trains.sum() == 1 and not sense.places:
                break  # the number is right, so another train must not take its delay
        return Offers(fault=self._why_none(phrase))

    def stops(self, offer: TrainOffer, seconds: int | None) -> list[EventId]:
        """Where the delay could be entered instead: every event that a train so late may still have ahead."""
        events = self.positions.events_of(offer.train)
        return [int(each) for each in events[self._may_be_ahead(events, seconds) | (events == offer.event)]]

    def _interpretations(self, phrase: Phrase, meaning: Meaning) -> Iterator[tuple[Phrase, Meaning, Flags]]:
        """Each with the trains that its numbers and kinds allow, the likeliest first."""
        readings = phrase.readings()
        for reading in readings:
            names_nothing = not reading.numbers and reading.time is None and not meaning.places
            if names_nothing and phrase.numbers and self._trains(phrase, meaning, begun=True).any():
                break  # `IC 30` is on its way to `IC 3071`
            yield reading, meaning, self._trains(reading, meaning)
            timed = reading if reading.time is not None else reading.with_number_as_time() if meaning.places else None
            if timed and timed is not reading:
                yield timed, meaning, self._trains(timed, meaning)
            if timed and [place.role for place in meaning.places] == [PlaceRole.UNSAID]:
                heading = meaning._replace(places=[meaning.places[0]._replace(role=PlaceRole.TO)])
                yield timed, heading, self._trains(timed, meaning)
        if phrase.seconds is None and len(phrase.numbers) == 1:
            yield phrase, meaning, self._trains(phrase, meaning, begun=True)

    def _trains(self, phrase: Phrase, meaning: Meaning, begun: bool = False) -> Flags:
        allowed = np.ones(len(self._instance.trains), np.bool_)
        for trains in (*meaning.kinds, *(self._vocabulary.numbered(each, begun) for each in phrase.numbers)):
            allowed &= self._flags(trains)
        return allowed

    def _flags(self, trains: Collection[TrainId]) -> Flags:
        flags = np.zeros(len(self._instance.trains), np.bool_)
        flags[list(trains)] = True
        return flags

    def _matching(self, phrase: Phrase, meaning: Meaning, trains: Flags) -> tuple[TrainOffer, ...]:
        network, positions = self._network, self.positions
        roles = (PlaceRole.AT, PlaceRole.UNSAID, PlaceRole.FROM)
        here = next((place for role in roles for place in meaning.places if place.role == role), None)
        is_named = here is not None or phrase.time is not None
        events = ints(np.flatnonzero(trains[network.train] & ~self._plan.problem.cancelled))
        if not is_named:
            events = events[self._may_be_ahead(events, phrase.seconds if phrase.numbers else 0)]
        if here:
            events = events[np.isin(network.station[events], here.stations)]
        misfit = self._misfit(events, phrase.time, here, [place for place in meaning.places if place is not here])
        events, misfit = events[np.isfinite(misfit)], misfit[np.isfinite(misfit)]
        train, away = network.train[events], self._plan.time[events] - (positions.now or 0)
        idle = ~positions.running[train] & (phrase.time is None)
        order = np.lexsort((np.maximum(away, -_PAST_WEIGHT * away), ~self._is_favoured[train], misfit, idle))
        offers: dict[TrainId, TrainOffer] = {}
        for named, each in zip(events[order].tolist(), train[order].tolist(), strict=True):
            if each not in offers and (event := self._stop_for(each, named, phrase, here)) != NONE:
                offers[each] = TrainOffer(each, event, named if is_named else None)
                if len(offers) == MOST_OFFERS:
                    break
        return tuple(offers.values())

    def _misfit(self, events: Ints, time: int | None, here: NamedPlace | None, others: list[NamedPlace]) -> np.ndarray:
        """Per event: 0 if it is just what was typed, more if it is less likely, and infinite if it cannot be meant."""
        network, calls, first_call = self._network, self._instance.calls, self._instance.first_call
        call, train, misfit = network.call[events], network.train[events], np.zeros(len(events))
        if here:
            misfit += network.station[events] != here.stations[0]
            misfit[(here.role == PlaceRole.FROM) & ~network.is_departure[events]] = np.inf
        if time is not None:
            off = _apart(network.planned[events], time)
            misfit += np.where(off <= _TIME_TOLERANCE, 2 * (off // MINUTE), np.inf)
            misfit += 0.25 * (call != first_call[train])  # a train without a number is named after its start
        for place in others:
            there = np.flatnonzero(np.isin(calls.station, place.stations))
            comes_from = place.role == PlaceRole.FROM
            end = first_call[train] if comes_from else first_call[train + 1] - 1
            low, high = (end, call - 1) if comes_from else (call + network.is_departure[events], end)
            misfit[np.searchsorted(there, low) >= np.searchsorted(there, high, "right")] = np.inf
            if place.role != PlaceRole.UNSAID:
                misfit += 0.5 * ~np.isin(calls.station[end], place.stations)
        return misfit

    def _stop_for(self, train: TrainId, named: EventId, phrase: Phrase, here: NamedPlace | None) -> EventId:
        """The next stop, unless the report says where, or shows that the train is not as far as the plan thinks."""
        positions, role = self.positions, here.role if here else None
        if positions.now is None:
            return positions.preset(train, named if here or phrase.time is not None else None)
        following = positions.preset(train)
        if positions.ahead[named]:
            return named if role == PlaceRole.AT else following
        is_meant = role == PlaceRole.AT or (role == PlaceRole.UNSAID and phrase.time is not None)
        if (is_meant or following == NONE) and self._may_be_ahead(ints([named]), phrase.seconds)[0]:
            return named
        return following

    def _may_be_ahead(self, events: Ints, seconds: int | None) -> Flags:
        expected = self._network.planned[events] + (_OVERDUE if seconds is None else seconds)
        is_overdue = self._plan.problem.serves[events] & (expected >= (self.positions.now or 0))
        return self.positions.ahead[events] | is_overdue

    def _why_none(self, phrase: Phrase) -> str:
        number = max(phrase.numbers, key=len, default="")
        trains = self._vocabulary.numbered(number) if number else set()
        if len(trains) == 1 and self.positions.next_event[train := min(trains)] == NONE:
            name, events = self._instance.trains.name[train], self.positions.events_of(train)
            if not len(events):
                return f"{name} is cancelled"
            return f"{name} ended its run at {clock_text(self._plan.time[events[-1]] // MINUTE * MINUTE)}"
        if len(number) > 2 and not trains and not phrase.words:
            return f"no train has the number {number}. Try a station with a time or a destination"
        return "no train that is still to run fits all of this"


def _apart(times: Ints, typed: int) -> Ints:
    """The seconds between each time and one that was typed, which may be on a clock of 12 or 24 hours."""
    period = DAY // 2 if typed < 13 * 60 * MINUTE else DAY
    return ints(np.abs((times // MINUTE * MINUTE - typed + period // 2) % period - period // 2))
