"""The lists of the PDF about trains. Each shows what matters most, and says so when it leaves rows to the workbook."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from reportlab.platypus import Flowable, Table

from dmdesk.analysis import words
from dmdesk.analysis.decisions import Advice
from dmdesk.analysis.listing import Listing
from dmdesk.analysis.stacking import stacked
from dmdesk.common.phrases import counted
from dmdesk.model.clock import clock_text
from dmdesk.reports import palette
from dmdesk.reports.pdf.layout import CELL_SIZE, IN_THE_WORKBOOK, heading, table, text
from dmdesk.reports.tables import Tables

MOST_HOLDS = 200
MOST_OVERRIDES = 200
MOST_ENTRIES = 15
FEW_HOLDS = 12
"""Up to this many need no selection on page one."""
FEW_ENTRIES = 5
"""A scenario with no more delays and disruptions than this is told on page one."""


def overrides(tables: Tables) -> list[Flowable]:
    listing, problem = stacked(tables.overrides, tables.track.overrides), tables.plan.problem
    if not len(listing):
        return []
    rows, carried_out = [], problem.carried_out
    for row, connection in enumerate(listing.ids[:MOST_OVERRIDES]):
        time, choice, result, cost, given, user, reason = _cells(
            listing, row, ("planned", "choice", "result", "cost", "given", "user", "reason")
        )
        if connection in carried_out:
            result, cost = f"Carried out. {result}", cost or "not known"
        elif connection >= 0 and not problem.can_decide(connection):
            result, cost = (
                f"{words.connection_name(tables.plan, connection)}: {words.why_closed(problem, connection)}",
                "no effect",
            )
        rows.append((time, choice, f"{result}.", reason, [user, given], cost))
    explanation = "The cost is in passenger delay, against the opposite choice with all other decisions unchanged."
    if len(listing) > MOST_OVERRIDES:
        explanation += f" These are the first {MOST_OVERRIDES} of {len(listing):,}. {IN_THE_WORKBOOK}"
    headings = ("Planned", "Override", "Result", "Reason", "Given", "Cost")
    return [*heading("Overrides", explanation), table(headings, rows, (46, 46, None, 116, 78, 54), right=(5,))]


def hold_orders(tables: Tables) -> list[Flowable]:
    holds = tables.orders
    if not len(holds):
        where = " at your stations" * bool(tables.report.my_stations)
        return [
            *heading("Hold orders", room=50),
            text(f"No {'further ' * bool(tables.plan.waited.any())}train waits for a feeder{where}."),
        ]
    explanation = f"{counted(len(holds), 'order')}, by station and time."
    if len(holds) > MOST_HOLDS:
        until = holds.column("deadline").text(MOST_HOLDS - 1)
        explanation = (
            f"The first {MOST_HOLDS} of {len(holds):,} orders, up to {until}, by station and time. {IN_THE_WORKBOOK}"
        )
    station = holds.column("station")
    rows = holds.sorted_rows(holds.columns.index(station))
    explanation += " Passengers are those who change from the order's own feeder."
    room = 130 if len(holds) <= FEW_HOLDS else 320  # a long list stays off page one
    return [*heading("Hold orders", explanation, room), order_table(tables, rows[rows < MOST_HOLDS], station.text)]


def order_table(tables: Tables, rows: Iterable[int], subheading: Callable[[int], str] | None = None) -> Table:
    """In the report of a shift, it says which trains are still to be told."""
    widths = {"deadline": 52, "order": None, "passengers": 58, "saves": 54} | (
        {"state": 50} if tables.report.log else {}
    )
    keys = list(widths)
    cells = partial(_cells, tables.orders, keys=keys)
    lines = _under(subheading, rows, cells) if subheading else list(map(cells, rows))
    return table(_headings(tables.orders, keys), lines, list(widths.values()), right=(2, 3))


def past_holds(tables: Tables) -> list[Flowable]:
    decisions = tables.report.decisions
    done = np.flatnonzero(decisions.advice == Advice.WAITED)
    if not len(done):
        return []
    explanation = f"{counted(len(done), 'connection')} kept, by time."
    if len(done) > MOST_HOLDS:
        explanation += f" These are the last {MOST_HOLDS}. {IN_THE_WORKBOOK}"
    rows = [
        (
            clock_text(decisions.deadline[row]),
            f"{words.capital(words.decision(tables.plan, decisions.connection[row], as_in_orders=True))}.",
            words.passenger_count(decisions.passengers[row]),
        )
        for row in done[-MOST_HOLDS:]
    ]
    lines = table(("Decided by", "Hold", "Passengers"), rows, (58, None, 58), right=(2,))
    return [*heading("Holds carried out", explanation), lines]


def scenario(tables: Tables) -> list[Flowable]:
    listing, given = tables.scenario(), tables.plan.problem.scenario
    if len(listing) <= FEW_ENTRIES:
        return []
    keys = ("planned", "sentence")
    shown = np.arange(min(len(listing), MOST_ENTRIES + min(len(given.disruptions), MOST_ENTRIES)))
    shown = shown[np.argsort(listing.column("planned").values[shown], kind="stable")]
    explanation = f"{words.scenario_summary(given)}."
    if len(shown) < len(listing):
        picked = "Disruptions and the longest delays" if given.disruptions else "The longest"
        explanation += f" {picked} are shown, {len(shown)} in all. {IN_THE_WORKBOOK}"
    rows = [_cells(listing, row, keys) for row in shown.tolist()]
    return [*heading("Scenario", explanation), table(_headings(listing, keys), rows, (50, None))]


def assumptions(tables: Tables) -> list[Flowable]:
    lines = [text(line, CELL_SIZE, colour=palette.MUTED, after=3) for line in tables.report.assumptions()]
    return [*heading("How to read the figures", room=230), *lines]


def _headings(listing: Listing, keys: Sequence[str]) -> list[str]:
    return [listing.column(key).heading for key in keys]


def _cells(listing: Listing, row: int, keys: Sequence[str]) -> list[str]:
    return [listing.column(key).text(row) for key in keys]


def _under(
    subheading: Callable[[int], str], rows: Iterable[int], cells: Callable[[int], list[str]]
) -> list[list[str] | str]:
    """The rows, with a subheading above each block of rows that share one."""
    lines: list[list[str] | str] = []
    for title, block in groupby(rows, subheading):
        lines += [title, *map(cells, block)]
    return lines
