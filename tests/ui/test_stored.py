import sys

import pytest

from tests.desk.test_stored_plans import OTHER_CONNECTIONS, file_run
from tests.store.test_open_database import survives_another_program
from tests.ui.controller import pause


def test_the_window_says_when_a_run_is_shown_as_it_was_stored(controller):
    assert not controller.window.notices.isVisible()
    run = file_run(controller.hub.store, **OTHER_CONNECTIONS)
    controller.hub.library_changed.emit()
    controller.hub.open_scenario(run.scenario_id)
    controller.settle()
    controller.click_in_library("run", run.id)
    assert controller.snapshot.plan.figures == run.figures
    assert controller.window.notices.isVisible()
    assert "IC 1 → SPR 2 at B" in controller.window.notices.text.text()
    text = controller.window.notices.text
    assert text.height() >= text.heightForWidth(text.width())
    controller.press("Alt+Return")
    assert not controller.window.notices.isVisible()


@pytest.mark.skipif(sys.platform == "win32", reason="only POSIX locks are cancelled by closing a file")
def test_the_open_database_is_refused_whether_it_is_dropped_or_chosen(controller):
    store = controller.hub.store
    controller.drop(store.path)
    assert "database that dmdesk has open" in controller.dialog.text()
    controller.dialog.close()
    controller.press("Ctrl+L")
    pause(300)  # for the dialog to list the folder of the database
    controller.choose_file(store.path)
    assert "database that dmdesk has open" in controller.dialog.text()
    controller.dialog.close()
    assert survives_another_program(store)
