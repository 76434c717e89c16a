"""1366x768 at 150%, and a keyboard that goes where it is expected."""

import pytest
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QPushButton

from dmdesk.model.my_stations import MyStations

SMALL = (911, 470)


@pytest.fixture
def small(start):
    return start(size=SMALL, automatic=False)


def test_the_window_fits_and_no_figure_is_clipped(small):
    small.press("D")
    headline = small.window.headline
    assert small.shell.size().toTuple() == SMALL
    shown = [tile for tile in (*headline.tiles.values(), headline.overrides) if tile.isVisible()]
    assert len(shown) >= 3
    assert all(tile.value.width() >= tile.value.sizeHint().width() for tile in shown)


def test_every_dialog_fits_with_its_buttons_in_view_and_the_keyboard_in_a_field(small):
    for keys in ("Ctrl+D", "Ctrl+B", "Ctrl+R", "Ctrl+,", "Ctrl+M", "Ctrl+T", "Ctrl+K", "Ctrl+Shift+Y", "F1"):
        small.press(keys)
        dialog = small.dialog
        assert dialog.width() <= SMALL[0] and dialog.height() <= SMALL[1], keys
        if keys != "F1":
            assert isinstance(dialog.focusWidget(), QLineEdit | QComboBox | QAbstractSpinBox), keys
            assert all(not each.visibleRegion().isEmpty() for each in dialog.buttons.findChildren(QPushButton)), keys
        small.press("Esc")


@pytest.mark.parametrize("keys", ["Ctrl+U", "Ctrl+D", "Ctrl+E"])
def test_shortcuts_work_from_the_search_box(controller, keys):
    search = controller.window.decisions.search
    controller.type(search, "Gouda")
    controller.press(keys)
    assert controller.dialog and search.text() == "Gouda"
    controller.dialog.reject()


def test_the_window_still_fits_with_my_stations_a_clock_and_any_view(small):
    small.hub.keep_to(MyStations(("GD", "APN")))
    small.press("Alt+.")
    for keys in ("Ctrl+3", "Ctrl+4", "Ctrl+1"):
        small.press(keys)
        assert small.shell.size().toTuple() == SMALL, keys


def shown_columns(table):
    return {each.key for at, each in enumerate(table.listing.columns) if not table.isColumnHidden(at)}


def test_what_to_tell_and_by_when_is_in_view_without_scrolling_sideways(small):
    table = small.window.decisions.table
    for step in (lambda: None, lambda: small.press("Alt+."), small.show):
        step()
        assert table.ids and table.horizontalScrollBar().maximum() == 0
        assert shown_columns(table) >= {"deadline", "station", "train", "advice", "leave_by", "state"}


def test_a_wait_that_has_grown_is_marked_on_the_advice_where_there_is_no_room_for_notes(small):
    table = small.window.decisions.table
    for keys in ("W", "Ctrl+D", "5", "Return"):
        small.press(keys)
    row = small.cells(table, "Note").index("Wait has grown")
    advice = table.listing.columns.index(table.listing.column("advice"))
    assert "note" not in shown_columns(table)
    assert table.rows.cell(row, advice)[0] == "▲ Override: wait"
