"""Every view on tangled railways: rings, through trains, cancellations, calls without boarding, a current time."""

import random

import pytest

from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.details import details
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.engine.plan import evaluate
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.views.journey import JourneyView
from dmdesk.ui.views.map import MapView
from dmdesk.ui.views.station import StationView
from tests.diagrams.railways import overlapping
from tests.random_railways import random_problem

pytestmark = pytest.mark.qt_log_ignore("This plugin does not support")
SEEDS = range(8)


def plans_and_selections():
    for seed in SEEDS:
        draw = random.Random(seed)
        problem = random_problem(
            seed,
            overrides=True,
            disruptions=True,
            now=seed % 2,
            stations=draw.choice([5, 12]),
            actual=seed > 3,
            limits=seed > 5,
        )
        instance, plan = problem.instance, evaluate(problem, problem.holdable if seed % 3 else None)
        sizes = {
            "connection": problem.network.connection_count,
            "train": len(instance.trains),
            "group": len(instance.demand),
            "station": len(instance.stations),
        }
        for kind, size in sizes.items():
            yield plan, Selection(**{kind: draw.randrange(size)}), draw.choice([(420, 220), (900, 480)])


def shown(owning, view):
    owning(view, None)
    for plan, selection, size in plans_and_selections():
        view.resize(*size)
        view.show_plan(plan)
        view.show_selection(selection)
        view.grab()
        yield plan, selection


def test_the_diagram_always_brings_the_selection_into_view(owning):
    view = DiagramView()
    for plan, selection in shown(owning, view):
        picture = view.canvas.picture
        assert overlapping(picture) == []
        assert all(details(plan, Hit(each.thing, int(one))) for each in picture.targets for one in each.ids)
        if selection.connection is not None:
            assert picture.locate(Hit(Thing.CONNECTION, selection.connection))
        if selection.station is not None:
            assert picture.locate(Hit(Thing.STATION, selection.station))
        if selection.train is not None:
            seen = {one for each in picture.targets if each.thing == Thing.EVENT for one in each.ids}
            assert selection.train in plan.problem.network.train[list(seen)]


@pytest.mark.parametrize("kind", [JourneyView, MapView])
def test_no_labels_overlap_in_the_journey_or_on_the_map(owning, kind):
    view = kind()
    pictures = [view.canvas.picture for _ in shown(owning, view) if not view.canvas.message]
    assert len(pictures) >= len(SEEDS)
    assert not any(map(overlapping, pictures))


def test_the_station_always_has_the_selected_connection_under_its_cursor(owning):
    view = StationView()
    for _, selection in shown(owning, view):
        if selection.connection is not None:
            assert view.model.connection_at(view.table.currentIndex()) == selection.connection
