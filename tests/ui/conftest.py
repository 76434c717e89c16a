import shutil
import threading
from dataclasses import replace

import pytest
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QApplication

from dmdesk.desk.demo import installing
from dmdesk.desk.demo.installing import install_demo
from dmdesk.desk.demo.railway import demo_instance
from dmdesk.store import Store
from dmdesk.ui import forecaster
from tests.ui.controller import Controller


@pytest.fixture(autouse=True)
def no_head_start(monkeypatch):
    monkeypatch.setattr(forecaster, "HEAD_START_SECONDS", 0)


@pytest.fixture(scope="session")
def demo_database(tmp_path_factory):
    """With the paper's settings, under which a test can keep a connection's number. A first start has its own."""
    path = tmp_path_factory.mktemp("demo") / "desk.db"
    with Store.open(path) as store, pytest.MonkeyPatch.context() as patch:
        patch.setattr(installing, "demo_instance", lambda: replace(demo_instance(), settings={}, sections=None))
        install_demo(store)
    return path


@pytest.fixture
def start(qtbot, tmp_path, demo_database):
    """Starts the desk on the demo, and again on the same library. A thread or a window left behind fails the test."""
    shutil.copy(demo_database, tmp_path / "desk.db")
    app, threads, started = QApplication.instance(), set(threading.enumerate()), []
    font, windows = app.font(), set(app.topLevelWidgets())

    def start(**options):
        started.append(Controller(tmp_path, **options))
        return started[-1]

    yield start
    for controller in started:
        controller.quit()
    left_open = [each for each in app.topLevelWidgets() if each.isVisible() and each not in windows]
    app.setStyleSheet("")
    app.setPalette(QPalette())
    app.setFont(font)
    assert not left_open
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def controller(start):
    """With the automatic re-solve off, so that a test sees the direct effect of what it does."""
    return start(automatic=False)
