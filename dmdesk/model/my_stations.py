"""The stations that one controller looks after."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dmdesk.common.phrases import listed
from dmdesk.model.arrays import Flags, StationId
from dmdesk.model.timetable import Stations


@dataclass(frozen=True)
class MyStations:
    """It narrows what is shown, and never reaches a solver. Without a station it stands for the whole network."""

    codes: tuple[str, ...] = ()
    """The ids of `stations.csv`, so that it outlives the numbers of one instance."""

    @classmethod
    def of(cls, stations: Stations, chosen: Iterable[StationId]) -> Self:
        return cls(tuple(dict.fromkeys(stations.code[each] for each in chosen)))

    def __bool__(self) -> bool:
        return bool(self.codes)

    def numbers(self, stations: Stations) -> list[StationId]:
        """In the order chosen. An id that the timetable lacks is left out."""
        return [stations.by_code[code] for code in self.codes if code in stations.by_code]

    def include(self, stations: Stations, wanted: ArrayLike) -> Flags:
        """Whether each of the wanted stations is to be shown."""
        return np.isin(wanted, self.numbers(stations)) if self else np.ones(np.shape(wanted), np.bool_)

    def names(self, stations: Stations, most: int | None = None) -> str:
        """`Utrecht Centraal and Amersfoort Centraal`."""
        return listed((stations.name[each] for each in self.numbers(stations)), most)


EVERYWHERE = MyStations()
