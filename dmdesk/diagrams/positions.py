"""Where the stations lie on the map: by their coordinates, or laid out from the station graph."""

from weakref import WeakKeyDictionary

import numpy as np

from dmdesk.model.arrays import Floats, StationId
from dmdesk.model.distance import EARTH_RADIUS
from dmdesk.model.instance import Instance
from dmdesk.model.tracks import Tracks, tracks

_PIVOTS = 120
_ROUNDS = 120

_positions: WeakKeyDictionary[Instance, Floats] = WeakKeyDictionary()


def positions(instance: Instance) -> Floats:
    """Per station: metres east and south of some point. NaN for a station that is on no track."""
    if instance not in _positions:
        _positions[instance] = _lay_out(instance)
    return _positions[instance]


def _lay_out(instance: Instance) -> Floats:
    import networkx as nx  # slow to import, and most commands never get here

    found, stations = tracks(instance), instance.stations
    on_track = np.isin(np.arange(len(stations)), found.ends)
    known = on_track & np.isfinite(stations.lat + stations.lon) & ((stations.lat != 0) | (stations.lon != 0))
    place = np.full((len(stations), 2), np.nan)
    if known.any():
        lat, lon = np.radians(stations.lat[known]), np.unwrap(np.radians(stations.lon[known]))
        place[known] = EARTH_RADIUS * np.column_stack([lon * np.cos(np.median(lat)), -lat])
    parts = sorted((sorted(part) for part in nx.connected_components(found.graph) if len(part) > 1), key=len)[::-1]
    _fill_gaps(found, place)
    loose = [part for part in parts if not known[part].any()]
    shapes = [_from_graph(found, part) for part in loose]
    if shapes:
        gap = 2 * float(np.median(found.metres))
        corner = np.array([np.nanmin(place[:, 0]), np.nanmax(place[:, 1]) + gap]) if known.any() else np.zeros(2)
        for part, shape in zip(loose, _shelved(shapes, gap), strict=True):
            place[part] = shape + corner
    return place


def _fill_gaps(found: Tracks, place: Floats) -> None:
    """Put stations without coordinates between their neighbours, or a track's length aside at the end of a line."""
    here, there = np.concatenate([found.ends, found.ends[:, ::-1]]).T
    metres, given = np.tile(found.metres, 2), np.isfinite(place[:, 0])
    while (grows := np.isnan(place[here, 0]) & np.isfinite(place[there, 0])).any():
        turn = 2.4 * here[grows]
        place[here[grows]] = place[there[grows]] + metres[grows, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    free = ~given[here] & np.isfinite(place[there, 0]) & (np.bincount(here)[here] > 1)
    here, there, weight = here[free], there[free], 1 / metres[free]
    for _ in range(_ROUNDS if len(here) else 0):
        pulls = [np.bincount(here, weight * column[there])[here] for column in place.T]
        place[here] = np.column_stack(pulls) / np.bincount(here, weight)[here, None]


def _from_graph(found: Tracks, part: list[StationId]) -> Floats:
    """Distances on the map come close to those along the tracks: stress majorisation against some far-flung pivots."""
    import networkx as nx

    pivots = [0]
    rows: list[list[float]] = []
    nearest = np.full(len(part), np.inf)
    while len(rows) < min(_PIVOTS, len(part)):
        metres = nx.single_source_dijkstra_path_length(found.graph, part[pivots[-1]], weight="metres")
        rows.append([metres[station] for station in part])
        nearest = np.minimum(nearest, rows[-1])
        pivots.append(int(nearest.argmax()))
    apart = np.array(rows, np.float64).T
    squares = apart**2 - (apart**2).mean(0)
    first_guess = np.linalg.svd(squares - squares.mean(1, keepdims=True), full_matrices=False)[0][:, :2]
    noise = np.random.default_rng(0).normal(0, 0.02, first_guess.shape)
    point = (first_guess / np.ptp(first_guess) + noise) @ (1, 1j) * apart.max()

    inside = np.isin(found.ends[:, 0], part)
    ends = np.searchsorted(part, found.ends[inside])
    one, other = np.indices(apart.shape).reshape(2, -1)
    one, other = np.concatenate([one, *ends.T]), np.concatenate([np.take(pivots, other), *ends.T[::-1]])
    length = np.concatenate([apart.ravel(), found.metres[inside], found.metres[inside]])
    weight = np.divide(1, length**2, out=np.zeros_like(length), where=length > 0)
    total = np.bincount(one, weight)
    for _ in range(_ROUNDS):
        away = point[one] - point[other]
        wish = weight * (point[other] + length * away / np.maximum(np.abs(away), 1e-9))
        point = 0.1 * point + 0.9 * (np.bincount(one, wish.real) + 1j * np.bincount(one, wish.imag)) / total
    point -= point.mean()
    point *= np.exp(-0.5j * np.angle((point**2).sum()))
    return np.column_stack([point.real, point.imag])


def _shelved(shapes: list[Floats], gap: float) -> list[Floats]:
    """Place the separate parts of a network side by side, in rows."""
    sizes = np.array([np.ptp(shape, axis=0) + gap for shape in shapes])
    width = max(sizes[:, 0].max(), np.sqrt(2 * sizes.prod(1).sum()))
    placed, x, y, bottom = [], 0.0, 0.0, 0.0
    for shape, (wide, high) in zip(shapes, sizes, strict=True):
        if x + wide > width:
            x, y = 0, bottom
        placed.append(shape - shape.min(0) + (x, y))
        x, bottom = x + wide, max(bottom, y + high)
    return placed
