from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication

from dmdesk.analysis.listing import Column, Listing
from dmdesk.model.arrays import ints
from dmdesk.ui.table import ListingTable


def trains(delays=(120, 60, 180)):
    names = Column.names("Train", [0, 1, 2], ["IC 9", "SPR 1", "IC 10"])
    return Listing(ints([7, 8, 9]), (names, Column.minutes("Delay", delays), Column.counts("Calls", [3, 2, 1])))


def shown(qtbot):
    table = ListingTable("Trains")
    qtbot.addWidget(table)
    table.show()
    table.show_listing(trains())
    return table


def click_heading(qtbot, table, column):
    header = table.horizontalHeader()
    qtbot.mouseClick(
        header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionViewportPosition(column) + 20, 8)
    )
    return table.ids


def test_heading_sorts_up_then_down_then_not_at_all(qtbot):
    table = shown(qtbot)
    orders = [click_heading(qtbot, table, column) for column in (0, 2, 1, 1, 1)]
    assert orders == [[7, 9, 8], [9, 8, 7], [8, 7, 9], [9, 7, 8], [7, 8, 9]]


def test_new_figures_keep_the_order_and_the_selected_row_and_tell_nobody(qtbot):
    table = shown(qtbot)
    click_heading(qtbot, table, 1)
    table.show_ids([8])
    with qtbot.assertNotEmitted(table.picked):
        table.show_listing(trains(delays=(120, 600, 180)))
    assert (table.ids, table.selected_ids) == ([7, 9, 8], [8])
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().text() == "SPR 1\t10 min\t2"


def test_a_column_stays_sorted_under_another_heading(qtbot):
    table = shown(qtbot)
    for heading in ("Delay", "Wait"):
        table.show_listing(Listing(ints([7, 8, 9]), (Column.minutes(heading, (120, 60, 180)).keyed("wait"),)))
        assert (table.ids if table.sorted_by else click_heading(qtbot, table, 0)) == [8, 7, 9]
    assert table.sorted_by.heading == "Wait"


def is_whole(table, row, column):
    return table.columnWidth(column) >= table.itemDelegate().width(row, column)


def test_a_number_is_not_cut_wherever_it_stands(qtbot):
    table, seconds = shown(qtbot), [600] * 500
    seconds[301] = 978
    table.resize(200, 200)
    table.show_listing(
        Listing(ints(range(500)), (Column.minutes("D", seconds), Column.names("N", [0] * 500, ["x" * 90])))
    )
    assert table.listing.text(301, 0) == "16.3 min" and is_whole(table, 301, 0)


def test_a_long_name_gets_the_room_of_a_note_and_of_a_text_that_has_gone(qtbot):
    table = shown(qtbot)
    train = Column.names("Train", [0], ["IC 16:09 's-Hertogenbosch"])
    note = Column.names("Note", [0], ["Not worth ending short, " * 3]).sparing(4)
    table.resize(table.fontMetrics().horizontalAdvance(train.text(0)) + 220, 200)
    for state in ("Tell the change " * 4, "Told"):
        table.show_listing(Listing(ints([0]), (train, Column.names("State", [0], [state]), note)))
    assert is_whole(table, 0, 0) and not table.isColumnHidden(2)
