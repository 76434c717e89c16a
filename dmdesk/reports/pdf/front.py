"""Page one: all that a supervisor needs if they read no further."""

import numpy as np
from reportlab.platypus import Flowable, Spacer

from dmdesk.analysis import words
from dmdesk.analysis.passengers import delay_histogram
from dmdesk.reports import palette
from dmdesk.reports.pdf.histogram import Histogram
from dmdesk.reports.pdf.layout import CELL_SIZE, WIDTH, Bookmark, box, grid, heading, table, text
from dmdesk.reports.pdf.sections import FEW_ENTRIES, FEW_HOLDS, order_table
from dmdesk.reports.report import Report
from dmdesk.reports.tables import Tables

TITLE = "Wait-or-depart report"
_FIGURES_WIDTH = 280
_GAP = 22
_PICKED = 6
_NOTICES_SHOWN = 4


def front_page(tables: Tables) -> list[Flowable]:
    report = tables.report
    entries = tables.scenario()
    sentences = map(entries.column("sentence").text, range(len(entries)))
    facts = report.facts(list(sentences) if len(entries) <= FEW_ENTRIES else ())
    lead, *more = report.conclusions
    return [
        Bookmark("Summary"),
        text(TITLE, 21, bold=True, colour=palette.ACCENT),
        text(report.title, 12, colour=palette.MUTED, after=10),
        box([text(lead, 11.5, bold=True, after=3), *(text(each, 10, after=2) for each in more)], palette.TINT, 9),
        Spacer(0, 10),
        grid([[text(label, colour=palette.MUTED), text(fact)] for label, fact in facts], [62, WIDTH - 62], gap=2),
        *_notices(report),
        Spacer(0, 12),
        _figures(report),
    ]


def _notices(report: Report) -> list[Flowable]:
    notices = words.notices(report.plan.problem)
    if len(notices) > _NOTICES_SHOWN + 1:
        notices[_NOTICES_SHOWN:] = [f"{len(notices) - _NOTICES_SHOWN:,} more overrides have no effect."]
    notices[:0] = [*report.calls_due, *report.stored_notices]
    return [Spacer(0, 5), box([text(each, CELL_SIZE) for each in notices], palette.NOTICE, 5)] if notices else []


def _figures(report: Report) -> Flowable:
    headings, rows = ("Figure", "This plan", "No waiting", "Change"), [each[:4] for each in report.headline]
    figures = table(headings, rows, (None, 56, 58, 62), right=(1, 2, 3), total_width=_FIGURES_WIDTH)
    room, height = WIDTH - _FIGURES_WIDTH - _GAP, figures.wrap(_FIGURES_WIDTH, WIDTH)[1]
    histogram = Histogram(delay_histogram(report.plan), delay_histogram(report.no_wait), room, height + 4)
    return grid([[figures, histogram]], [_FIGURES_WIDTH + _GAP, room])


def main_holds(tables: Tables) -> list[Flowable]:
    """Where there are too many holds to take in at a glance: the next ones, or without a clock those that save most."""
    holds = tables.orders
    if len(holds) <= FEW_HOLDS:
        return []
    if tables.plan.problem.scenario.now is None:
        title, rows = "Orders that save most", np.argsort(-holds.column("saves").values, kind="stable")
    else:
        title, rows = "Next orders", np.arange(len(holds))
    return [
        *heading(title, f"{_PICKED} of {len(holds):,}. The hold orders follow, by station."),
        order_table(tables, rows[:_PICKED]),
    ]


def main_stations(tables: Tables) -> list[Flowable]:
    """Where a large scenario hurts most."""
    plan, decisions, network = tables.plan, tables.report.decisions, tables.instance.network
    if len(tables.orders) <= FEW_HOLDS:
        return []
    names, station = tables.instance.stations.name, network.station[decisions.departure]
    missed = decisions.passengers * ~plan.usable[decisions.connection]
    passengers, broken = (np.bincount(station, each, len(names)) for each in (missed, missed > 0))
    holds, held = (np.bincount(network.station, each, len(names)) for each in (plan.hold > 0, plan.hold))
    rows = [
        [
            names[at],
            f"{holds[at]:,.0f}",
            words.duration(held[at]),
            f"{broken[at]:,.0f}",
            words.passenger_count(passengers[at]),
        ]
        for at in np.argsort(-passengers, kind="stable")[:_PICKED]
        if passengers[at]
    ]
    headings = ("Station", "Holds", "Time held", "Connections broken", "Passengers who miss one")
    lines = table(headings, rows, (None, 50, 64, 98, 116), right=(1, 2, 3, 4))
    return [*heading("Stations where most passengers miss a connection", room=150), lines] if rows else []
