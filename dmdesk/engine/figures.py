"""The figures by which a plan is judged."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figures:
    total_delay: float
    """In passenger-minutes."""
    passengers: float
    """Everyone with a planned route. The others are in no figure."""
    passenger_punctuality: float
    """A share from 0 to 1, as is `train_punctuality`, which counts a cancelled arrival as late."""
    train_punctuality: float
    passengers_missed: float
    """Those who miss a planned connection."""
    passengers_rerouted: float
    passengers_stranded: float
    trains_held: int
    minutes_held: float
