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


def walk_through(controller: Controller) -> None:
    window, shell = controller.window, controller.shell
    window.hub.store.user = "controller"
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
    controller.press("Ctrl+F7")
    controller.press("Ctrl+F5")
    controller.press("F10")
    shell.resize(1366, 640)
    controller.press("F11")
    save(window.compare, "compare")


if __name__ == "__main__":
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        controller = Controller(Path(folder), theme="light")
        walk_through(controller)
        controller.quit()
