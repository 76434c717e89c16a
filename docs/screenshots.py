"""Makes the pictures of the guide from the demo. From the project's folder: `python -m docs.screenshots`."""

import sys
import tempfile
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from tests.ui.controller import Controller, pause

IMAGES = Path(__file__).parent / "images"


def save(widget: QWidget, name: str) -> None:
    pause(100)
    widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB888).save(str(IMAGES / f"{name}.png"), quality=0)


def walk_through(controller: Controller) -> None:
    window, shell = controller.window, controller.shell
    window.hub.store.user = "controller"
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
    controller.press("F11")
    save(window.compare, "compare")


if __name__ == "__main__":
    application = QApplication(sys.argv)
    with tempfile.TemporaryDirectory() as folder:
        controller = Controller(Path(folder), theme="light")
        walk_through(controller)
        controller.quit()
