"""Files to hand over, from the same figures that the window shows. None of them needs Qt or a display."""

from dmdesk.reports.export import DIAGRAM_SUFFIXES, REPORT_SUFFIXES, write_diagram, write_listing, write_report
from dmdesk.reports.report import OverrideNote, Report

__all__ = [
    "DIAGRAM_SUFFIXES",
    "REPORT_SUFFIXES",
    "OverrideNote",
    "Report",
    "write_diagram",
    "write_listing",
    "write_report",
]
