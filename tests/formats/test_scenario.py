"""Delay files, override files and waiting-time rules."""

import pytest

from dmdesk.formats.overrides import read_overrides, write_overrides
from dmdesk.formats.scenario import parse_scenario, read_scenario, write_scenario
from dmdesk.formats.wait_limits import read_wait_limits
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Cancellation, Delay, ExtraTime, Scenario, SkippedStop, SlowSection
from dmdesk.model.timetable import EventKind
from tests.formats.folders import refusal, saved

ARRIVAL, DEPARTURE = EventKind


def test_everything_in_a_scenario_reads_back_identical(loop, tmp_path):
    scenario = Scenario(
        "storm",
        delays=(Delay(3, ARRIVAL, 61), Delay(1, DEPARTURE, 0), Delay(3, ARRIVAL, 7)),
        disruptions=(
            SlowSection(1, 2, 8 * 3600, 25 * 3600 + 1, 90),
            Cancellation(1, 3),
            ExtraTime(3, DEPARTURE, 30),
            SkippedStop(3),
            ExtraTime(4, ARRIVAL, 45),
        ),
        now=0,
        past_holds=(Delay(5, DEPARTURE, 120), Delay(6, ARRIVAL, 1)),
    )
    write_scenario(scenario, loop, tmp_path / "storm.csv")
    assert read_scenario(tmp_path / "storm.csv", loop) == scenario


def test_a_header_alone_is_a_day_without_delays(small, tmp_path):
    write_scenario(Scenario(), small, tmp_path / "calm.csv")
    assert (tmp_path / "calm.csv").read_text() == "train,station,event,delay\n"
    assert read_scenario(tmp_path / "calm.csv", small) == Scenario("calm")


def test_a_cancellation_without_stations_is_of_the_whole_train(loop):
    assert parse_scenario("R 9,,cancelled,", loop).disruptions == (Cancellation(0, 4),)


def test_a_cancellation_that_ends_before_it_starts_is_refused(small):
    text = "train,station,event,delay,to_station\nIC 1,B,cancelled,,B"
    assert "row 2: IC 1 does not run from Baden on to Baden" in refusal(parse_scenario, text, small)


def test_the_event_tells_the_two_ends_of_a_circular_run_apart(loop):
    assert [delay.call for delay in parse_scenario("R 9,A,arrival,1\nR 9,A,departure,1", loop).delays] == [4, 0]


def test_a_delay_at_a_station_that_is_called_at_twice_must_say_which(loop):
    assert "R 9 calls at Baden at 08:10 and 08:30" in refusal(parse_scenario, "R 9,B,arrival,1", loop)


@pytest.mark.parametrize("text", ["IC 1\tBaden\tarrival\t2,5\r\n", "Delay\tTrain\tStation\tEvent\n2.5\tIC 1\tB\tarr"])
def test_rows_are_pasted_with_or_without_their_header(small, text):
    assert parse_scenario(text, small).delays == (Delay(1, ARRIVAL, 150),)


def test_pasted_text_that_is_no_table_is_refused(small):
    assert "each row needs four cells" in refusal(parse_scenario, "IC 1 is late", small)


def test_overrides_at_a_repeated_call_read_back_identical(loop, tmp_path):
    overrides = (Override(3, 5, Choice.WAIT), Override(1, 5, Choice.DEPART))
    write_overrides(overrides, loop, tmp_path / "orders.csv")
    assert read_overrides(tmp_path / "orders.csv", loop) == overrides


def test_an_override_needs_no_visit_where_only_one_call_makes_the_connection(loop, tmp_path):
    path = saved(tmp_path / "orders.csv", "station,feeder,train,decision\nBaden,R 9,S 1,Wait")
    assert read_overrides(path, loop) == (Override(1, 7, Choice.WAIT),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("B,IC 1,S 4,wait", "row 2: there is no connection at Baden from IC 1"),
        ("B,IC 1,S 2,maybe", "row 2: decision 'maybe' is not wait, depart or first"),
        ("B,IC 1,S 2,wait\nB,IC 1,S 2,depart", "row 3: it says depart, but row 2 says wait"),
    ],
)
def test_an_override_that_cannot_be_obeyed_is_refused(small, tmp_path, rows, message):
    assert message in refusal(
        read_overrides, saved(tmp_path / "o.csv", f"station,feeder,train,decision\n{rows}"), small
    )


def test_a_blank_or_a_star_in_a_waiting_rule_is_any_category(tmp_path):
    path = saved(tmp_path / "rules.csv", "Feeder category;Train category;Minutes\nIC;S;3,5\n*;IC;0\nS;;2")
    assert read_wait_limits(path) == (("IC", "S", 3.5), ("", "IC", 0), ("S", "", 2))


def test_two_waiting_times_for_the_same_categories_are_refused(tmp_path):
    path = saved(tmp_path / "rules.csv", "feeder,train,max_wait\nIC,*,3\nIC,,2")
    assert "row 3: row 2 gives these categories another waiting time" in refusal(read_wait_limits, path)


def test_a_slow_section_for_one_train_is_refused(small):
    rows = "train,station,event,delay,to_station,start,end\nIC 1,A,slow section,6,B,18:00,20:00"
    assert "for all trains" in refusal(parse_scenario, rows, small)
