"""Which stations and trains the words of a delay report mean."""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dmdesk.analysis.delay_reports.phrase import plain
from dmdesk.formats.names import OTHER_NAMES, listed_under
from dmdesk.model.arrays import StationId, TrainId
from dmdesk.model.instance import Instance


class PlaceRole(Enum):
    UNSAID = auto()
    AT = auto()
    FROM = auto()
    TO = auto()


_ROLES = {
    **dict.fromkeys(("at", "into", "reaches", "reaching", "arrives", "arriving", "bij", "te"), PlaceRole.AT),
    **dict.fromkeys(("from", "ex", "left", "van", "uit", "vanaf", "von", "ab"), PlaceRole.FROM),
    **dict.fromkeys(("to", "for", "towards", "direction", "via", "naar", "richting", "nach"), PlaceRole.TO),
}
_FILLERS = frozenset(
    {"the", "a", "an", "is", "has", "now", "by", "of", "in", "and", "about", "approx", "will", "be", "running", "min"}
    | {"train", "no", "nr", "number", "late", "delay", "delayed", "behind", "station", "cs", "arr", "dep", "leaves"}
    | {"de", "trein", "vertraging", "laat", "zug", "verspatung"}
)
_JOINING = frozenset({"aan", "am", "an", "de", "den", "der", "van", "upon"})
_NAME_PARTS = re.compile(r"[^\W\d_]+|\d+")
_TIME_ON = re.compile(r"\d+:\d\d.*")
_LIKENESS = 0.8


class NamedPlace(NamedTuple):
    role: PlaceRole
    stations: tuple[StationId, ...]
    """All that the words fit. The first is the likeliest: the one with just that name, or else the busiest."""


class Meaning(NamedTuple):
    places: list[NamedPlace]
    kinds: list[set[TrainId]]
    """For each word such as IC, the trains that it fits."""


class Vocabulary:
    def __init__(self, instance: Instance) -> None:
        size = np.bincount(instance.calls.station, minlength=len(instance.stations))
        busiest_first = [each for each in np.argsort(-size, kind="stable").tolist() if size[each]]
        self._names = {each: re.findall(r"[^\W\d_]+", plain(instance.stations.name[each])) for each in busiest_first}
        self._codes = {plain(instance.stations.code[each]): each for each in busiest_first}
        self._station_words = {word for name in self._names.values() for word in name}
        self._kinds: defaultdict[str, set[TrainId]] = defaultdict(set)
        self._numbers: defaultdict[str, set[TrainId]] = defaultdict(set)
        trains = instance.trains
        names = [*enumerate(trains.name), *listed_under(trains.extras, OTHER_NAMES)]
        for train, name in (*names, *enumerate(trains.line), *enumerate(trains.category)):
            for part in _NAME_PARTS.findall(plain(_TIME_ON.sub("", name))):
                (self._numbers[part.lstrip("0")] if part.isdigit() else self._kinds[part]).add(train)

    def numbered(self, number: str, begun: bool = False) -> set[TrainId]:
        """The trains with this number in their name or line. With `begun`, also those whose number starts so."""
        number = number.lstrip("0")
        if not begun:
            return self._numbers.get(number, set())
        return {train for each, trains in self._numbers.items() if each.startswith(number) for train in trains}

    def meaning(self, words: Sequence[str]) -> Meaning:
        """Raises ValueError for a word that means nothing here."""
        meaning, role, at = Meaning([], []), PlaceRole.UNSAID, 0
        while at < len(words):
            word, (length, stations) = words[at], self._longest_name(words[at:])
            if length <= 1 and (word in _ROLES or word in _FILLERS) and not self._is_kind(word, words):
                role = _ROLES.get(word, role)
            elif length <= 1 and word in self._kinds and word not in self._station_words:
                meaning.kinds.append(self._kinds[word])
            elif stations := stations or self._misspelt(word):
                meaning.places.append(NamedPlace(role, stations))
                role = PlaceRole.UNSAID
            elif trains := self._abbreviated(word):
                meaning.kinds.append(trains)
            else:
                raise ValueError(f"no station or kind of train is called '{word}'")
            at += max(length, 1)
        return meaning

    def _is_kind(self, word: str, words: Sequence[str]) -> bool:
        """A little word that stands alone, such as the name of line A."""
        return len(words) == 1 and word in self._kinds

    def _longest_name(self, words: Sequence[str]) -> tuple[int, tuple[StationId, ...]]:
        """How many of the first words name a station together, and the stations that they fit."""
        best: tuple[int, tuple[StationId, ...]] = (0, ())
        for length in range(1, len(words) + 1):
            if not (stations := self._called(words[:length])):
                break
            best = (length, stations)
        return best

    def _called(self, words: Sequence[str]) -> tuple[StationId, ...]:
        joined = "".join(words)
        coded = [self._codes[joined]] if len(words) == 1 and joined in self._codes else []
        if coded and joined not in self._station_words:
            return tuple(coded)
        fitting = [each for each, name in self._names.items() if _fits(words, name)]
        fitting = fitting or [
            each for each, name in self._names.items() if len(words) == 1 and "".join(name).startswith(joined)
        ]
        fitting.sort(key=lambda each: "".join(self._names[each]) != joined)
        return tuple(dict.fromkeys(fitting + coded))

    def _misspelt(self, word: str) -> tuple[StationId, ...]:
        near = get_close_matches(word, self._station_words, 1, _LIKENESS)
        return self._called(near) if near else ()

    def _abbreviated(self, word: str) -> set[TrainId]:
        """The trains of a kind that is short for the word, as IC is for intercity, or that the word begins."""
        fitting = [
            kind for kind in self._kinds if kind.startswith(word) or (len(kind) > 1 and re.match(".*".join(kind), word))
        ]
        return {train for kind in fitting for train in self._kinds[kind]}


def _fits(words: Sequence[str], name: Sequence[str]) -> bool:
    """Whether each word stands for a word of the name, in order."""
    rest = iter(name)
    return all(any(_stands_for(word, part) for part in rest) for word in words)


def _stands_for(word: str, part: str) -> bool:
    """A word may be cut short, unless it is one such as `to`. The name may have `a/d` for `aan den`."""
    if word in _JOINING and part == word[0]:
        return True
    return part == word if word in _ROLES or word in _FILLERS else part.startswith(word)
