"""The icons and types that a file dialog shows."""

from functools import cache

from PySide6.QtCore import QFileInfo
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFileIconProvider

from dmdesk.common.open_databases import is_open_database
from dmdesk.ui.guard import guarded


@guarded
class FileIcons(QFileIconProvider):
    """Qt looks into each file of a folder to tell its type, which must not happen to the open database."""

    def icon(self, subject: QFileInfo | QFileIconProvider.IconType) -> QIcon:
        if isinstance(subject, QFileInfo) and is_open_database(subject.filePath()):
            return super().icon(QFileIconProvider.IconType.File)
        return super().icon(subject)

    def type(self, file: QFileInfo) -> str:
        return "Open dmdesk database" if is_open_database(file.filePath()) else super().type(file)


@cache
def file_icons() -> FileIcons:
    """A dialog does not own its provider, so this one lives as long as the program."""
    return FileIcons()
