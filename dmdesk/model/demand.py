"""Who wants to travel where, and when."""

from dataclasses import dataclass

from dmdesk.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Demand:
    """One row per group: the paper's OD-pairs."""

    origin: Ints
    destination: Ints
    start: Ints
    passengers: Floats
    modelled: bool = False
    """True where the figures come from a model rather than a count. Windows and reports must say so."""

    def __len__(self) -> int:
        return len(self.origin)
