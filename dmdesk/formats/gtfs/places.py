"""The stations that a feed's stops make up, with codes and names that people can use."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from dmdesk.formats.gtfs.stop_times import StopTimes
from dmdesk.formats.gtfs.stops import Stops
from dmdesk.formats.names import FEED_NAME, PLATFORMS, STOP_IDS, fold, join_ids
from dmdesk.model.arrays import NONE, Flags, Ints, ints
from dmdesk.model.distance import metres_apart
from dmdesk.model.timetable import Stations

SAME_STATION = 400
"""Metres. Stops of one name that lie this close are one station, unless the feed shows them to be two."""
_MANY = 10
"""Stations. Among fewer, what their ids or names share may be chance."""


@dataclass(frozen=True, eq=False)
class Places:
    """Every station of the feed at which a trip calls, so that codes do not depend on what is imported."""

    stations: Stations
    of_stop: Ints
    """NONE for a stop in no such station."""
    joined: Flags
    """Per station, whether it was put together from stops of the same name."""


def find_places(stops: Stops, times: StopTimes) -> Places:
    tops = np.unique(stops.top[np.flatnonzero(np.bincount(times.stop))])
    leader = _join_namesakes(stops, tops, times)
    leaders, place = np.unique(leader, return_inverse=True)
    of_top = np.full(len(stops), NONE, np.int32)
    of_top[tops] = place
    of_stop = of_top[stops.top]

    members: list[list[int]] = [[top] for top in leaders.tolist()]
    for stop in np.flatnonzero((of_stop != NONE) & stops.has_trains).tolist():
        if stop != members[of_stop[stop]][0]:
            members[of_stop[stop]].append(stop)
    full_names = [next((stops.name[stop] for stop in each if stops.name[stop]), stops.id[each[0]]) for each in members]
    names = _short_names(full_names)
    located = ints([next((stop for stop in each if not np.isnan(stops.lat[stop])), each[0]) for each in members])
    extras = {STOP_IDS: tuple(join_ids(stops.id[stop] for stop in each) for each in members)}
    if any(stops.platform):
        extras[PLATFORMS] = tuple(join_ids(stops.platform[stop] for stop in each).rstrip("|") for each in members)
    codes = _codes([stops.id[top] for top in leaders], [stops.code[top] for top in leaders], names)
    uses = Counter(names)
    names = [name if uses[name] == 1 else f"{name} ({stops.id[top]})" for name, top in zip(names, leaders, strict=True)]
    if names != full_names:
        extras[FEED_NAME] = tuple(full_names)
    stations = Stations(
        tuple(codes), tuple(names), stops.lat[located], stops.lon[located], np.zeros(len(codes), np.int32), extras
    )
    return Places(stations, of_stop, np.bincount(place, minlength=len(leaders)) > 1)


def _join_namesakes(stops: Stops, tops: np.ndarray, times: StopTimes) -> Ints:
    """For each station or lone stop, the one that stands for it. A remark in brackets is no part of a name."""
    has_platforms = stops.is_station | (np.bincount(stops.top, minlength=len(stops)) > 1)
    namesakes = defaultdict(list)
    for top in sorted(
        tops.tolist(), key=lambda top: (not has_platforms[top], len(stops.name[top]), len(stops.id[top]))
    ):
        namesakes[fold(re.sub(r"\s*\([^()]*\)$", "", stops.name[top]))].append(top)
    namesakes.pop("", None)
    in_a_row = _served_in_a_row(stops, times, namesakes.values())
    leader = np.arange(len(stops), dtype=np.int32)
    for first, *others in namesakes.values():
        leaders = [first]
        for top in others:
            apart = metres_apart(stops.lat[leaders], stops.lon[leaders], stops.lat[top], stops.lon[top])
            apart[np.isin(leaders, leader[in_a_row[top]])] = np.nan
            if not has_platforms[top] and (apart <= SAME_STATION).any():
                leader[top] = leaders[np.nanargmin(apart)]
            else:
                leaders.append(top)
    return leader[tops]


def _served_in_a_row(stops: Stops, times: StopTimes, namesakes: Iterable[list[int]]) -> dict[int, list[int]]:
    """Per stop, its namesakes that a trip calls at just before or after it, as along one street."""
    name = np.full(len(stops), NONE, np.int32)
    for number, tops in enumerate(namesakes):
        name[tops] = number
    called = name[stops.top][times.stop]
    rows = np.setdiff1d(np.flatnonzero(called[1:] == called[:-1]) + 1, times.first)
    neighbours = defaultdict(list)
    for one, other in set(zip(*(stops.top[times.stop[at]].tolist() for at in (rows - 1, rows)), strict=True)):
        neighbours[one].append(other)
        neighbours[other].append(one)
    return neighbours


def _codes(ids: list[str], stop_codes: list[str], names: list[str]) -> list[str]:
    """The ids, unless they are mere numbers. Then the stop codes if those are letters, or else the names."""
    if len(ids) < _MANY:
        return ids
    bare = _without_shared(r"^[^\W\d_]+[_:](?=\w)", ids, 0.8)
    if len(set(bare)) == len(ids):
        ids = bare
    if not _mostly(r"^\d+$|\d{5}", ids):
        return ids
    if len(set(stop_codes) - {""}) == len(ids) and not _mostly(r"\d{3}|^\d+$", stop_codes):
        return stop_codes
    uses = Counter([*map(fold, names), *map(fold, ids)])
    codes = [name if uses[fold(name)] == 1 else f"{name} ({key})" for name, key in zip(names, ids, strict=True)]
    return codes if len(set(codes)) == len(codes) else ids


def _mostly(pattern: str, texts: Sequence[str]) -> bool:
    return 2 * sum(bool(re.search(pattern, text)) for text in texts) > len(texts)


def _short_names(names: list[str]) -> list[str]:
    """Without what most of them begin or end with, such as `Gare de` or `Metrorail Station`."""
    if len(names) < _MANY:
        return names
    names = _without_shared(
        r"(?i)^(gare de|bahnhof|station|stazione|estaci.n|esta..o) | (station|bahnhof)$", names, 0.5
    )
    return _without_shared(r" \w{7,}$", names, 0.6)


def _without_shared(pattern: str, texts: list[str], share: float) -> list[str]:
    """Take out the commonest match of a pattern, if that share of the texts has it."""
    found = [re.search(pattern, text) for text in texts]
    shared, count = max(
        Counter(match[0] for match in found if match).items(), key=lambda item: item[1], default=("", 0)
    )
    if count < share * len(texts):
        return texts
    return [
        text[: match.start()] + text[match.end() :] if match and match[0] == shared else text
        for text, match in zip(texts, found, strict=True)
    ]
