"""The methods side by side on a recorded day, as rows and in a sentence."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.listing import Column, Listing, Unit
from dmdesk.methods.recorded.replaying import DayOutcome, DayReview
from dmdesk.model.arrays import ints
from dmdesk.model.clock import MINUTE

KINDS_OF_PASSENGER = (
    "Informed passengers take the fastest route, with hindsight. Loyal ones keep their planned route until a "
    "connection breaks. Real people are in between."
)


class ReviewRole(StrEnum):
    NO_WAIT = "no-wait"
    METHOD = "method"
    HINDSIGHT = "hindsight"


class ReviewRow(NamedTuple):
    """Delays are passenger-minutes, and a share is of the delay with no waiting, or None if there is none."""

    role: ReviewRole
    label: str
    informed_delay: float
    informed_share: float | None
    loyal_delay: float
    loyal_share: float | None
    orders: int
    waits: int
    """The departures that really waited."""
    minutes_held: float


def review_rows(review: DayReview) -> list[ReviewRow]:
    """No waiting, each method, and hindsight."""

    def row(role: ReviewRole, label: str, outcome: DayOutcome) -> ReviewRow:
        informed, loyal, hold = outcome.informed.total_delay, outcome.loyal.total_delay, outcome.informed.hold
        base = review.no_wait.informed.total_delay, review.no_wait.loyal.total_delay
        shares = [total / whole if whole else None for total, whole in zip((informed, loyal), base, strict=True)]
        waits, minutes = int(np.count_nonzero(hold)), int(hold.sum()) / MINUTE
        return ReviewRow(role, label, informed, shares[0], loyal, shares[1], outcome.orders, waits, minutes)

    return [
        row(ReviewRole.NO_WAIT, "No waiting", review.no_wait),
        *(row(ReviewRole.METHOD, words.method_summary(each.method), each) for each in review.methods if each.method),
        row(ReviewRole.HINDSIGHT, "With hindsight", review.hindsight),
    ]


def review_listing(review: DayReview) -> Listing:
    rows = review_rows(review)
    ids, columns = ints(range(len(rows))), []
    kinds = {
        "Informed": [(row.informed_delay, row.informed_share) for row in rows],
        "Loyal": [(row.loyal_delay, row.loyal_share) for row in rows],
    }
    for kind, figures in kinds.items():
        delays, shares = np.array(figures, np.float64).T
        columns += [
            Column.passenger_delays(f"{kind} delay", delays),
            Column.numbers(f"{kind} share", Unit.SHARE, shares, "{:.1%}".format, "Of the delay with no waiting"),
        ]
    columns += [
        Column.counts("Orders", [row.orders for row in rows], "Those in force when their train was ready to leave"),
        Column.counts("Waits", [row.waits for row in rows], "The departures that really waited"),
    ]
    return Listing(ids, (Column.names("Method", ids, [row.label for row in rows]), *columns))


def verdict(review: DayReview) -> str:
    """Which method did best, for each kind of passenger. Hindsight is no rival."""
    rows = review_rows(review)[:-1]
    informed = min(rows, key=lambda row: round(row.informed_delay, 2)).label
    loyal = min(rows, key=lambda row: round(row.loyal_delay, 2)).label
    if informed == loyal:
        return f"Least delay for both kinds of passenger: {informed}."
    return f"Least delay for informed passengers: {informed}. For loyal passengers: {loyal}."
