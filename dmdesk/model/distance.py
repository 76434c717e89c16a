"""Distances between places on the earth."""

import numpy as np

from dmdesk.model.arrays import Floats

EARTH_RADIUS = 6_371_000


def metres_apart(lat: Floats, lon: Floats, other_lat: Floats, other_lon: Floats) -> Floats:
    """As the crow flies. NaN where a position is unknown."""
    north, east = np.radians(other_lat - lat), np.radians(other_lon - lon)
    chord = np.sin(north / 2) ** 2 + np.cos(np.radians(lat)) * np.cos(np.radians(other_lat)) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))
