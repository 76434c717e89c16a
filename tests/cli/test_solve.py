import csv
import json
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from pypdf import PdfReader

from dmdesk.cli.dispatch import main
from dmdesk.formats.instance.folder import write_instance
from dmdesk.methods import METHODS, Method
from dmdesk.methods.method import Decision, Parameter
from tests.railways import instance_of


@pytest.fixture
def solve(junction, tmp_path, monkeypatch, capsys):
    """Runs the command in a folder where IC 1 is 4 minutes late at B."""
    monkeypatch.chdir(tmp_path)
    write_instance(junction.instance, "junction")
    (tmp_path / "late.csv").write_text("train,station,event,delay\nIC 1,B,arrival,4\n")
    (tmp_path / "go.csv").write_text("station,feeder,train,decision\nB,IC 1,SPR 2,depart\n")

    def run(options="", instance="junction"):
        status = main(["solve", instance, "--delays", "late.csv", *options.split()])
        return status, *capsys.readouterr()

    return run


def result(solve, options="", **rest):
    status, out, _ = solve(f"--json {options}", **rest)
    assert status == 0
    return json.loads(out)


def test_the_text_says_who_waits_and_what_that_saves(solve):
    status, out, err = solve()
    assert (status, err) == (0, "")
    assert "Passenger delay 120.00 min, -86.7% against no waiting" in out
    assert "10:06    SPR 2 to C waits at B for IC 1, until 10:28 at the latest. Expected wait 3 min" in out


def test_json_has_the_plan_and_all_figures(solve):
    found = result(solve, "--method iterative")
    assert found["held"] == [{"station": "B", "feeder": "IC 1", "train": "SPR 2"}]
    assert (found["method"], found["status"], found["lower_bound"]) == ("iterative", "heuristic", None)
    assert (found["total_delay"], found["no_wait_delay"], found["minutes_held"]) == (120, 900, 3)
    assert found["no_wait"]["passengers_missed"] == 30
    assert found["holds"][0]["departure"] == "10:09"


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ("--method waiting-time", 900),
        ("--method waiting-time --max-wait 3", 120),
        ("--method ratio --ratio 0,8", 900),
        ("--method classical --penalty 0", 900),
        ("--method no-wait --give-up 10", 300),
        ("--overrides go.csv", 900),
        ("--now 10:07", 900),
    ],
)
def test_options_reach_the_method_and_the_evaluator(solve, options, total):
    assert result(solve, options)["total_delay"] == total


def test_the_punctuality_threshold_is_a_setting(solve):
    assert [result(solve, f"--punctual-within {limit}")["passenger_punctuality"] for limit in (3, 4)] == [0, 1]


def test_headways_and_boarding_late_trains_are_settings(solve, tmp_path):
    (tmp_path / "late.csv").write_text("train,station,event,delay\nSPR 2,E,departure,29\n")
    plain, spaced = (result(solve, f"--method no-wait --min-headway {each}") for each in (0, 10))
    assert spaced["train_punctuality"] < plain["train_punctuality"]
    (tmp_path / "junction" / "demand.csv").write_text("origin,destination,start,passengers\nE,C,10:00,5\n")
    assert [result(solve, each)["total_delay"] for each in ("", "--board-late-trains")] == [0, -5]


def test_waiting_times_come_from_a_table(solve, tmp_path):
    (tmp_path / "limits.csv").write_text("feeder,train,max_wait\nIC,SPR,5\n")
    assert result(solve, "--method waiting-time --limits limits.csv")["total_delay"] == 120


def test_notices_stay_off_standard_output(solve):
    Path("wait.csv").write_text("station,feeder,train,decision\nB,IC 1,SPR 2,wait\n")
    _, out, err = solve("--json --method no-wait --ratio 1 --overrides wait.csv --now 10:30")
    assert json.loads(out)["notices"] == err.splitlines()
    assert "--ratio has no effect" in err
    assert "SPR 2 has already left" in err


