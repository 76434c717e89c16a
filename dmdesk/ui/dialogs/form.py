"""A dialog of labelled fields that stays open until what was entered can be used."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QDoubleSpinBox, QLineEdit, QWidget

from dmdesk.common.errors import DeskError, InputError
from dmdesk.ui.dialogs.messages import sentence
from dmdesk.ui.guard import guarded
from dmdesk.ui.screen import fit_to_screen, room_for, scrolling
from dmdesk.ui.widgets import column, form, holder, label


@guarded
class FormDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, introduction: str = "", verb: str = "OK") -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.setMinimumWidth(480)
        self.first_field: QWidget | None = None
        """The one that is ready for typing when the dialog opens."""
        self.form = form()
        self.error = label(role="error", wrap=True)
        self.buttons = QDialogButtonBox()
        self.confirm = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole).setAutoDefault(False)
        self.confirm.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        lead = [label(introduction, "muted", wrap=True)] if introduction else []
        fields = column(*lead, spacing=12, margins=(18, 16, 18, 6))
        fields.addLayout(self.form)
        fields.addStretch(1)
        self._page, self._foot = holder(fields), holder(column(self.error, self.buttons, margins=(18, 6, 18, 14)))
        self._scroller = scrolling(self._page)
        layout = column(self._scroller, self._foot, spacing=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.error.hide()

    def add_field(self, name: str, field: QWidget, help: str = "") -> None:
        field.setAccessibleName(name)
        self.first_field = self.first_field or field
        if help:
            self.form.addRow(label(name), column(field, label(help, "caption", wrap=True), spacing=2))
        else:
            self.form.addRow(label(name), field)

    def submit(self) -> None:
        """Use what was entered. A DeskError is shown in the dialog."""
        raise NotImplementedError

    def show_fault(self, error: DeskError) -> None:
        self.error.setText(sentence(error))
        self.error.show()
        self.fit()

    def fit(self) -> None:
        """Size the dialog to its content. Qt's own size leaves room for every help text at its narrowest."""
        self.ensurePolished()
        layouts = [layout for part in (self._page, self._foot) if (layout := part.layout())]
        for layout in layouts:
            layout.activate()
        width = max(self.minimumWidth(), *(layout.minimumSize().width() for layout in layouts))
        height = sum(max(layout.heightForWidth(width), layout.minimumSize().height()) for layout in layouts)
        is_cut = height > room_for(self).height()
        fit_to_screen(self, width + is_cut * self._scroller.verticalScrollBar().sizeHint().width(), height)

    def open(self) -> None:
        self.fit()
        super().open()
        if field := self.first_field and _typed_into(self.first_field):
            field.setFocus(Qt.FocusReason.TabFocusReason)
            # Qt selects the text only if the dialog is already active, and typing must replace it.
            editor = field.lineEdit() if isinstance(field, QComboBox) else field
            if isinstance(editor, QLineEdit | QDoubleSpinBox):
                editor.selectAll()

    def accept(self) -> None:
        try:
            self.submit()
        except DeskError as error:
            self.show_fault(error)
        else:
            super().accept()


def _typed_into(field: QWidget) -> QWidget:
    """The field itself, or where it only holds a row of widgets, the first of them that takes the keyboard."""
    parts = (field, *field.findChildren(QWidget))
    return next((each for each in parts if each.focusPolicy() & Qt.FocusPolicy.TabFocus), field)


@guarded
class _NumberBox(QDoubleSpinBox):
    """It shows no trailing zeros, and takes a point or a comma as the decimal mark."""

    def textFromValue(self, value: float) -> str:
        return f"{value:.10g}"

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(self._local(text), position)

    def valueFromText(self, text: str) -> float:
        return super().valueFromText(self._local(text))

    def _local(self, text: str) -> str:
        mark = self.locale().decimalPoint()
        return text.replace(",", mark).replace(".", mark)


def number_box(value: float, low: float, high: float, unit: str = "", decimals: int = 2) -> QDoubleSpinBox:
    box = _NumberBox()
    box.setDecimals(decimals)
    box.setRange(low, min(high, 1e10))
    box.setSuffix(f" {unit}" * bool(unit))
    box.setValue(value)
    return box


class _TextDialog(FormDialog):
    def __init__(self, parent: QWidget, title: str, entered: Callable[[str], object], required: bool) -> None:
        super().__init__(parent, title)
        self.field, self._entered, self._required = QLineEdit(), entered, required

    def submit(self) -> None:
        text = self.field.text().strip()
        if self._required and not text:
            raise InputError(f"enter a {self.field.accessibleName().lower()}")
        self._entered(text)


def ask_text(
    parent: QWidget,
    title: str,
    name: str,
    text: str,
    entered: Callable[[str], object],
    required: bool = True,
    help: str = "",
) -> None:
    dialog = _TextDialog(parent, title, entered, required)
    dialog.add_field(name, dialog.field, help)
    dialog.field.setText(text)
    dialog.open()
