import numpy as np

from dmdesk.analysis.listing import Column, Listing
from dmdesk.model.arrays import ints

TRAINS = Listing(
    ints([7, 8, 9]),
    (
        Column.names("Train", [0, 1, 2], ("IC 10", "IC 9", "SPR 10")),
        Column.names("Station", [0, 1, 0], ("Zürich HB", "Utrecht Centraal")),
        Column.minutes("Delay", [np.nan, 60, 150]),
    ),
)


def test_train_numbers_sort_as_numbers():
    assert TRAINS.sorted_rows(0).tolist() == [1, 0, 2]


def test_blank_cells_sort_last_both_ways():
    assert (TRAINS.sorted_rows(2).tolist(), TRAINS.sorted_rows(2, descending=True).tolist()) == ([1, 2, 0], [2, 1, 0])
    assert [TRAINS.text(row, 2) for row in range(3)] == ["", "1 min", "2.5 min"]


def test_a_search_ignores_case_and_accents_and_takes_a_name_whole():
    assert TRAINS.matching("zurich").tolist() == [True, False, True]
    assert TRAINS.matching("ic 10").tolist() == [True, False, False]
    assert TRAINS.matching("spr Zürich").tolist() == [False, False, True]
    assert TRAINS.matching(" ").all()


def test_a_search_for_two_stations_or_two_trains_finds_both():
    assert TRAINS.matching("zurich utrecht centraal").all()
    assert TRAINS.matching("ic 9, spr").tolist() == [False, True, True]
    assert TRAINS.matching("spr utrecht").tolist() == [False, False, False]


def test_a_column_keeps_one_unit():
    columns = Column.minutes("Wait", [24, 7200]), Column.passenger_delays("Saves", [3, 12000])
    assert [each.text(row) for each in columns for row in (0, 1)] == ["0.4 min", "120 min", "3 min", "12,000 min"]


def test_a_row_is_found_by_what_it_stands_for():
    assert (TRAINS.row_of(9), TRAINS.row_of(1)) == (2, None)
