"""Amounts, trains and plans in a controller's words. Everything here is plain text, never markup."""

from dmdesk.analysis.words.amounts import (
    NEGLIGIBLE,
    duration,
    how_late,
    lateness,
    passenger_count,
    passenger_delay,
    passengers,
    percent,
    unbroken,
)
from dmdesk.analysis.words.journeys import group_name, itinerary, public_time, trains_taken
from dmdesk.analysis.words.plans import Figure, against, headline, method_summary, status
from dmdesk.analysis.words.scenarios import MODELLED_DEMAND, delay, disruption, notices, scenario_summary
from dmdesk.analysis.words.trains import (
    connection_name,
    connection_parts,
    decision,
    event,
    hold_order,
    not_served,
    station_of,
    train_of,
    whole_train,
    why_closed,
)

__all__ = [
    "MODELLED_DEMAND",
    "NEGLIGIBLE",
    "Figure",
    "against",
    "connection_name",
    "connection_parts",
    "decision",
    "delay",
    "disruption",
    "duration",
    "event",
    "group_name",
    "headline",
    "hold_order",
    "how_late",
    "itinerary",
    "lateness",
    "method_summary",
    "not_served",
    "notices",
    "passenger_count",
    "passenger_delay",
    "passengers",
    "percent",
    "public_time",
    "scenario_summary",
    "station_of",
    "status",
    "train_of",
    "trains_taken",
    "unbroken",
    "whole_train",
    "why_closed",
]
