"""A listing's cells for a spreadsheet: bare numbers, with the unit in the heading."""

import numpy as np

from dmdesk.analysis.listing import Column, Unit
from dmdesk.model.clock import DAY, MINUTE

_IN_HEADING = {Unit.MINUTES: " (min)", Unit.PASSENGER_MINUTES: " (passenger-min)"}
_SECONDS_IN = {Unit.MINUTES: MINUTE, Unit.TIME: DAY}


def heading(column: Column) -> str:
    return column.heading + in_heading(column.unit)


def in_heading(unit: Unit) -> str:
    return _IN_HEADING.get(unit, "")


def numbers(column: Column) -> np.ndarray:
    """Durations in minutes, and times in days as spreadsheets count them. NaN stands for a blank cell."""
    return column.values / _SECONDS_IN.get(column.unit, 1)
