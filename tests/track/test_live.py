"""A live feed on single track."""

from dataclasses import replace

from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.live import Follower
from dmdesk.formats.realtime.opening import parse_update
from dmdesk.model.scenario import Scenario
from dmdesk.store import Store
from tests.railways import Railway
from tests.track.lines import blockage
from tests.trip_updates import feed, stop, tiny_instance, trip


def test_a_train_that_has_waited_for_the_line_has_still_done_so_after_the_next_update(tmp_path):
    railway = Railway(tiny_instance(tmp_path))
    closed = blockage(railway, "B", "C", "10:00", "10:30")
    with Store.temporary() as store:
        desk = Desk(store)
        desk.open_scenario(library.add_instance(store, railway.instance, [Scenario()]))
        follower = Follower(tmp_path / "feed.pb", desk.current)

        def update(at):
            data = feed(trip("ic1", stop("D", 0)), at=at).SerializeToString()
            follower.take(desk, parse_update(data, "feed.pb", railway.instance))

        update("09:58")
        desk.change_entries([closed])
        update("10:15")
        desk.change_entries([replace(closed, end=closed.start + 60)], [closed])
        assert railway.departure(desk.current.plan, "SPR 2", "B") == "10:15"
