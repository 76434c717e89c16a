"""The import as a whole, and its command."""

import datetime as dt

import numpy as np
import pytest

from dmdesk.cli.dispatch import main
from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.importing import import_source, open_source
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.options import ALL_MODES, RAIL, DemandOptions, ImportOptions
from dmdesk.formats.scenario import parse_scenario, read_scenario
from dmdesk.methods import Iterative, solve
from dmdesk.model.instance import Instance
from dmdesk.model.settings import AS_IN_THE_PAPER, AS_ON_THE_RAILWAY
from tests.formats.feeds import feed_folder, hours, imported, runs_of
from tests.formats.folders import assert_same, instance_folder, saved


def run(*words):
    return main(["import", *map(str, words)])


def test_the_command_writes_what_the_dialog_would_store_and_accounts_for_it(tmp_path, capsys):
    feed, out = feed_folder(tmp_path / "feed"), tmp_path / "out"
    assert run(feed, "--out", out, "--date", "2025-01-15", "--from", "9.30", "--to", "11:00") == 0
    expected, instance = imported(feed, hours=hours("09:30", "11:00")), read_instance(out)
    assert_same(instance, expected.instance)
    written, drawn = read_scenario(out / "scenarios" / "random.csv", instance), expected.scenarios[0]
    assert (written.name, written.delays, written.invented) == (drawn.name, drawn.delays, bool(drawn.delays))
    assert instance.name == "Rail 2025-01-15 09:30-11:00"
    assert "4 stations, 3 trains, 6 calls and 2 connections" in capsys.readouterr().out


def test_an_import_states_the_settings_of_a_real_railway_unless_told_otherwise(tmp_path, capsys):
    feed, out = (
        feed_folder(tmp_path / "feed", {"ic 1": "A 10:00, B 10:10", "ic 2": "A 22:00, B 22:10"}),
        tmp_path / "out",
    )

    def settings(source, *words):
        assert run(source, "--out", out, *words) == 0
        return read_instance(out).settings

    assert settings(feed) == settings(feed, "--from", "9:00", "--to", "21:00") == AS_ON_THE_RAILWAY
    assert "Settings as on the railway: routing actual, overnight delay 300 min" in capsys.readouterr().out
    whole = out.rename(tmp_path / "whole")
    for source in (feed, whole):
        assert AS_ON_THE_RAILWAY.keys() - settings(source, "--to", "12:00").keys() == {"overnight"}
    assert settings(feed, "--as-in-the-paper") == AS_IN_THE_PAPER


def test_running_out_of_memory_is_one_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Instance, "planned_network", property(lambda _: np.empty(2**60, np.int8)))
    assert run(feed_folder(tmp_path / "feed"), "--out", tmp_path / "out") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "there is not enough memory" in line


def test_files_may_name_a_train_by_its_trip_id(tmp_path):
    instance = imported(feed_folder(tmp_path)).instance
    assert parse_scenario("t2,C,arrival,3", instance) == parse_scenario("S 2,Cc,arrival,3", instance)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--date 2031-01-01", "there is no service on 2031-01-01"),
        ("--date 15/01/2025", "--date: '15/01/2025' is not a date"),
        ("--from noon", "--from: 'noon' is not a time"),
        ("--from 14:00 --to 15:00", "3 trips: outside the hours"),
        ("--modes boat", "--modes: 'boat' is not rail, all"),
        ("--area 1,2,3", "is not four numbers"),
        ("--running-slack 90", "from 0 to 50%"),
        ("--passengers 0", "must be above 0"),
        ("--demand nowhere.csv", "nowhere.csv: there is no such file"),
    ],
)
def test_a_failed_import_says_why_and_writes_nothing(tmp_path, capsys, words, message):
    assert run(feed_folder(tmp_path / "feed"), "--out", tmp_path / "out", *words.split()) == 2
    assert message in capsys.readouterr().err
    assert [each.name for each in tmp_path.iterdir()] == ["feed"]


def test_an_import_does_not_write_over_the_demand_it_reads(tmp_path, capsys):
    own = saved(tmp_path / "demand.csv", "origin,destination,passengers\nA,C,10")
    assert run(feed_folder(tmp_path / "feed"), "--out", tmp_path, "--demand", own) == 2
    assert own.read_text().endswith("A,C,10\n")


def test_an_import_reports_progress_and_can_be_cancelled(tmp_path):
    source, shares = open_source(feed_folder(tmp_path)), []
    import_source(source, ImportOptions(), TaskControl(lambda progress: shares.append(progress.share)))
    assert len(shares) > 2
    assert shares == sorted(shares)

    def cancelled_half_way():
        control = TaskControl(lambda progress: progress.share > 0.5 and control.cancel())
        return control

    with pytest.raises(Cancelled):
        import_source(source, ImportOptions(), cancelled_half_way())
    with pytest.raises(Cancelled):
        open_source(tmp_path, cancelled_half_way())


def test_an_instance_is_cut_to_its_hours_with_its_scenarios(tmp_path):
    folder = instance_folder(tmp_path, demand="origin,destination,start,passengers\nA,C,7:00,1\nB,C,19:00,2")
    saved(folder / "scenarios" / "wet.csv", "train,station,event,delay\nIC 1,B,arrival,5\nS 4,C,arrival,7")
    result = imported(folder, date=None, hours=hours("18:00", "20:00"))
    assert runs_of(result.instance) == {"S 4": "B 19:10, C 24:10"}
    assert result.instance.demand.passengers.tolist() == [2]
    assert [(each.name, [delay.call for delay in each.delays]) for each in result.scenarios] == [("wet", [1])]


def test_an_instance_without_demand_is_given_modelled_demand(tmp_path):
    demand = imported(instance_folder(tmp_path, demand=None), date=None).instance.demand
    assert demand.modelled
    assert len(demand) > 0


@pytest.mark.parametrize(
    ("name", "date", "modes", "trains"),
    [
        ("caltrain-2023", "2023-11-07", RAIL, 104),
        ("db-2019", "2019-03-13", RAIL, 752),
        ("septa-2018", "2018-08-22", RAIL, 763),
        ("spec-sample", "2007-01-03", ALL_MODES, 140),
    ],
)
def test_a_real_feed_has_its_trips_and_no_delay_until_one_is_late(reference_data, name, date, modes, trains):
    result = imported(reference_data / "gtfs" / name / "feed.zip", dt.date.fromisoformat(date), modes=modes)
    assert result.instance.trains.extras["service_date"].count(date) == trains
    assert no_wait(Problem(result.instance)).total_delay == 0
    problem = Problem(result.instance, result.scenarios[0])
    assert 0 < solve(problem, Iterative()).plan.total_delay <= no_wait(problem).total_delay


def test_bart_keeps_every_measured_journey(reference_data):
    folder = reference_data / "gtfs" / "bart-2018"
    result = imported(folder / "feed.zip", dt.date(2018, 6, 6), demand=DemandOptions(folder / "od-weekday.csv"))
    assert no_wait(Problem(result.instance)).figures.passengers == pytest.approx(418_416, abs=1)


def test_an_import_replaces_an_earlier_one_but_not_its_source_or_tables_made_by_hand(tmp_path, capsys):
    feed, own, out = feed_folder(tmp_path / "feed"), instance_folder(tmp_path / "own"), tmp_path / "out"
    before = read_instance(own)
    assert [run(feed, "--out", out), run(feed, "--out", out)] == [0, 0]
    assert [run(feed, "--out", own), run(out, "--out", out)] == [2, 2]
    assert capsys.readouterr().err.count("Choose another folder") == 2
    assert_same(read_instance(own), before)
