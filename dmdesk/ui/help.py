"""What the Help menu shows."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QMenu, QWidget

from dmdesk import __version__
from dmdesk.analysis.listing import Column, Listing
from dmdesk.model.arrays import ints
from dmdesk.store import Store
from dmdesk.ui.dialogs import offer
from dmdesk.ui.screen import fit_to_screen
from dmdesk.ui.table import ListingTable
from dmdesk.ui.widgets import column


def show_shortcuts(parent: QWidget, menus: Iterable[QMenu]) -> None:
    rows = [("Decide", "Reverse the selected connection, in a list or a picture", "Space")]
    for menu in menus:
        for each in menu.actions():
            if keys := each.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
                rows.append((menu.title().replace("&", ""), each.text().partition(":")[0].rstrip("…"), keys))
    ids, cells = ints(range(len(rows))), zip(*rows, strict=True)
    columns = (Column.names(name, ids, texts) for name, texts in zip(("Menu", "Command", "Keys"), cells, strict=True))
    dialog, table = QDialog(parent), ListingTable("Shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Keyboard shortcuts")
    dialog.setLayout(column(table))
    fit_to_screen(dialog, 600, 560)
    table.show_listing(Listing(ids, tuple(columns)))
    dialog.open()


def show_about(parent: QWidget, store: Store) -> None:
    about = (
        "Wait-or-depart advice for railway traffic controllers, counting the routes that passengers will really take. "
        f"Passengers are taken to know all delays, and trains keep their order.\n\nYour work is in {store.path}"
    )
    offer(parent, f"dmdesk {__version__}", about, {"Close": None})
