"""The files that a solve writes. Their names are checked before any solving."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dmdesk.common.errors import Fault, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.diagrams.corridors import default_corridor
from dmdesk.formats.lintim.disposition import event_ids, write_disposition
from dmdesk.formats.realtime.writing import write_trip_updates
from dmdesk.formats.tables.csv_style import COMMAS, CsvStyle
from dmdesk.formats.targets import check_targets
from dmdesk.model.instance import Instance
from dmdesk.reports.export import (
    DIAGRAM_SUFFIXES,
    REPORT_SUFFIXES,
    suffix_of,
    write_diagram,
    write_listing,
    write_report,
)
from dmdesk.reports.report import Report
from dmdesk.reports.tables import TABLES, Tables
from dmdesk.reports.timetable import write_timetable

TIMETABLE_SUFFIXES = (".csv", ".tim", ".pb")


@dataclass(frozen=True)
class Outputs:
    """The ending of each name says what is written."""

    reports: Sequence[Path] = ()
    timetables: Sequence[Path] = ()
    table: str = "decisions"
    """The one that a report in CSV holds."""
    style: CsvStyle = COMMAS

    @property
    def costs_overrides(self) -> bool:
        """Whether a file states what the overrides cost, which takes a second solve without them."""
        return any(path.suffix.lower() in REPORT_SUFFIXES for path in self.reports)

    def check(self, inputs: Sequence[Path], instance: Path | None) -> None:
        if self.table not in TABLES:
            raise InputError(f"'{self.table}' is not a table. The tables are: {', '.join(TABLES)}")
        for path in self.reports:
            suffix_of(path, (*REPORT_SUFFIXES, *DIAGRAM_SUFFIXES, ".csv"))
        for path in self.timetables:
            suffix_of(path, TIMETABLE_SUFFIXES)
        check_targets([*self.reports, *self.timetables], instance, *inputs)

    def check_instance(self, instance: Instance) -> None:
        for path in self.timetables:
            if path.suffix.lower() == ".tim":
                event_ids(instance, path)

    def write(self, report: Report) -> None:
        for path in self.timetables:
            if path.suffix.lower() == ".csv":
                write_timetable(report.plan, path, self.style)
            elif path.suffix.lower() == ".tim":
                write_disposition(report.plan, path)
            else:
                write_trip_updates(report.plan, path)
        for path in self.reports:
            if path.suffix.lower() in REPORT_SUFFIXES:
                write_report(report, path)
            elif path.suffix.lower() == ".csv":
                write_listing(TABLES[self.table](Tables(report, TaskControl())), path, style=self.style)
            elif corridor := default_corridor(report.plan, report.station_numbers):
                write_diagram(report.plan, corridor, path)
            else:
                raise InputError(Fault("the timetable has no corridor to draw", str(path)))
