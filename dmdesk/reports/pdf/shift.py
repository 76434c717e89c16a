"""The log of the shift in the PDF."""

from reportlab.platypus import Flowable

from dmdesk.analysis import words
from dmdesk.desk.logbook import log_listing
from dmdesk.reports.pdf.layout import IN_THE_WORKBOOK, heading, table
from dmdesk.reports.tables import Tables

MOST_LINES = 300


def log(tables: Tables) -> list[Flowable]:
    lines = tables.report.log
    if not lines:
        return []
    listing, rows = log_listing(lines[-MOST_LINES:]), []
    for row in range(len(listing)):
        time, kind, text, reason, cost, user, computer_time = (
            listing.column(key).text(row) for key in ("time", "kind", "text", "reason", "cost", "user", "computer_time")
        )
        what = f"{text}." + f" Reason: {reason}" * bool(reason) + f" Cost: {cost}." * bool(cost)
        rows.append((time, kind, what, user, computer_time))
    explanation = "Reports, advice, what was told, and overrides. The first column has the railway's time."
    if not all(map(words.has_number, tables.instance.trains.name)):
        explanation += " A train without a number has the time at which it began its run, and its destination."
    if len(lines) > MOST_LINES:
        explanation += f" These are the last {MOST_LINES} of {len(lines):,}. {IN_THE_WORKBOOK}"
    headings = ("Time", "Entry", "What", "User", "Computer's time")
    return [*heading("Log", explanation), table(headings, rows, (34, 66, None, 46, 88))]
