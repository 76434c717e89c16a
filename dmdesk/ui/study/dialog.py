"""Setting up a study."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QLineEdit, QWidget

from dmdesk.common.errors import InputError
from dmdesk.formats.tables import cells
from dmdesk.methods import METHODS, NoWait
from dmdesk.methods.replay import Foresight
from dmdesk.model.clock import DAY, MINUTE, minutes
from dmdesk.model.settings import Settings
from dmdesk.study.design import MOST_SCENARIOS, SWEEPS, Design, Sweep
from dmdesk.ui.dialogs import FormDialog, number_box
from dmdesk.ui.widgets import label, row, tip

_INTRODUCTION = "The settings, such as the give-up time, are those of the open scenario."
_DAY = DAY // MINUTE
_METHODS_PER_ROW = 4


class StudyDialog(FormDialog):
    def __init__(self, parent: QWidget, like: Design, settings: Settings, chosen: Callable[[Design], object]) -> None:
        super().__init__(parent, "New study", _INTRODUCTION, "Start")
        self.setMinimumWidth(620)
        self._settings, self._chosen = settings, chosen
        self.scenarios = _box("Scenarios", like.scenarios, 1, MOST_SCENARIOS)
        self.seed = _box("Seed", like.seed, 0, 2**31 - 1)
        self.share = _box("Delayed arrivals", like.share * 100, 0, 100, "%", 2)
        self.shortest = _box("Shortest delay", like.shortest, 0, _DAY, "min")
        self.longest = _box("Longest delay", like.longest, 0, _DAY, "min")
        self.time_limit = _box("Time limit", like.time_limit, 0.1, DAY, "s", 1)
        self.replays = _box("Scenarios to replay", like.replays, 0, MOST_SCENARIOS)
        self.replays.setSpecialValueText("None")
        self.notice = _box("Notice", like.foresight.notice / MINUTE, 0, 2 * _DAY, "min", 2)
        self.step = _box("Step", like.foresight.step / MINUTE, 0.1, _DAY, "min", 2)
        self.whole_passengers = QCheckBox("Draw one day's whole passengers from the averages")
        self.whole_passengers.setChecked(like.whole_passengers)
        self.methods = {name: QCheckBox(method.label) for name, method in METHODS.items() if method is not NoWait}
        self.values = {each: QLineEdit(" ".join(f"{x:g}" for x in like.values[each.name])) for each in SWEEPS}
        for name, box in self.methods.items():
            box.setChecked(name in like.methods)
            box.setToolTip(tip(METHODS[name].summary))
            box.toggled.connect(self._enable)
        self.replays.valueChanged.connect(self._enable)
        self._lay_out()
        self._enable()
        self.first_field = self.scenarios

    def _lay_out(self) -> None:
        grid = QGridLayout()
        grid.setSpacing(8)
        for position, box in enumerate(self.methods.values()):
            grid.addWidget(box, *divmod(position, _METHODS_PER_ROW))
        self._add_row("Scenarios", self.scenarios, "from seed", self.seed)
        self._add_row("Delay", self.share, "of arrivals, by", self.shortest, "to", self.longest)
        self.add_field("Passengers", self.whole_passengers)
        self._add_section("Methods to compare with no waiting")
        self.form.addRow(grid)
        self._add_row("Time limit", self.time_limit, "for each solve")
        self._add_section("Values to try")
        for sweep, field in self.values.items():
            self.add_field(sweep.heading, field)
        self._add_section("Replay: compare again, with delays revealed as they occur")
        self._add_row("Scenarios", self.replays)
        self._add_row("Decide every", self.step, "with at least", self.notice, "notice of a delay")

    def _add_section(self, title: str) -> None:
        self.form.addRow(row(label(title, "section"), margins=(0, 10, 0, 0)))

    def _add_row(self, name: str, *parts: QWidget | str) -> None:
        self.form.addRow(label(name), row(*(label(each) if isinstance(each, str) else each for each in parts), None))

    def _enable(self) -> None:
        for sweep, field in self.values.items():
            field.setEnabled(self.methods[sweep.method.name].isChecked())
        for box in (self.notice, self.step):
            box.setEnabled(self.replays.value() > 0)

    def submit(self) -> None:
        for box in self.findChildren(QDoubleSpinBox):
            box.interpretText()
        design = Design(
            scenarios=int(self.scenarios.value()),
            seed=int(self.seed.value()),
            share=self.share.value() / 100,
            shortest=int(self.shortest.value()),
            longest=int(self.longest.value()),
            methods=tuple(name for name, box in self.methods.items() if box.isChecked()),
            values={sweep.name: _values(sweep, field) for sweep, field in self.values.items() if field.isEnabled()},
            time_limit=self.time_limit.value(),
            whole_passengers=self.whole_passengers.isChecked(),
            replays=int(min(self.replays.value(), self.scenarios.value())),
            foresight=Foresight(minutes(self.notice.value()), minutes(self.step.value())),
            settings=self._settings,
        )
        if len(design.methods) < 2:
            raise InputError("choose at least one method")
        self._chosen(design)


def _box(name: str, value: float, low: float, high: float, unit: str = "", decimals: int = 0) -> QDoubleSpinBox:
    box = number_box(value, low, high, unit, decimals)
    box.setAccessibleName(name)
    box.setFixedWidth(104)
    return box


def _values(sweep: Sweep, field: QLineEdit) -> tuple[float, ...]:
    try:
        return cells.number_list(field.text())
    except ValueError as error:
        raise InputError(f"among the values of the {sweep.parameter.label.lower()}, {error}") from None
