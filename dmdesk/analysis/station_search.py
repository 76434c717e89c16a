"""Finding several stations in what a controller types."""

import re
from difflib import get_close_matches

import numpy as np

from dmdesk.analysis.listing import folded, names_in
from dmdesk.model.arrays import StationId
from dmdesk.model.instance import Instance

_BETWEEN_NAMES = re.compile(r"[,;+&\n]| and ")
_LIKENESS = 0.75


class StationSearch:
    """It takes ids, parts of names and slips of the finger, whatever the case and the accents."""

    def __init__(self, instance: Instance) -> None:
        stations = instance.stations
        calls = np.bincount(instance.calls.station, minlength=len(stations))
        self.busiest_first: list[StationId] = np.argsort(-calls, kind="stable").tolist()
        self._names = {each: _words(stations.name[each]) for each in self.busiest_first}
        self._codes = {" ".join(_words(code)): each for each, code in enumerate(stations.code)}
        self._vocabulary = {word for name in self._names.values() for word in name}

    def find(self, text: str) -> dict[str, list[StationId]]:
        """For each name in the text, the stations that it fits, the likeliest first. There may be none."""
        parts = [text] if _words(text) in self._names.values() else _BETWEEN_NAMES.split(text)
        names = (name for part in parts for name in names_in(_words(part), lambda name: bool(self._fitting(name))))
        return {name: self._fitting(name) for name in names}

    def _fitting(self, name: str) -> list[StationId]:
        typed = name.split()
        found = self._begun(typed) or self._begun([self._corrected(word) for word in typed])
        found = found or [each for each, words in self._names.items() if name.replace(" ", "") in "".join(words)]
        found.sort(key=lambda each: (self._names[each] != typed, not self._names[each][0].startswith(typed[0])))
        is_a_word = name in self._vocabulary
        coded = [self._codes[name]] if name in self._codes else []
        return list(dict.fromkeys(found + coded if is_a_word else coded + found))

    def _begun(self, typed: list[str]) -> list[StationId]:
        """The stations in whose name each typed word begins a word, in that order."""

        def fits(words: list[str]) -> bool:
            rest = iter(words)
            return all(any(word.startswith(each) for word in rest) for each in typed)

        return [each for each, words in self._names.items() if fits(words)]

    def _corrected(self, word: str) -> str:
        if word == "cs":
            return "centra"
        is_right = any(each.startswith(word) for each in self._vocabulary)
        return word if is_right else next(iter(get_close_matches(word, self._vocabulary, 1, _LIKENESS)), word)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))
