import numpy as np
import pytest

from dmdesk.diagrams.axes import ticks
from dmdesk.diagrams.corridors import corridor_of_train, line_corridors
from dmdesk.diagrams.focus import Spot
from dmdesk.diagrams.geometry import Geometry, Running
from dmdesk.diagrams.layout import CorridorLayout
from dmdesk.diagrams.picture import Box, Frame, Hit, Thing
from dmdesk.diagrams.sheet import diagram_sheet
from dmdesk.diagrams.viewport import opening
from dmdesk.engine.plan import ConnectionState
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.scenario import Cancellation, SkippedStop, SlowSection
from tests.diagrams.railways import (
    between,
    busy_line,
    late_feeder,
    main_line,
    measure,
    overlapping,
    plan_of,
    renamed,
    texts,
)
from tests.railways import Railway, instance_of


def geometry_of(railway, ends="AD", **options):
    return Geometry(plan_of(railway), CorridorLayout(railway.instance, between(railway, *ends)), **options)


def of_train(railway, paths, name):
    return railway.instance.network.train[paths.event] == railway.instance.trains.by_name[name]


def sheet_of(railway, ends="AD", **period):
    return diagram_sheet(plan_of(railway), between(railway, *ends), 900, 500, measure, **period)


def test_an_express_runs_straight_through_the_stop_it_passes():
    railway = main_line()
    geometry = geometry_of(railway)
    _, to_a, _ = geometry.paths.actual[of_train(railway, geometry.paths, "IC 1")]
    assert to_a.tolist() == [clock("10:09"), geometry.layout.place[2], clock("10:21"), 0]


def test_a_feeder_from_another_line_is_only_its_call_between_two_labelled_stubs():
    railway = late_feeder()
    geometry = geometry_of(railway)
    at_c = geometry.layout.place[2]
    drawn = geometry.paths.actual[of_train(railway, geometry.paths, "RE 7")]
    assert drawn.tolist() == [[clock("10:07"), at_c, clock("10:08"), at_c]]
    assert of_train(railway, geometry.stubs, "RE 7").sum() == 2
    assert "RE 7 +4 from X" in texts(sheet_of(railway))


def test_a_train_from_another_line_that_feeds_nothing_at_stake_is_left_out():
    railway = main_line()
    assert not of_train(railway, geometry_of(railway).stubs, "RE 7").any()
    assert of_train(railway, geometry_of(railway, kinds=[ConnectionState.SAFE]).stubs, "RE 7").any()


def test_an_express_that_leaves_the_corridor_at_a_stop_it_passes_has_its_stub_there():
    railway = main_line()
    geometry = geometry_of(railway, "BD")
    [(time, place, *_)] = geometry.stubs.actual[of_train(railway, geometry.stubs, "IC 1")]
    assert place == 0
    assert clock("10:09") < time < clock("10:21")


def test_a_train_on_a_line_of_its_own_is_not_drawn_on_the_old_one():
    railway = Railway(instance_of({"SPR 1": "A 10:00, B 10:20, C 10:40", "HSL 2": "A 10:00, C 10:12"}, []))
    geometry = Geometry(plan_of(railway), CorridorLayout(railway.instance, corridor_of_train(railway.instance, 0)))
    assert not of_train(railway, geometry.paths, "HSL 2").any()


def test_a_ring_train_runs_from_the_top_to_the_bottom():
    railway = Railway(instance_of({"R 1": "A 10:00, B 10:10, C 10:20, A 10:30"}, []))
    runs = CorridorLayout(railway.instance, line_corridors(railway.instance)[0]).drives
    assert runs.place.ravel() * 3 == pytest.approx([0, 1, 1, 2, 2, 3])


