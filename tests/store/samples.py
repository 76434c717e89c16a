"""An instance and a scenario that use every field, and a shift's work on them."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

import numpy as np

from dmdesk.methods import WaitingTime, solve
from dmdesk.model.arrays import floats, ints
from dmdesk.model.clock import clock
from dmdesk.model.demand import Demand
from dmdesk.model.scenario import Cancellation, Delay, ExtraTime, SkippedStop, SlowSection
from dmdesk.model.timetable import Connections, EventKind, LinkKind, Links
from dmdesk.store import Action, WorkingPlan
from tests.railways import Railway, instance_of


def elaborate():
    trains = {
        "IC 1": "A 09:50, B 10:03-10:04, D 10:20",
        "SPR 2": "E 09:55, B 10:05-10:06, C 10:16",
        "SPR 4": "E 10:25, B 10:35-10:36, C 10:46",
        "IC 3": "D 10:30, B 10:46-10:47, A 11:00",
    }
    plain = instance_of(trains, [("A", "C", "09:45", 30.25), ("E", "C", "09:50", 10)])
    stations = replace(
        plain.stations,
        name=("Aå", "<b>x", "=1+1", "'s-Gravenhage", "東京"),
        lat=floats([52.1, np.nan, 52.3, 52.4, 52.5]),
        lon=floats([4.1, np.nan, 4.3, 4.4, 4.5]),
        extras={"stop_id": tuple("abdec")},
    )
    instance = replace(
        plain,
        name="Junction",
        stations=stations,
        demand=replace(plain.demand, modelled=True),
        connections=Connections(ints([1, 1]), ints([4, 7]), ints([120, 180])),
        links=Links(*(ints([value]) for value in (LinkKind.TURNAROUND, 2, 0, 9, 1, 300))),
        connection_window=2700,
        min_headway=120,
        facts={"note": "Made up", "credit": "Nobody"},
    )
    railway = Railway(instance).delayed("IC 1", at="B", minutes=4).at("09:52").set(give_up=5400, min_headway=60)
    railway = railway.disrupted(
        Cancellation(10, 11),
        SkippedStop(10),
        ExtraTime(2, EventKind.ARRIVAL, 90),
        SlowSection(3, 1, clock("10:20"), clock("11:00"), 60),
    )
    past_holds = (Delay(0, EventKind.DEPARTURE, 30),)
    return replace(railway, scenario=replace(railway.scenario, name="Morning", past_holds=past_holds))


def work_a_shift(store):
    """Solve, overrule, change one's mind twice, and solve again. Returns the scenario's id."""
    railway, method = elaborate(), WaitingTime(max_wait=5, limits=(("IC", "SPR", 4),))
    instance_id = store.add_instance(railway.instance).id
    scenario_id = store.add_scenario(instance_id, railway.scenario, railway.settings).id
    store.add_run(scenario_id, solve(railway.problem, method))
    overruled = railway.ordered("SPR 2", "depart", "IC 1", at="B")
    store.set_overrides(scenario_id, overruled.overrides, "Crew change at C")
    store.set_overrides(scenario_id, (), action=Action.UNDO)
    store.set_overrides(scenario_id, overruled.overrides, action=Action.REDO)
    solution = solve(overruled.problem, method)
    store.set_working_plan(scenario_id, WorkingPlan.of(solution.plan, store.add_run(scenario_id, solution).id))
    store.set_default_parameters(instance_id, method)
    store.add_study_result(store.add_study(instance_id, "Sweep", {"seed": 1}).id, "1/no-wait", {"total_delay": 907.5})
    store.set_last_scenario(scenario_id)
    return scenario_id


def with_groups(instance, count):
    random = np.random.default_rng(count)
    columns = (ints(random.integers(0, top, count)) for top in (2, 5, 86_400))
    return replace(instance, demand=Demand(*columns, random.random(count)))


def assert_same(one, other):
    if is_dataclass(one):
        assert type(one) is type(other)
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, strict=True)
    else:
        assert (dict(one) if isinstance(one, Mapping) else one) == other
