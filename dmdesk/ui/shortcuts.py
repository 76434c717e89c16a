"""Letting the menus' shortcuts work while a text field has the keyboard."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLineEdit, QMenu, QWidget

from dmdesk.ui.guard import guarded

_KEYS = QKeySequence.StandardKey
_EDITING = (_KEYS.Copy, _KEYS.Cut, _KEYS.Paste, _KEYS.Undo, _KEYS.Redo, _KEYS.SelectAll)


@guarded
class ShortcutsFirst(QObject):
    """On Linux a text field claims keys such as Ctrl+U, Ctrl+D and Ctrl+E. It keeps only those that everyone knows."""

    def __init__(self, window: QWidget, menus: Sequence[QMenu]) -> None:
        super().__init__(window)
        self._window, self._menus = window, menus
        if isinstance(app := QApplication.instance(), QApplication):
            app.focusChanged.connect(self._watch)

    def _watch(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QLineEdit | QComboBox | QAbstractSpinBox) and focused.window() is self._window:
            focused.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
            return False
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier or any(map(event.matches, _EDITING)):
            return False
        keys = QKeySequence(event.keyCombination())
        return any(keys in command.shortcuts() for menu in self._menus for command in menu.actions())
