"""Tables that a spreadsheet has saved again in its own way."""

import pytest

from dmdesk.formats.demand.flows import read_list, read_matrix
from dmdesk.formats.demand.stations import DemandStations
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.summary import ImportSummary
from dmdesk.formats.tables.sources import text_source
from tests.formats.folders import instance_folder, refusal


def flows_on_10_march(small, dates, hour="8"):
    rows = "".join(f"\nA;B;{date};{hour};{100 * number}" for number, date in enumerate(dates, 1))
    source = text_source("origin;destination;date;hour;passengers" + rows, "list.csv")
    return read_list(source, DemandStations(small.stations, small.stations, None), "2026-03-10", ImportSummary())


@pytest.mark.parametrize(
    "dates",
    [
        ("09.03.2026", "10.03.2026"),
        ("25/03/2026", "10/03/2026"),
        ("25-3-26", "10-3-26"),
        ("3/25/2026", "3/10/2026"),
        ("2026/03/09", "2026/03/10"),
        ("9 Mar 2026", "March 10, 2026"),
        ("20260309", "20260310"),
        ("46090", "46091"),
        ("2026-03-09 00:00:00", "2026-03-10 00:00:00"),
    ],
)
def test_the_demand_of_the_imported_date_is_found_in_any_form(small, dates):
    assert flows_on_10_march(small, dates).passengers.tolist() == [200]


def test_a_date_that_may_be_in_march_or_october_is_refused(small):
    said = refusal(flows_on_10_march, small, ("09/03/2026", "10/03/2026"))
    assert "row 3: date '10/03/2026' may be 2026-03-10 or 2026-10-03" in said


def test_an_hour_may_have_a_decimal_zero(small):
    assert flows_on_10_march(small, ["2026-03-10"], hour="8,0").start.tolist() == [8 * 3600]


def test_one_decimal_comma_in_a_matrix_shows_that_its_points_mark_thousands(small):
    source = text_source("from/to;B;C\nA;3.100;850,5\nB;0;1.200", "matrix.csv")
    flows = read_matrix(source, DemandStations(small.stations, small.stations, None), None, ImportSummary())
    assert flows.passengers.tolist() == [3100, 850.5, 1200]


def test_an_instance_keeps_its_date_and_its_trip_ids(tmp_path):
    tables = {"facts": "fact;value\nservice_date;10.03.2026", "trains": "Train;Extra:Trip Id\nIC 1;t1"}
    instance = read_instance(instance_folder(tmp_path, **tables))
    assert (instance.facts["service_date"], instance.trains.extras["trip_id"][0]) == ("2026-03-10", "t1")
