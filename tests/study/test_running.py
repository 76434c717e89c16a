import json
import threading
from dataclasses import replace

import numpy as np
import pytest

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.methods import Classical, Exact, Iterative, Status, WaitingTime, solve
from dmdesk.methods.replay import replay
from dmdesk.model.settings import Settings
from dmdesk.study.design import Design
from dmdesk.study.findings import Findings, relative
from dmdesk.study.realisation import realised
from dmdesk.study.running import TIMED_ALONE, progress_of, run_study
from dmdesk.study.trials import Stage
from tests.studies import BUSY, SMALL, findings_of

RULES_ONLY = replace(SMALL, methods=("waiting-time", "ratio"))


@pytest.fixture(scope="module")
def findings():
    return findings_of(SMALL)


def problem_of(number):
    return Problem(BUSY, SMALL.scenario(BUSY, number))


def delays_in(findings):
    parts = [*findings.curves, *findings.scores.values(), *findings.replay_scores.values()]
    return [part.delays.tolist() for part in parts]


def test_every_curve_has_the_no_wait_policy_at_one_end(findings):
    max_wait, ratio, penalty = findings.curves
    assert max_wait.relative[0] == ratio.relative[-1] == penalty.relative[0] == (1, 0)


def test_rules_are_compared_at_the_value_with_the_least_mean_delay(findings):
    values = SMALL.values["max_wait"]
    means = [
        np.mean([solve(problem_of(n), WaitingTime(value)).plan.total_delay for n in (1, 2, 3, 4)]) for value in values
    ]
    score = findings.scores["waiting-time"]
    assert score.method.max_wait == findings.best_values["max_wait"] == values[np.argmin(means)] > 0
    assert score.delays.mean() == pytest.approx(min(means))


def test_of_equally_good_values_the_usual_one_is_best():
    assert findings_of(replace(RULES_ONLY, share=0)).best_values == {"max_wait": 2, "ratio": 0.4}


def test_the_optimum_is_that_of_the_exact_method(findings):
    assert findings.proved == findings.scores["exact"].count(Status.OPTIMAL) == 4
    assert findings.best_known[2] == pytest.approx(solve(problem_of(3), Exact()).plan.total_delay)


def test_scenarios_that_ran_out_of_time_are_not_called_proved():
    findings = findings_of(replace(SMALL, methods=("exact",), time_limit=0, replays=0))
    assert findings.proved == 4 - findings.scores["exact"].count(Status.TIME_LIMIT) < 4


def test_iterations_are_those_of_the_iterative_method(findings):
    details = [solve(problem_of(number), Iterative()).details for number in (1, 2, 3, 4)]
    assert findings.convergence.iterations == [each["iterations"] for each in details if each["converged"]]


def test_the_first_scenarios_are_replayed_at_the_best_values(findings):
    method = Classical(findings.best_values["penalty"])
    expected = [replay(problem_of(number), method).plan.total_delay for number in (1, 2)]
    assert findings.replay_scores["classical"].delays.tolist() == expected


def test_the_number_of_cores_changes_no_delay_and_only_solves_on_their_own_are_timed():
    design = replace(RULES_ONLY, scenarios=TIMED_ALONE + 3)
    one, many = findings_of(design, jobs=1), findings_of(design, jobs=6)
    assert delays_in(one) == delays_in(many)
    assert (len(one.timed), len(many.timed)) == (TIMED_ALONE + 3, TIMED_ALONE)


@pytest.mark.parametrize("stop_after", [2, 5, 9])
def test_a_cancelled_study_goes_on_without_repeating_anything(stop_after):
    control, done = TaskControl(), {}
    with pytest.raises(Cancelled):
        for key, row in run_study(BUSY, RULES_ONLY, control=control, jobs=1):
            done[key] = json.loads(json.dumps(row))
            if len(done) == stop_after:
                control.cancel()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("dmdesk-study")]
    rest = dict(run_study(BUSY, RULES_ONLY, done))
    assert (len(done), len(rest)) == (stop_after, 10 - stop_after)
    assert delays_in(Findings(RULES_ONLY, done | rest)) == delays_in(findings_of(RULES_ONLY))


def test_a_study_half_tuned_has_curves_but_no_best_values(findings):
    half = Findings(SMALL, {"sweep 2": findings.results["sweep 2"]})
    assert (len(half.curves), half.best_values, half.scores, half.complete) == (3, {}, {}, False)


def test_progress_rises_to_the_whole():
    seen = []
    list(run_study(BUSY, RULES_ONLY, control=TaskControl(seen.append)))
    shares = [each.share for each in seen[1:]]
    assert shares == sorted(shares)
    assert (seen[-1].stage, seen[-1].share) == ("Replaying: 2 of 2 scenarios", 1)


@pytest.mark.parametrize(
    ("each", "ending"),
    [(0.1, "scenarios"), (3, "about 5 min left in this stage"), (360, "about 10 h left in this stage")],
)
def test_a_long_stage_says_how_long_it_has_to_go(each, ending):
    assert progress_of(Findings(Design(), {}), Stage.SWEEP, each).stage.endswith(ending)


def test_without_parameters_to_tune_there_are_no_sweeps():
    findings = findings_of(replace(SMALL, methods=("always-wait",)))
    assert (findings.complete, findings.rows(Stage.SWEEP), list(findings.scores)) == (
        True,
        {},
        ["no-wait", "always-wait"],
    )


def test_the_exact_method_sits_out_when_passengers_board_late_trains():
    design = replace(SMALL, methods=("exact", "ratio"), settings=Settings(board_late_trains=True))
    assert list(findings_of(design).scores) == ["no-wait", "ratio"]


def test_studies_with_different_seeds_share_no_scenario():
    drawn = [replace(SMALL, seed=seed).scenario(BUSY, number).delays for seed in (0, 1) for number in (1, 2, 3)]
    assert len(set(drawn)) == 6


def test_a_design_survives_json():
    assert Design.from_document(json.loads(json.dumps(SMALL.document()))) == SMALL


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"scenarios": 0}, "number of scenarios"),
        ({"replays": 101}, "number of replays"),
        ({"methods": ("guess",)}, "'guess' is not a method"),
        ({"shortest": 20}, "shortest delay"),
        ({"seed": -1}, "seed"),
        ({"values": {"penalty": (-5,)}}, "penalty must be at least 0"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_an_impossible_design_is_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        Design(**wrong)


def test_a_days_passengers_are_whole_and_average_out_to_the_demand():
    days = [realised(BUSY, seed).demand.passengers for seed in range(300)]
    assert all((day == day.round()).all() and day.min() >= 1 for day in days)
    assert np.mean([day.sum() for day in days]) == pytest.approx(BUSY.demand.passengers.sum(), rel=0.01)


def test_a_study_on_whole_passengers_runs_on_the_draw():
    drawn = findings_of(replace(RULES_ONLY, whole_passengers=True))
    assert (
        delays_in(drawn) == delays_in(findings_of(RULES_ONLY, realised(BUSY, 0))) != delays_in(findings_of(RULES_ONLY))
    )


def test_a_draw_in_which_nobody_travels_is_refused():
    with pytest.raises(InputError, match="nobody travels"):
        realised(replace(BUSY, demand=replace(BUSY.demand, passengers=BUSY.demand.passengers * 1e-9)), 0)


def test_the_standard_error_is_that_of_the_paired_differences():
    assert relative(np.array([90.0, 180.0]), np.array([100.0, 200.0])) == pytest.approx((0.9, 0))
    assert relative(np.array([80.0, 100.0]), np.array([100.0, 100.0])) == pytest.approx((0.9, 0.1))
