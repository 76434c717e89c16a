"""Page one: all that a supervisor needs if they read no further."""

import numpy as np
from reportlab.platypus import Flowable, Spacer

from dmdesk.desk import words
from dmdesk.desk.passengers import delay_histogram
from dmdesk.reports import palette
from dmdesk.reports.pdf.histogram import Histogram
from dmdesk.reports.pdf.layout import CELL_SIZE, WIDTH, Bookmark, box, grid, heading, table, text
from dmdesk.reports.report import Report
from dmdesk.reports.tables import Tables

TITLE = "Wait-or-depart report"
_FIGURES_WIDTH = 280
_GAP = 22
_HOLDS_PICKED = 5
_FEW_HOLDS = 12
_NOTICES_SHOWN = 4


def front_page(tables: Tables) -> list[Flowable]:
    report = tables.report
    facts = [[text(label, colour=palette.MUTED), text(fact)] for label, fact in report.facts()]
    return [
        Bookmark("Summary"),
        text(TITLE, 21, bold=True, colour=palette.ACCENT),
        text(report.title, 12, colour=palette.MUTED, after=10),
        box([text(report.conclusion, 11.5, bold=True)], palette.TINT, 9),
        Spacer(0, 10),
        grid(facts, [62, WIDTH - 62], gap=2),
        *_notices(report),
        Spacer(0, 12),
        _figures(report),
        *_main_holds(tables),
    ]


def _notices(report: Report) -> list[Flowable]:
    notices = words.notices(report.plan.problem)
    if len(notices) > _NOTICES_SHOWN + 1:
        notices[_NOTICES_SHOWN:] = [f"{len(notices) - _NOTICES_SHOWN:,} more overrides have no effect."]
    return [Spacer(0, 5), box([text(each, CELL_SIZE) for each in notices], palette.NOTICE, 5)] if notices else []


def _figures(report: Report) -> Flowable:
    headings, rows = ("Figure", "This plan", "No waiting", "Change"), [each[:4] for each in report.headline]
    figures = table(headings, rows, (None, 58, 58, 62), right=(1, 2, 3), total_width=_FIGURES_WIDTH)
    room, height = WIDTH - _FIGURES_WIDTH - _GAP, figures.wrap(_FIGURES_WIDTH, WIDTH)[1]
    histogram = Histogram(delay_histogram(report.plan), delay_histogram(report.no_wait), room, height + 4)
    return grid([[figures, histogram]], [_FIGURES_WIDTH + _GAP, room])


def _main_holds(tables: Tables) -> list[Flowable]:
    """Where there are too many holds to take in at a glance: the next ones, or without a clock the weightiest."""
    holds = tables.holds
    if len(holds) <= _FEW_HOLDS:
        return []
    if tables.plan.problem.scenario.now is None:
        title, rows = "Holds that save most", np.argsort(-holds.column("Saves").values, kind="stable")
    else:
        title, rows = "Next holds", np.arange(len(holds))
    columns = [holds.column(name) for name in ("Decide by", "Order", "Passengers", "Saves")]
    lines = [[column.text(row) for column in columns] for row in rows[:_HOLDS_PICKED]]
    return [
        *heading(title, f"{_HOLDS_PICKED} of {len(holds):,}. The hold orders follow, by station."),
        table([column.heading for column in columns], lines, (50, None, 56, 54), right=(2, 3)),
    ]
