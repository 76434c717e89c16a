import json

import pytest

from dmdesk.common.errors import InputError
from dmdesk.desk import library
from dmdesk.desk.desk import Desk
from dmdesk.desk.handover.files import DOCUMENT, read_handover, write_handover
from dmdesk.desk.loading import current_plan
from dmdesk.desk.logbook import log_lines
from dmdesk.formats.scenario import parse_scenario
from dmdesk.model.override import Choice
from dmdesk.store import Store
from tests.desk.test_desk import reopened, solve
from tests.desk.test_handover import edited
from tests.railways import Railway

ROWS = """train,station,event,delay,start,platform
X 9,B,extra train,,10:08,
X 9,C,extra train,,10:18,
X 9,B,platform,,,4a
SPR 2,B,no boarding,,,"""
WAITED, WITHOUT = 30 * 4, 30 * 30


@pytest.fixture
def desk(junction):
    """IC 1 is late. After a first solve, SPR 2 takes nobody at B, and an extra train is ordered to wait there."""
    with Store.temporary() as store:
        desk = Desk(store)
        desk.open_scenario(library.add_instance(store, junction.instance, [junction.delayed("IC 1", "B", 5).scenario]))
        solve(desk)
        desk.add_rows(parse_scenario(ROWS, desk.snapshot.instance), "paste")
        railway = Railway(desk.snapshot.instance, desk.snapshot.problem.scenario)
        desk.choose((railway.call("IC 1", "B"), railway.call("X 9", "B")), Choice.WAIT)
        solve(desk)
        yield desk


def test_an_extra_train_is_stored_with_its_scenario_and_no_other_has_it(desk, junction):
    again = reopened(desk)
    assert (again.inputs, again.plan.total_delay, again.solved) == (desk.snapshot.inputs, WAITED, True)
    desk.open_scenario(library.add_scenario(desk.store, again.instance_id, junction.scenario))
    assert desk.snapshot.instance.trains.name == junction.instance.trains.name


def test_undo_cancels_an_extra_train_so_that_the_log_can_still_name_it(desk):
    desk.undo()
    desk.undo()
    shown = desk.snapshot
    assert shown.problem.cancelled.tolist() == (shown.problem.network.train == 3).tolist()
    assert len(log_lines(shown.instance, shown.log, ())) == 2
    desk.redo()
    assert desk.snapshot.plan.total_delay == WITHOUT
    desk.redo()
    assert desk.snapshot.plan.total_delay == WAITED


def test_a_run_from_before_the_extra_train_can_be_shown_and_continued(desk):
    first = desk.store.runs(desk.snapshot.scenario_id)[0]
    desk.open_run(first.id)
    assert (desk.snapshot.log, desk.snapshot.plan.total_delay) == ((), first.figures.total_delay)
    desk.continue_from_run()
    for shown in (desk.snapshot, reopened(desk)):
        assert (len(log_lines(shown.instance, shown.log, ())), shown.plan.total_delay) == (2, first.figures.total_delay)


def test_a_colleague_gets_the_extra_train_with_its_orders(desk, tmp_path):
    write_handover(desk.store, desk.snapshot.scenario_id, tmp_path / "shift.dmdesk")
    with Store.temporary() as theirs:
        record = read_handover(theirs, tmp_path / "shift.dmdesk")
        received = current_plan(theirs, theirs.load_instance(record.instance_id), record.id)
    assert (received.inputs, received.plan.total_delay) == (desk.snapshot.inputs, WAITED)


@pytest.mark.parametrize(
    ("damage", "why"),
    [
        (lambda file: file["scenario"]["extra_trains"][0]["calls"][0].update(station=99), "not a station"),
        (lambda file: file["scenario"]["extra_trains"][0].update(name="IC 1"), "a name that no other train has"),
        (lambda file: file["scenario"].update(extra_trains=[]), "not a call of this timetable"),
        (lambda file: file["runs"][-1]["scenario"].update(extra_trains=[]), "not a call of this timetable"),
    ],
)
def test_a_hand_over_file_whose_extra_trains_do_not_fit_is_refused(desk, tmp_path, damage, why):
    def edit(text):
        damage(contents := json.loads(text))
        return json.dumps(contents)

    write_handover(desk.store, desk.snapshot.scenario_id, tmp_path / "shift.dmdesk")
    with pytest.raises(InputError, match=why):
        read_handover(desk.store, edited(tmp_path / "shift.dmdesk", DOCUMENT, edit))