def test_a_held_entry_says_which_call_of_a_train_that_calls_twice(solve):
    trains = {"IC 1": "A 09:50, B 10:03", "SPR 2": "B 09:40, E 09:50, B 10:05-10:06, C 10:16"}
    write_instance(instance_of(trains, [("A", "C", "09:45", 30)]), "loop")
    assert result(solve, instance="loop")["held"] == [
        {"station": "B", "feeder": "IC 1", "train": "SPR 2", "train_visit": 2}
    ]


def test_a_new_method_brings_its_options_and_ctrl_c_keeps_its_best_plan(solve, monkeypatch):
    @dataclass(frozen=True)
    class Patient(Method):
        name, label, summary = "patient", "Patient", "Holds 100% of trains."
        interrupt: bool = Parameter("Interrupt", "press Ctrl-C", bool).default(False)

        def decide(self, problem, control, start):
            if self.interrupt:
                signal.raise_signal(signal.SIGINT)
                control = control.within(10)
                while not control.stopped:
                    time.sleep(0.01)
            return Decision(problem.holdable)

    monkeypatch.setitem(METHODS, "patient", Patient)
    assert "--interrupt" in solve("--help")[1]
    found = result(solve, "--method patient --interrupt")
    assert (found["status"], found["total_delay"]) == ("cancelled", 120)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--max-wait -1", "the longest wait must be at least 0"),
        ("--method ratio --ratio nan", "'nan' is not a number"),
        ("--give-up 0", "the give-up time must be above 0"),
        ("--now soon", "'soon' is not a time"),
        ("--overrides late.csv", "late.csv"),
        ("--report out.docx", "out.docx: the name must end in .pdf"),
        ("--timetable junction/timetable.csv", "it would replace part of the input"),
        ("--report late.csv", "it would replace part of the input"),
        ("--report a.csv --timetable a.csv", "it is given for two outputs"),
        ("--report late.csv/out.pdf", "is not a folder"),
    ],
)
def test_bad_input_gets_a_message_and_no_result(solve, options, message):
    status, out, err = solve(options)
    assert (status, out) == (2, "")
    assert message in err


def test_the_disposition_timetable_has_every_call(solve, tmp_path):
    (tmp_path / "late.csv").write_text("train,station,event,delay\nIC 1,B,arrival,4\nSPR 4,B,cancelled,\n")
    solve("--timetable out/plan.csv")
    calls = list(csv.reader((tmp_path / "out" / "plan.csv").read_text().splitlines()))
    assert calls[5] == ["SPR 2", "B", "10:05", "10:09", "10:05", "10:06", "0", "3", "3", ""]
    assert [(call[2], call[-1]) for call in calls[-2:]] == [("10:35", "ends here"), ("", "cancelled")]


def test_reports_keep_to_the_stations_that_are_asked_for_and_the_result_does_not(solve, tmp_path):
    for stations, orders in (("b,C", 1), ("C", 0)):
        found = result(solve, f"--stations {stations} --report orders.csv --table orders")
        assert (len(found["holds"]), len((tmp_path / "orders.csv").read_text().splitlines()) - 1) == (1, orders)


def test_a_report_states_what_the_overrides_cost(solve, tmp_path):
    assert solve("--overrides go.csv --report r.pdf --report r.csv --table overrides")[0] == 0
    assert "costing 780 min" in PdfReader(tmp_path / "r.pdf").pages[0].extract_text()
    assert "10:06,B,IC 1,SPR 2,Depart,780," in (tmp_path / "r.csv").read_text()


def test_every_kind_of_report_is_written_without_qt(solve, tmp_path):
    names = [f"r.{suffix}" for suffix in ("pdf", "xlsx", "png", "svg", "csv")]
    program = "import sys; sys.modules['PySide6'] = None; from dmdesk.cli import main; sys.exit(main())"
    options = [str(tmp_path / "junction"), f"--delays={tmp_path / 'late.csv'}", "--method=always-wait"]
    options += [f"--report={tmp_path / name}" for name in names]
    subprocess.run([sys.executable, "-c", program, "solve", *options], cwd=Path(__file__).parents[2], check=True)
    assert all((tmp_path / name).stat().st_size for name in names)
