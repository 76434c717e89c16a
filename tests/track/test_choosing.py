"""Which order of trains the methods choose."""

from dataclasses import replace

import pytest

from dmdesk.analysis import precedence
from dmdesk.common.progress import TaskControl
from dmdesk.engine.plan import evaluate
from dmdesk.methods import Classical, Search, solve
from dmdesk.methods.ordering import reordering
from dmdesk.methods.ordering.reordering import Reordering
from dmdesk.model.arrays import ints
from dmdesk.model.timetable import EventKind, LinkKind, Links
from tests.railways import Railway, instance_of
from tests.track.lines import conflicts_in, late, line, random_line

BEST = Search(work_limit=2)


def swaps_of(railway, method=BEST):
    plan = solve(railway.problem, method).plan
    return [railway.instance.trains.name[each.train] for each in precedence.swaps(plan)]


def express_behind(on_express):
    """A stopping train with 10 passengers is 4 minutes late, and ready a minute before the express.

    If it lets the express go first it loses 4 minutes. If not, the express loses 2.
    """
    trains = {"SPR": "P 08:00, Q 08:10, R 08:20", "IC": "O 07:35, N 07:45, M 07:55, P 08:05, Q 08:15"}
    groups = [("P", "R", "07:50", 10), ("O", "Q", "07:30", on_express)]
    return line(trains, groups, {"P Q": (2, 180)}).at("07:34")


def test_a_swap_that_saves_less_than_an_order_costs_is_not_advised():
    railway = late(express_behind(on_express=22), "SPR", "P", 4)
    plans = [solve(railway.set(hold_cost=cost).problem, BEST).plan for cost in (0, 20)]
    assert [len(precedence.swaps(each)) for each in plans] == [1, 0]
    assert 0 < plans[1].total_delay - plans[0].total_delay < 20


def test_a_swap_that_saves_more_than_an_order_costs_is_advised():
    assert swaps_of(late(express_behind(on_express=40), "SPR", "P", 4).set(hold_cost=20)) == ["IC"]


@pytest.mark.parametrize(("on_express", "advised"), [(22, []), (200, ["IC"])])
def test_a_swap_that_gains_little_is_not_advised_as_the_express_may_yet_be_late(on_express, advised):
    railway = late(express_behind(on_express), "SPR", "P", 4)
    assert swaps_of(railway) == ["IC"]
    assert swaps_of(railway.set(forecast="typical")) == advised


def test_best_is_never_worse_than_first_come_first_served_however_dear_a_swap():
    for seed in range(8):
        problem = random_line(seed, hold_cost=200, forecast=["minimum", "typical"][seed % 2])
        plan = solve(problem, Search(work_limit=0)).plan
        assert plan.total_delay <= evaluate(problem).total_delay + 1e-3 and not conflicts_in(plan), seed


def test_kicks_find_orders_that_no_single_move_leads_to():
    gains = []
    for seed in range(10):
        search = Reordering(plan := evaluate(random_line(seed, plain=True)), swap_cost=0, seed=0)
        descended = search.descend(plan, TaskControl())
        gains.append(descended.total_delay - search.explore(descended, TaskControl(), 20).total_delay)
    assert min(gains) >= 0 < max(gains)


def test_the_search_for_a_large_railway_improves_the_order_too(monkeypatch):
    monkeypatch.setattr(reordering, "_MANY_EVENTS", 0)
    assert swaps_of(late(express_behind(on_express=40), "SPR", "P", 4)) == ["IC"]


@pytest.mark.parametrize(("on_express", "first"), [(15, "SPR"), (25, "IC")])
def test_classical_decides_a_listed_pair_of_headways_in_its_program(on_express, first):
    """The same two trains, bound for different stations: 10 passengers lose 4 minutes, or the others lose 2."""
    trains = {"SPR": "P 08:00, Q 08:10", "IC": "P 08:05, R 08:15"}
    instance = instance_of(trains, [("P", "Q", "07:50", 10), ("P", "R", "07:50", on_express)])
    pair = (LinkKind.HEADWAY, 0, EventKind.DEPARTURE, 2, EventKind.DEPARTURE, 180, 180)
    railway = Railway(replace(instance, links=Links(*(ints([each]) for each in pair)))).set(train_order="free")
    solution = solve(late(railway, "SPR", "P", 4).problem, Classical())
    assert solution.details["train_order"] == "decisions"
    assert min(trains, key=lambda name: railway.departure(solution.plan, name, "P")) == first
    assert solution.plan.total_delay == 10 * 4 + min(10 * 4, 2 * on_express)
