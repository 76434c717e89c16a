"""A controller at the real window, with a mouse and a keyboard."""

import time

import shiboken6
from PySide6.QtCore import QEvent, QEventLoop, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

from dmdesk.ui.library import Level, LibraryKey
from dmdesk.ui.preferences import Preferences
from dmdesk.ui.shell import Shell
from dmdesk.ui.startup import Startup

LEFT = Qt.MouseButton.LeftButton


def pause(milliseconds=1):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        pause(4)


class Controller:
    """Starts the desk on the database and the preferences in a folder."""

    def __init__(self, folder, size=(1366, 768), open_path=None, **preferences):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.folder, stored = folder, Preferences(folder / "window.ini")
        stored.set("folder", str(folder))
        for key, value in preferences.items():
            stored.set(key, value)
        self.shell = Shell(stored)
        self.shell.showNormal()
        self.shell.resize(*size)
        self.startup = Startup(self.shell, folder / "desk.db", open_path)
        self.startup.begin()
        self.wait_for_desk()

    def wait_for_desk(self):
        until(lambda: self.window or self.dialog)
        self.settle()

    def quit(self):
        if shiboken6.isValid(self.shell):
            self.shell.close()
            assert self.startup.close()
            self.shell.deleteLater()
            pause()

    # What there is to see.

    @property
    def window(self):
        return self.startup.window

    @property
    def hub(self):
        return self.window.hub

    @property
    def snapshot(self):
        return self.hub.snapshot

    @property
    def dialog(self):
        shown = [each for each in self.shell.findChildren(QDialog) if each.isVisible()]
        return shown[-1] if shown else None

    @property
    def message(self):
        return self.window.status.message.text()

    def figure(self, name):
        headline = self.window.headline
        return headline.tiles.get(name, headline.overrides).value.text()

    def cells(self, table, heading):
        column = [each.heading for each in table.listing.columns].index(heading)
        return [table.model().index(row, column).data() for row in range(table.model().rowCount())]

    def settle(self):
        pause()
        until(lambda: not self.window or not self.window.busy)

    # What there is to do. Each waits for the window's answer, unless told not to.

    def press(self, keys, wait=True):
        top = self.dialog or self.shell
        if not top.isActiveWindow():
            top.activateWindow()
            until(top.isActiveWindow, 10)
        combination = QKeySequence(keys)[0]
        QTest.keyClick(top.focusWidget() or top, combination.key(), combination.keyboardModifiers())
        if wait:
            self.settle()

    def type(self, field, text):
        field.setFocus()
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)

    def click(self, widget, at=None, wait=True):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, pos=at or QPoint(min(widget.width() // 2, 10), widget.height() // 2))
        if wait:
            self.settle()

    def show(self, kind="All decisions"):
        """Choose the filter of the Decisions list."""
        self.window.decisions.filter.setCurrentText(kind)
        self.settle()

    def answer(self, text):
        self.click(next(each for each in self.dialog.findChildren(QAbstractButton) if each.text() == text))

    def pick(self, box, text):
        """In a drop-down list, with the arrow keys."""
        while steps := box.findText(text) - box.currentIndex():
            assert box.findText(text) >= 0
            QTest.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
            self.settle()

    def click_row(self, table, row_id, double=False, wait=True):
        index = table.model().index(table.ids.index(row_id), 0)
        table.scrollTo(index)
        table.setFocus()
        self.click(table.viewport(), table.visualRect(index).center(), wait)
        if double:
            QTest.mouseDClick(table.viewport(), LEFT, pos=table.visualRect(index).center())
            self.settle()

    def click_in_library(self, level, record_id, wait=True):
        library = self.window.library
        item = library.entries[LibraryKey(Level(level), record_id)]
        library.scrollToItem(item)
        library.setFocus()
        self.click(library.viewport(), library.visualItemRect(item).center(), wait)

    def choose_file(self, path, wait=True):
        assert isinstance(self.dialog, QFileDialog)
        field = self.dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)
        if wait:
            self.settle()

    def drop(self, *paths, wait=True):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPointF(400, 300), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
            QApplication.sendEvent(self.shell, event)
        if wait:
            self.settle()