def test_held_time_is_a_stroke_of_its_own_and_the_override_is_marked():
    geometry = geometry_of(late_feeder().ordered("SPR 2", "wait", feeder="RE 7", at="C"))
    assert geometry.holds[:, ::2].tolist() == [[clock("10:06"), clock("10:09")]]
    assert geometry.arcs.lines[:, ::2].tolist() == [[clock("10:07"), clock("10:09")]]
    assert geometry.arcs.state.tolist() == [ConnectionState.HELD]
    assert geometry.arcs.overridden.all()
    assert len(geometry.delayed) == 1


def test_disruptions_are_drawn_where_they_are():
    railway = main_line()
    station, call = railway.instance.stations.by_code, railway.call
    railway = railway.disrupted(
        Cancellation(call("SPR 4", "C"), call("SPR 4", "D")),
        SkippedStop(call("SPR 2", "B")),
        SlowSection(station["A"], station["C"], clock("11:00"), clock("12:00"), 60),
    ).at("10:00")
    geometry = geometry_of(railway)
    place = geometry.layout.place
    cancelled = geometry.paths.actual[geometry.paths.running == Running.CANCELLED]
    assert cancelled.tolist() == [[clock("10:36"), place[2], clock("10:46"), 1]]
    assert railway.instance.network.call[geometry.skipped].tolist() == [call("SPR 2", "B")]
    assert geometry.slow[:, 1::2].tolist() == [[0, place[1]], [place[1], place[2]]]
    shown = texts(sheet_of(railway, start=clock("09:45"), end=clock("11:00")))
    assert {"SPR 4 cancelled", "Now 10:00", "Cancelled", "Skipped stop", "Slow section"} <= set(shown)


@pytest.mark.parametrize("minutes", [10, 45, 120, 400])
def test_labels_never_overlap(minutes):
    picture = sheet_of(busy_line(), "AF", start=clock("10:30"), end=clock("10:30") + minutes * 60)
    assert sum(text.startswith("SPR") for text in texts(picture)) >= 5
    assert overlapping(picture) == []


def test_a_connection_is_picked_before_the_trains_around_it():
    railway = late_feeder()
    picture, hit = sheet_of(railway), Hit(Thing.CONNECTION, railway.connection("RE 7", "SPR 2", at="C"))
    assert picture.pick(*picture.locate(hit)) == hit
    assert picture.pick(0, 0) is None


def test_ticks_get_finer_as_the_view_zooms_in():
    def named(end):
        return [clock_text(time) for time in ticks((clock("09:58"), clock(end)), 300, 60)]

    assert named("10:01") == ["09:58", "09:59", "10:00", "10:01"]
    assert named("11:00") == ["10:00", "10:15", "10:30", "10:45", "11:00"]


def test_lines_are_cut_at_the_edge_of_the_view():
    rows, lines = Box(0, 0, 10, 10).clip(np.array([[-10.0, 5, 20, 5], [-5, -5, -1, 20], [5, 5, 5, 30]]))
    assert rows.tolist() == [0, 2]
    assert lines.ravel() == pytest.approx([0, 5, 10, 5, 5, 5, 5, 10])


def test_a_long_name_is_cut_short_but_keeps_its_delay():
    shown = texts(sheet_of(renamed(late_feeder(), trains={"RE 7": "Regional express 10:03 to\nSomewhere"})))
    assert "Regional express 10… +4 from X" in shown


def test_a_diagram_opens_on_the_stretch_between_my_stations_unless_the_selection_lies_elsewhere():
    calls = ", ".join(f"{name} {clock_text(36_000 + at * 300)}" for at, name in enumerate("ABCDEFGHIJKLMNOP"))
    geometry = geometry_of(Railway(instance_of({"SPR 1": calls}, [("A", "P", "09:55", 5)])), "AP")
    blank, home = Frame(Box(0, 0, 900, 400), (0, 1), (0, 1)), Spot(None, (0, geometry.layout.place[3]))
    low, high = opening(geometry, blank, home=home).y
    assert low < 0 and home.places[1] < high < 0.5
    assert opening(geometry, blank, Spot(None, (0.9, 0.9)), home=home).y == opening(geometry, blank).y
