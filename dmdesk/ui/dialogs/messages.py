"""Messages, questions and file choosers."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from dmdesk.ui.dialogs.file_icons import file_icons

Answer = Callable[[], object]


def offer(parent: QWidget, text: str, more: str, ways: Mapping[str, Answer | None], details: str = "") -> QMessageBox:
    """Show a message with a button for each choice. The last is the safe one, which Enter and Escape choose."""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("dmdesk")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{text}\n\n{more}".strip())
    box.setDetailedText(details)
    buttons = {box.addButton(name, QMessageBox.ButtonRole.ActionRole): answer for name, answer in ways.items()}
    box.setDefaultButton(list(buttons)[-1])
    box.setEscapeButton(list(buttons)[-1])

    def take() -> None:
        if answer := next((answer for button, answer in buttons.items() if button is box.clickedButton()), None):
            answer()

    box.finished.connect(take)
    box.open()
    return box


def show_error(parent: QWidget, error: Exception | str) -> QMessageBox:
    return offer(parent, sentence(error), "", {"Close": None})


def ask(parent: QWidget, question: str, more: str, verb: str, confirmed: Answer) -> QMessageBox:
    return offer(parent, question, more, {verb: confirmed, "Cancel": None})


def sentence(error: Exception | str) -> str:
    """An error's text with a capital letter, unless it begins with the name of a file."""
    text = str(error)
    return text[:1].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def choose_file(parent: QWidget, title: str, kinds: str, chosen: Callable[[Path], object], folder: str = "") -> None:
    """`kinds` are Qt's name filters, such as `Tables (*.csv *.xlsx)`."""
    _chooser(parent, title, kinds, folder, chosen, QFileDialog.FileMode.ExistingFile).open()


def choose_folder(parent: QWidget, title: str, chosen: Callable[[Path], object], folder: str = "") -> None:
    _chooser(parent, title, "", folder, chosen, QFileDialog.FileMode.Directory).open()


def choose_save(parent: QWidget, title: str, kinds: str, suggestion: Path, chosen: Callable[[Path], object]) -> None:
    """Each of the `kinds` has one suffix, which a name without any is given."""
    dialog = _chooser(parent, title, kinds, str(suggestion.parent), chosen, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition("*")[2].rstrip(")")))
    dialog.open()


def _chooser(
    parent: QWidget, title: str, kinds: str, folder: str, chosen: Callable[[Path], object], mode: QFileDialog.FileMode
) -> QFileDialog:
    dialog = QFileDialog(parent, title, filter=kinds)
    dialog.setIconProvider(file_icons())
    if folder:
        dialog.setDirectory(folder)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(mode)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    return dialog
