"""Makes the pictures of the guide from the demo. From the project's folder: `python -m docs.screenshots`."""

import sys
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication, QWidget

from tests.ui.controller import Controller, pause

IMAGES = Path(__file__).parent / "images"


def save(widget: QWidget, name: str) -> None:
    pause(100)
    path = IMAGES / f"{name}.png"
    widget.grab().save(str(path))
    Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def enter(controller: Controller, keys: str, text: str) -> None:
    controller.press(keys)
    controller.type(controller.dialog.focusWidget(), text)
    controller.press("Return")


def override_and_compare(controller: Controller) -> None:
    """In the scenario that the demo opens on."""
    window, shell = controller.window, controller.shell
    table = window.decisions.table  # the train that waits at Gouda, where the diagram has most to show
    controller.click_row(table, table.ids[controller.cells(table, "Train").index("SPR 6968")])
    save(shell, "desk")
    page = window.inspector.connection
    controller.click(page.buttons["depart"])
    controller.type(page.reason, "Platform needed")
    controller.press("Return")
    controller.click(page.who_pays)
    controller.press("Ctrl+2")
    save(shell, "override")
    for keys in ("Ctrl+F7", "Ctrl+F5", "F10", "F11"):
        controller.press(keys)
    shell.resize(1366, 640)
    save(window.compare, "compare")


def work_the_shift(controller: Controller) -> None:
    """The steps of the guide. It stops if they no longer do what the guide says."""
    window, shell = controller.window, controller.shell
    enter(controller, "Ctrl+N", "My shift")
    enter(controller, "Ctrl+T", "19:40")
    enter(controller, "Shift+M", "gouda, den haag centraal")
    enter(controller, "Ctrl+D", "1768 9")
    assert controller.cells(window.decisions.table, "Train") == ["SPR 5072"]
    save(shell, "advice")
    controller.press("T")
    enter(controller, "Ctrl+D", "1768 14")
    assert window.correction.text.text() == "Tell SPR 5072 to go."
    save(shell, "release")
    controller.press("T")
    controller.press("Ctrl+Alt+B")
    dialog = controller.dialog
    for field, text in (
        (dialog.here.lineEdit(), "Gouda"),
        (dialog.there.lineEdit(), "Woerden"),
        (dialog.end, "20 min"),
    ):
        controller.type(field, text)
    controller.press("Return")
    controller.press("T")
    controller.press("Alt+5")
    save(shell, "log")


if __name__ == "__main__":
    application = QApplication(sys.argv)
    for walk in (override_and_compare, work_the_shift):
        with tempfile.TemporaryDirectory() as folder:
            controller = Controller(Path(folder), theme="light")
            controller.hub.store.user = "controller"
            walk(controller)
            controller.quit()
