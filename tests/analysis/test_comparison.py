from dmdesk.analysis.comparison import PlanChanges, differences, side_by_side
from tests.analysis.plans import holding, rows, two_feeders


def test_plans_stand_side_by_side_with_the_decisions_that_differ(junction):
    late = junction.delayed("IC 1", "B", 4)
    waits, leaves = holding(late, late.connection("IC 1", "SPR 2", "B")), holding(late)
    figures = side_by_side([("Mine", waits), ("No waiting", leaves)])
    assert rows(figures, "Plan", "Passenger delay", "Above the best") == [
        ("Mine", "120 min", "0 min"),
        ("No waiting", "900 min", "+780 min"),
    ]
    assert rows(differences(waits, leaves, ("Mine", "Theirs")), "Train", "Mine", "Theirs") == [
        ("SPR 2", "Wait 3 min", "Depart")
    ]


def test_plans_that_run_alike_do_not_differ():
    railway = two_feeders()
    first, last = railway.connection("IC 1", "SPR 2", "B"), railway.connection("IC 3", "SPR 2", "B")
    assert PlanChanges(holding(railway, last), holding(railway, first, last)).summary == "No advice changed"


def test_a_new_delay_changes_advice_and_reroutes(junction):
    changes = PlanChanges(holding(junction), holding(junction.delayed("IC 1", "B", 4)))
    assert changes.newly_rerouted.tolist() == [0]
    assert changes.summary == "Advice changed on 1 connection; passenger delay +900 min; 30 passengers newly rerouted"
