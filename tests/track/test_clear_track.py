"""The problem without the track, from which FRFS, a lower bound and the futures start."""

import pytest

from dmdesk.engine.plan import evaluate
from dmdesk.methods.ordering.rescheduling import on_clear_track
from tests.track.lines import branch, late


@pytest.mark.parametrize(("now", "leaves"), [(None, "08:13"), ("08:15", "08:15"), ("08:20", "08:18")])
def test_a_train_does_not_get_back_the_time_that_it_has_waited_for_the_track(now, leaves):
    railway = late(branch(), "North", "P", 5)
    problem = (railway.at(now) if now else railway).problem
    assert railway.departure(evaluate(on_clear_track(problem)), "South", "Q") == leaves
