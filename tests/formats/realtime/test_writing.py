import time

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.common.errors import InputError
from dmdesk.engine.plan import evaluate
from dmdesk.formats.realtime.writing import trip_updates, write_trip_updates
from dmdesk.model.scenario import Cancellation, SkippedStop
from tests.railways import Railway
from tests.trip_updates import feed, live, posix, stop, trip


def exported(railway):
    return trip_updates(evaluate(railway.problem), posix("09:45", days=100))


def test_a_plan_written_as_trip_updates_reads_back_with_the_same_times(read, instance):
    railway = Railway(instance).delayed("IC 1", "B", 4).ordered("SPR 2", "wait", "IC 1", "B").at("09:45")
    gaps = Cancellation(railway.call("SPR 4", "E"), railway.call("SPR 4", "C")), SkippedStop(railway.call("SPR 5", "B"))
    railway = railway.disrupted(*gaps)
    message = exported(railway)
    held = next(each.trip_update for each in message.entity if each.trip_update.trip.trip_id == "spr2")
    at_b = held.stop_time_update[1]
    assert (at_b.stop_sequence, at_b.departure.delay, at_b.departure.time) == (20, 180, posix("10:09"))
    assert held.trip.start_date == "20240306"
    back = read(message)
    assert (back.scenario.disruptions, back.scenario.now) == (gaps, railway.scenario.now)
    assert evaluate(back.problem).time.tolist() == evaluate(railway.problem).time.tolist()


def test_an_instance_that_is_not_from_gtfs_goes_by_its_own_names(junction):
    late = junction.delayed("IC 1", "B", 4)
    assert live(exported(late), junction.instance).scenario == late.scenario
    with pytest.raises(InputError, match="the instance has no date and time zone"):
        live(feed(trip("IC 1", stop("B", "10:08"))), junction.instance)


def test_only_the_runs_of_a_repeating_trip_have_a_start_time(shuttle):
    trips = [each.trip_update.trip for each in exported(Railway(shuttle)).entity]
    assert [each.start_time for each in trips if each.trip_id == "spr2"][:2] == ["09:00:00", "09:20:00"]
    assert [each.HasField("start_time") for each in trips if each.trip_id == "ic1"] == [False]


def test_two_exports_never_share_a_timestamp_and_none_lies_in_the_future(junction, tmp_path):
    stamps = []
    for railway in (junction, junction.delayed("IC 1", "B", 4)):
        write_trip_updates(evaluate(railway.problem), tmp_path / "plan.pb")
        stamps.append(FeedMessage.FromString((tmp_path / "plan.pb").read_bytes()).header.timestamp)
    assert stamps[0] < stamps[1] <= time.time()
