from dmdesk.model.my_stations import EVERYWHERE, MyStations
from tests.railways import junction


def test_my_stations_are_kept_by_id_and_none_means_the_whole_network():
    stations = junction().instance.stations
    b, c = stations.by_code["B"], stations.by_code["C"]
    mine = MyStations(("C", "closed long ago", "B"))
    assert mine.numbers(stations) == [c, b]
    assert MyStations.of(stations, [c, b, c]).names(stations) == "C and B"
    assert mine.include(stations, [b, stations.by_code["A"]]).tolist() == [True, False]
    assert EVERYWHERE.include(stations, range(len(stations))).all()
