"""The toolbar: scenario, method, Solve, and the commands used most."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QMenu, QSizePolicy, QToolBar, QToolButton

from dmdesk.methods import METHODS
from dmdesk.ui.commands import Commands
from dmdesk.ui.hub import Hub
from dmdesk.ui.solver import Solver
from dmdesk.ui.theme import icon
from dmdesk.ui.widgets import BusyIndicator, button, holder, label, row, tip, tool_button


class Toolbar(QToolBar):
    def __init__(
        self, hub: Hub, solver: Solver, commands: Commands, open_actions: Sequence[QAction], export: QAction
    ) -> None:
        super().__init__("Toolbar")
        self._hub, self._solver = hub, solver
        self.setObjectName("toolbar")
        self.setMovable(False)
        self.setIconSize(QSize(16, 16))
        self.open_button = QToolButton()
        self.open_button.setText("Open")
        self.open_button.setIcon(icon("open"))
        self.open_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.open_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.open_button.setMenu(QMenu(self))
        self.open_button.menu().addActions(open_actions)
        self.scenarios, self.methods = QComboBox(), QComboBox()
        self.scenarios.setAccessibleName("Scenario")
        self.scenarios.setFixedWidth(190)
        self.scenarios.activated.connect(lambda: hub.open_scenario(self.scenarios.currentData()))
        self._list_methods()
        self.solve_button = button("Solve", commands.solve.trigger, primary=True)
        self.solve_button.setToolTip(commands.solve.toolTip())
        commands.solve.enabledChanged.connect(self.solve_button.setEnabled)
        self.automatic = QCheckBox("Auto re-solve")
        self.automatic.setToolTip(commands.automatic.toolTip())
        self.automatic.setChecked(commands.automatic.isChecked())
        self.automatic.clicked.connect(commands.automatic.trigger)
        commands.automatic.toggled.connect(self.automatic.setChecked)
        self.activity = BusyIndicator(solver.cancel)
        solver.progressed.connect(self.activity.show_progress)
        solver.busy_changed.connect(self.activity.setVisible)
        middle = holder(row(self.activity, margins=(6, 0, 6, 0)))
        middle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.activity.stage.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        export.setIcon(icon("export"))
        self.export_button = tool_button(export, "Export report")

        self.addWidget(self.open_button)
        self.addSeparator()
        for each in (label("Scenario", "muted"), self.scenarios, label(" Method", "muted"), self.methods):
            self.addWidget(each)
        self.addAction(commands.parameters)
        for widget in (self.solve_button, self.automatic, middle):
            self.addWidget(widget)
        self.addActions([commands.undo, commands.redo])
        self.addSeparator()
        self.addWidget(self.export_button)
        hub.library_changed.connect(self._list_scenarios)
        hub.changed.connect(self._follow)

    def _list_methods(self) -> None:
        self.methods.setAccessibleName("Method")
        for at, method in enumerate(reversed(METHODS.values())):
            self.methods.addItem(method.label, method.name)
            self.methods.setItemData(at, tip(method.summary), Qt.ItemDataRole.ToolTipRole)
        self.methods.setCurrentIndex(self.methods.findData(self._solver.method_name))
        self.methods.currentIndexChanged.connect(self._choose_method)

    def _choose_method(self) -> None:
        self._solver.method_name = self.methods.currentData()

    def _follow(self) -> None:
        snapshot = self._hub.snapshot
        if not snapshot or snapshot.scenario_id != self.scenarios.currentData():
            self._list_scenarios()

    def _list_scenarios(self) -> None:
        snapshot = self._hub.snapshot
        self.scenarios.clear()
        self.scenarios.setEnabled(snapshot is not None)
        if snapshot:
            for record in self._hub.store.scenarios(snapshot.instance_id):
                self.scenarios.addItem(record.name, record.id)
            self.scenarios.setCurrentIndex(self.scenarios.findData(snapshot.scenario_id))
