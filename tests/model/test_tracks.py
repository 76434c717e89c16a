from dataclasses import replace

import numpy as np
import pytest

from dmdesk.model.tracks import tracks
from tests.railways import instance_of

STOPPING = "A 10:00, B 10:05-10:06, C 10:11-10:12, D 10:22"


def codes(instance, stations):
    return "".join(instance.stations.code[station] for station in stations)


def through(instance, start, end):
    by_code = instance.stations.by_code
    return codes(instance, tracks(instance).run_through(by_code[start], by_code[end]))


def placed(instance, **kilometres):
    east, north = np.array([kilometres[code] for code in instance.stations.code]).T / 111.195
    return replace(instance, stations=replace(instance.stations, lat=north, lon=east))


def test_an_express_passes_the_stops_of_the_stopping_train_in_both_directions():
    instance = instance_of({"SPR 1": STOPPING, "IC 2": "D 10:00, A 10:13"}, [])
    assert through(instance, "D", "A") == "DCBA"
    assert through(instance, "A", "D") == "ABCD"
    assert len(tracks(instance)) == 3


def test_a_far_quicker_run_has_a_line_of_its_own():
    instance = instance_of({"SPR 1": STOPPING, "HSL 2": "A 10:00, D 10:08"}, [])
    assert through(placed(instance, A=(0, 0), B=(5, 0), C=(10, 0), D=(20, 0)), "A", "D") == "AD"


def test_an_express_passes_stops_that_no_single_train_joins():
    instance = instance_of({"SPR 1": "A 10:00, B 10:08", "SPR 2": "B 10:20, C 10:28", "IC 3": "A 10:00, C 10:12"}, [])
    assert through(placed(instance, A=(0, 0), B=(10, 1), C=(20, 0)), "A", "C") == "ABC"


def test_the_third_side_of_a_triangle_is_a_track():
    instance = instance_of({"SPR 1": "A 10:00, B 10:08", "SPR 2": "B 10:20, C 10:28", "IC 3": "A 10:00, C 10:12"}, [])
    assert through(placed(instance, A=(0, 0), B=(10, 12), C=(20, 0)), "A", "C") == "AC"


def test_a_path_may_need_several_trains_and_may_not_exist():
    instance = instance_of({"SPR 1": STOPPING, "SPR 2": "C 10:00, E 10:09", "SPR 3": "X 10:00, Y 10:09"}, [])
    station = instance.stations.by_code
    assert codes(instance, tracks(instance).path(station["A"], station["E"])) == "ABCE"
    assert tracks(instance).path(station["A"], station["X"]) == ()
    assert through(instance, "A", "E") == ""


def test_the_steps_of_an_express_share_its_run_by_distance():
    instance = instance_of({"SPR 1": STOPPING, "IC 2": "A 10:30, D 10:45"}, [])
    found = tracks(placed(instance, A=(0, 0), B=(2, 0), C=(10, 0), D=(20, 0)))
    assert codes(instance, found.course(1)) == "ABCD"
    assert found.steps.share_after[3:] == pytest.approx([0.1, 0.5, 1])
    assert found.metres.sum() == pytest.approx(20_000, rel=1e-3)
