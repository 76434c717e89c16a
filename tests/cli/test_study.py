import csv
import json
import signal
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from dmdesk.cli.dispatch import main
from dmdesk.formats.instance.folder import write_instance
from dmdesk.formats.scenario import write_scenario
from dmdesk.store import Store
from tests.studies import BUSY

QUICK = ["--scenarios", "3", "--share", "25%", "--methods", "waiting-time,exact", "--max-wait", "0,2,6"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setattr("dmdesk.cli.study.user_cache_path", lambda *_, **__: tmp_path / "home" / "cache")
    monkeypatch.setattr("dmdesk.store.database.default_path", lambda: tmp_path / "home" / "dmdesk.db")
    return tmp_path / "home"


@pytest.fixture
def study(tmp_path, capsys):
    write_instance(replace(BUSY, name="=1+1 <b>x"), tmp_path / "busy")

    def run(*options):
        status = main(["study", str(tmp_path / "busy"), *QUICK, *map(str, options)])
        return status, *capsys.readouterr()

    return run


def files_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def test_a_study_prints_its_tables_and_leaves_nothing_behind(study, home):
    status, out, _ = study("--replay")
    assert status == 0
    for part in ("Quality of the methods", "The optimum of every scenario is proved", "Running time", "Under replay,"):
        assert part in out
    assert files_in(home) == []


def test_json_is_one_object_that_the_seed_decides(study):
    first, again, other = (json.loads(study("--json", "--seed", seed)[1]) for seed in (5, 5, 6))
    assert first["sweeps"] == again["sweeps"] != other["sweeps"]
    assert first["methods"]["no-wait"]["percent_of_no_wait"] == 100
    assert first["methods"]["exact"]["proved"] == first["optima_proved"] == 3
    assert first["methods"]["waiting-time"]["parameters"]["max_wait"] == first["best"]["max_wait"]


def test_after_ctrl_c_the_same_command_goes_on(study, home, monkeypatch):
    keep = Store.add_study_result

    def keep_and_interrupt(store, study_id, key, row):
        keep(store, study_id, key, row)
        if key == "solve 1":
            signal.getsignal(signal.SIGINT)()

    with monkeypatch.context() as patch:
        patch.setattr(Store, "add_study_result", keep_and_interrupt)
        status, out, err = study("--json")
    partial = json.loads(out)
    assert (status, partial["complete"], partial["done"]["solve"], "again to go on" in err) == (130, False, 1, True)
    status, out, err = study("--json")
    assert (status, json.loads(out)["complete"], "66% done already" in err) == (0, True, True)
    assert files_in(home) == []


def test_adopting_stores_the_instance_once_with_its_best_values(study, home):
    best = json.loads(study("--json", "--adopt")[1])["best"]
    assert "100% done already" in study("--keep")[2]
    study("--keep", "--restart")
    with Store.open(home / "dmdesk.db") as store:
        (instance,) = store.instances()
        assert store.default_parameters(instance.id)["waiting-time"]["max_wait"] == best["max_wait"]
        assert len(store.studies(instance.id)) == 2


def test_keeping_a_study_changes_no_default(study, tmp_path, home):
    study("--db", tmp_path / "other.db")
    with Store.open(tmp_path / "other.db") as store:
        assert (len(store.studies(1)), store.default_parameters(1), files_in(home)) == (1, {}, [])


def test_a_folder_gets_every_table_and_chart_and_none_of_an_earlier_study(study, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "replay.csv").write_text("old")
    result = json.loads(study("--json", "--out", out)[1])
    assert files_in(out) == [
        *("charts.png", "charts.svg", "max-wait.csv", "quality.csv"),
        *("running-time.csv", "scenarios.csv", "study.pdf", "study.xlsx"),
    ]
    exact = pytest.approx(result["methods"]["exact"]["total_delay"])
    rows = list(csv.DictReader((out / "quality.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[2]["Method"], float(rows[2]["Delay (passenger-min)"])) == ("Exact", exact)
    book = CalamineWorkbook.from_path(out / "study.xlsx")
    assert book.get_sheet_by_name("Quality").to_python()[3][:2] == ["Exact", exact]
    assert len(book.get_sheet_by_name("Scenarios").to_python()) == 1 + 3 * 3
    assert f"Study of {result['instance']}" in ElementTree.parse(out / "charts.svg").getroot().itertext()
    assert (out / "study.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--scenarios", "0"], "number of scenarios"),
        (["--share", "10"], "not a share"),
        (["--methods", "best"], "'best' is not a method"),
        (["--penalty", "5,x"], "'x' is not a number"),
        (["--jobs", "0"], "--jobs"),
        (["--step", "0"], "the step must be above 0"),
        (["--out", "study.docx"], "must end in"),
        (["--methods", "exact", "--adopt"], "--adopt needs"),
    ],
)
def test_bad_options_are_refused_before_any_work(study, home, options, cause):
    status, out, err = study(*options)
    assert (status, out, cause in err, files_in(home)) == (2, "", True, [])


def test_an_export_never_replaces_the_instance(study, tmp_path):
    assert "part of the input" in study("--out", tmp_path / "busy" / "demand.csv")[2]


def test_a_replay_says_who_waited_and_what_hindsight_would_have_brought(junction, tmp_path, capsys):
    late = junction.delayed("IC 1", at="B", minutes=5)
    write_instance(late.instance, tmp_path / "junction")
    write_scenario(late.scenario, late.instance, tmp_path / "late.csv")
    command = ["replay", str(tmp_path / "junction"), "--delays", str(tmp_path / "late.csv"), "--notice", "0"]
    assert main(command) == 0
    assert "10:06    SPR 2 waited 4 min at B for IC 1, and left at 10:10." in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [result[key] for key in ("total_delay", "hindsight_delay", "no_wait_delay", "solves")] == [160, 160, 900, 2]
