from copy import deepcopy
from dataclasses import replace

import pytest

from dmdesk.common.errors import InputError
from dmdesk.diagrams.palette import LIGHT
from dmdesk.diagrams.picture import Box, Label
from dmdesk.methods import WaitingTime
from dmdesk.store import Store
from dmdesk.study import sentences, stored
from dmdesk.study.charts import Chart
from dmdesk.study.design import Design
from dmdesk.study.findings import Findings
from dmdesk.study.tables import tables
from tests.analysis.plans import under
from tests.studies import SMALL, findings_of, stored_study


@pytest.fixture(scope="module")
def store():
    with Store.temporary() as store:
        yield store


@pytest.fixture(scope="module")
def study(store):
    return stored_study(store)


def replayed(rule, optimiser):
    design = Design(len(rule), methods=("always-wait", "iterative"), replays=len(rule))
    delays = {"no-wait": [100] * len(rule), "always-wait": rule, "iterative": optimiser}
    rows = [{name: {"total_delay": each[row]} for name, each in delays.items()} for row in range(len(rule))]
    return Findings(design, {f"replay {number}": {"methods": row} for number, row in enumerate(rows, 1)})


def test_a_study_is_found_again_by_its_design(store, study):
    assert stored.find_study(store, study.instance.id, SMALL) == study.record.id
    assert stored.find_study(store, study.instance.id, replace(SMALL, seed=1)) is None


def test_adopting_changes_the_tuned_values_and_nothing_else(store, study):
    store.set_default_parameters(study.instance.id, WaitingTime(max_wait=1, all_connections=True))
    stored.adopt(store, study)
    defaults, best = store.default_parameters(study.instance.id), study.findings.best_values
    assert WaitingTime.from_values(defaults["waiting-time"]) == WaitingTime(best["max_wait"], all_connections=True)
    assert (defaults["ratio"]["ratio"], defaults["classical"]["penalty"]) == (best["ratio"], best["penalty"])
    assert defaults["classical"]["time_limit"] == 300


def test_a_study_that_has_only_begun_says_so_and_cannot_be_adopted(store, study):
    begun = replace(study, findings=Findings(SMALL, {"sweep 1": study.findings.results["sweep 1"]}))
    assert sentences.notices(begun)[0] == (
        "The study is not complete: tuned on 1 of 4, compared on 0 of 4 and replayed 0 of 2 scenarios."
    )
    assert [table.name for table in tables(begun.findings)] == ["max-wait", "ratio", "penalty"]
    with pytest.raises(InputError, match="no best values yet"):
        stored.adopt(store, begun)


def test_without_a_proof_methods_are_measured_against_the_best_plan_found(study):
    results = deepcopy(study.findings.results)
    for name in ("exact", "search"):
        results["solve 2"]["methods"][name] |= {"lower_bound": 0.0}
    results["solve 2"]["methods"]["exact"]["status"] = "time_limit"
    proved, unproved = tables(study.findings)[0], tables(Findings(SMALL, results))[0]
    assert under(proved.listing, "Above optimum (%)").text(6) == under(unproved.listing, "Above best found (%)").text(6)
    assert "proved for 3 of 4 scenarios" in unproved.explanation
    assert "Exact ended at its limit in 1 scenario." in unproved.explanation


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ([80, 81, 80, 79, 80], "a simple rule wins: Always wait has 10 min less passenger delay per scenario"),
        ([95, 96, 95, 94, 95], "no simple rule wins: Iterative has 5 min less"),
        ([90, 90, 90, 90, 90], "Always wait does as well as Iterative."),
    ],
)
def test_the_verdict_on_replay_names_the_winner(rule, verdict):
    (line,) = sentences.replay_verdict(replayed(rule, [90] * 5))
    assert verdict in line
    assert "chance" not in line


def test_a_narrow_lead_under_replay_may_be_chance():
    assert "may be chance" in sentences.replay_verdict(replayed([70, 99, 99, 85, 92], [90] * 5))[0]


def test_a_rule_that_never_helps_is_said_to():
    findings = findings_of(replace(SMALL, methods=("ratio",), values={"ratio": (1.1, 2)}, replays=0))
    assert sentences.conclusions(findings)[-1] == "Ratio rule: no value that was tried beats no waiting."


def labels_of(findings):
    chart = Chart(Box(0, 0, 800, 600), LIGHT, lambda text, bold: 6 * len(text))
    chart.bars(findings, Box(0, 0, 800, 300))
    chart.curves(findings, Box(0, 300, 800, 600))
    return [shape for shape in chart.picture.outside if isinstance(shape, Label)]


def test_the_charts_name_each_best_value_and_stay_on_the_page(study):
    labels, curve = labels_of(study.findings), study.findings.curves[0]
    assert f"{curve.relative[curve.best].share:.1%} at {curve.best_value:g} min" in [label.text for label in labels]
    assert all(label.width / 2 <= label.x <= 800 - label.width / 2 and 0 < label.y < 600 for label in labels)


def test_a_study_without_delays_has_tables_but_nothing_to_draw():
    findings = findings_of(replace(SMALL, share=0, scenarios=1, replays=1))
    assert labels_of(findings) == []
    assert under(tables(findings)[0].listing, "Of no waiting (%)").text(0) == ""
    assert sentences.conclusions(findings)[0] == "No method does better than no waiting."
