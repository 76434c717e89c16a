"""Writing what the window shows to files, in a worker."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from PySide6.QtCore import QLocale, QObject, Signal

from dmdesk.common.file_names import file_name
from dmdesk.common.progress import TaskControl
from dmdesk.desk.handover import files as handover
from dmdesk.desk.snapshot import Snapshot
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.overrides import write_overrides
from dmdesk.formats.scenario import write_scenario
from dmdesk.formats.tables.csv_style import COMMAS, SEMICOLONS, CsvStyle
from dmdesk.reports import Report, write_diagram, write_listing, write_report
from dmdesk.reports.study.export import write_study
from dmdesk.study.stored import Study
from dmdesk.ui.dialogs import choose_folder, choose_save
from dmdesk.ui.files import Files
from dmdesk.ui.hub import Hub
from dmdesk.ui.shell import Shell
from dmdesk.ui.table import ListingTable
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.widgets import action

Writer = Callable[[Snapshot, Path, TaskControl], object]

_CSV = "CSV (*.csv)"
_STUDY_KINDS = (
    "Tables and charts (*.pdf);;Excel workbook (*.xlsx);;Charts as an image (*.png);;Charts as a drawing (*.svg);;"
    "Every scenario (*.csv)"
)


class Exports(QObject):
    written = Signal(Path)

    def __init__(
        self, hub: Hub, shell: Shell, files: Files, diagram: DiagramView, table: Callable[[], ListingTable]
    ) -> None:
        """`table` gives the one that the user is looking at."""
        super().__init__(hub)
        self._hub, self._shell, self._files, self._diagram, self._table = hub, shell, files, diagram, table
        self.report_action = action(
            self, "Export report…", "Ctrl+E", self._report, "A PDF to hand over, or a workbook with every table"
        )
        self.actions = [
            self.report_action,
            action(self, "Export table as CSV…", "Ctrl+Shift+E", self._listing),
            action(self, "Export diagram…", "Ctrl+Shift+G", self._picture),
            action(self, "Export delay file…", "Ctrl+Shift+D", self._delays),
            action(self, "Export override file…", "Ctrl+Shift+R", self._overrides),
            action(self, "Export instance to a folder…", "Ctrl+Shift+I", self._instance),
            action(self, "Hand over scenario…", "Ctrl+Shift+H", self._handover),
        ]
        self._local_style = CsvStyle.for_decimal_mark(QLocale().decimalPoint())
        self.semicolons_action = action(
            self, "Write CSV with semicolons", "Ctrl+Shift+C", self._choose_style, "As a Dutch or German Excel expects"
        )
        self.semicolons_action.setCheckable(True)
        self.semicolons_action.setChecked(shell.preferences.get("semicolons", self._local_style != COMMAS))
        self.csv_style = self._checked_style()
        """Workers read this, and not the action."""

    def _choose_style(self) -> None:
        self._shell.preferences.set("semicolons", self.semicolons_action.isChecked())
        self.csv_style = self._checked_style()

    def _checked_style(self) -> CsvStyle:
        if not self.semicolons_action.isChecked():
            return COMMAS
        return SEMICOLONS if self._local_style == COMMAS else self._local_style

    def save(self, title: str, kinds: str, ending: str, write: Writer, name: str = "") -> None:
        """Ask for a file, and write the plan as it is once the user has chosen. `ending` ends the suggested name."""
        if snapshot := self._hub.snapshot:
            suggestion = self._files.folder / (file_name(name or snapshot.problem.scenario.name) + ending)
            choose_save(self._shell, title, kinds, suggestion, lambda path: self.write(path, write))

    def write(self, path: Path, write: Writer) -> None:
        if snapshot := self._hub.snapshot:
            self._files.remember_folder(path)
            self._files.run(
                f"Writing {path.name}",
                lambda control: write(snapshot, path, control),
                lambda _: self.written.emit(path),
            )

    def save_study(self, study: Study) -> None:
        self.save(
            "Export study",
            _STUDY_KINDS,
            ".pdf",
            lambda _, path, control: write_study(study, path, control, self.csv_style),
            study.title,
        )

    def _report(self) -> None:
        author, mine = self._hub.store.user, self._hub.my_stations
        self.save(
            "Export report",
            "PDF report (*.pdf);;Excel workbook (*.xlsx)",
            ".pdf",
            lambda snapshot, path, control: write_report(Report.of(snapshot, author, mine), path, control),
        )

    def _listing(self) -> None:
        table = self._table()
        complete, name = table.complete(), table.accessibleName()

        def write(_: Snapshot, path: Path, control: TaskControl) -> None:
            listing, rows = complete(control)
            write_listing(listing, path, rows, control, self.csv_style)

        self.save(f"Export {name}", _CSV, f" {name.lower()}.csv", write)

    def _picture(self) -> None:
        corridor, (start, end) = self._diagram.corridor, self._diagram.period or (None, None)
        if corridor:
            self.save(
                "Export diagram",
                "PNG image (*.png);;SVG drawing (*.svg)",
                ".png",
                lambda snapshot, path, control: write_diagram(
                    snapshot.plan, corridor, path, start, end, control=control
                ),
            )

    def _delays(self) -> None:
        self.save(
            "Export delay file",
            _CSV,
            ".csv",
            lambda snapshot, path, _: write_scenario(
                snapshot.problem.scenario, snapshot.instance, path, self.csv_style
            ),
        )

    def _overrides(self) -> None:
        self.save(
            "Export override file",
            _CSV,
            " overrides.csv",
            lambda snapshot, path, _: write_overrides(
                snapshot.problem.overrides, snapshot.instance, path, self.csv_style
            ),
        )

    def _instance(self) -> None:
        def chosen(parent: Path) -> None:
            if snapshot := self._hub.snapshot:
                name = file_name(snapshot.instance.name)
                folders = (parent / (f"{name} ({number})" if number > 1 else name) for number in count(1))
                folder = next(each for each in folders if not each.exists())
                self.write(
                    folder, lambda snapshot, path, _: write_instance(snapshot.instance.base, path, self.csv_style)
                )

        choose_folder(self._shell, "Export the instance to a new folder in", chosen, str(self._files.folder))

    def _handover(self) -> None:
        store = self._hub.store
        self.save(
            "Hand over scenario",
            f"Hand-over file (*{handover.SUFFIX})",
            handover.SUFFIX,
            lambda snapshot, path, _: handover.write_handover(store, snapshot.scenario_id, path, self._hub.my_stations),
        )
