import json
import random
import re
import zipfile
from dataclasses import replace

import pytest

from dmdesk.common.errors import InputError
from dmdesk.desk.demo.railway import demo_instance
from dmdesk.desk.handover.files import DOCUMENT, read_handover, write_handover
from dmdesk.desk.loading import stored_run
from dmdesk.model.scenario import Scenario
from dmdesk.store import Store
from tests.store.samples import assert_same, work_a_shift


@pytest.fixture
def mine():
    with Store.temporary() as store:
        yield store


@pytest.fixture
def theirs():
    with Store.temporary() as store:
        yield store


@pytest.fixture
def file(mine, tmp_path):
    write_handover(mine, work_a_shift(mine), tmp_path / "shift.dmdesk")
    return tmp_path / "shift.dmdesk"


def edited(file, member, edit):
    copy = file.with_name("edited.dmdesk")
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name).decode()) if name == member else source.read(name))
    return copy


def test_a_colleague_gets_the_plan_with_its_runs_and_its_log(mine, theirs, file, junction):
    theirs.user = "someone else"
    theirs.delete_scenario(work_a_shift(theirs))  # so that ids differ
    theirs.delete_instance(1)
    record = read_handover(theirs, file)
    sent, received = mine.archive(1), theirs.archive(record.id)
    assert (received.scenario, received.settings, received.log) == (sent.scenario, sent.settings, sent.log)
    for before, after in zip(sent.runs, received.runs, strict=True):
        assert_same(before, replace(after, record=replace(after.record, id=before.record.id, scenario_id=1)))
    assert received.working.run_id == received.runs[1].record.id != sent.working.run_id
    plan = theirs.load_scenario(record.id).plan(theirs.load_instance(record.instance_id))
    assert plan.figures == sent.runs[1].record.figures


def test_a_file_that_comes_back_joins_the_instance_it_came_from(mine, tmp_path):
    record = mine.add_instance(demo_instance(), [Scenario("Calm")])
    write_handover(mine, 1, tmp_path / "calm.dmdesk")
    assert read_handover(mine, tmp_path / "calm.dmdesk").instance_id == record.id


@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        (DOCUMENT, '{"version":2', '{"version":3', "newer version"),
        (DOCUMENT, '{"version":2', '{"version":2,,', "handover.json: it is damaged: it is not JSON"),
        (DOCUMENT, '"delays":[{"call":1,', '"delays":[{"call":99,', "at scenario.delays[0].call: 99 is not a call"),
        (DOCUMENT, '"delays":[{"call":1,', '"delays":[{"call":0,', "at scenario.delays[0]: IC 1 has no arrival"),
        (DOCUMENT, '"from_call":10', '"from_call":1', "must follow the course of one train"),
        (DOCUMENT, '"skipped_stop"', '"flood"', "disruptions[1]: 'flood' is not a kind of disruption"),
        (DOCUMENT, '"give_up":5400', '"give_up":0', "handover.json: it is damaged at settings: the give-up time"),
        (DOCUMENT, '"give_up":5400', '"give_in":5400', "settings.give_in: this version of dmdesk does not know it"),
        (DOCUMENT, '"status":', '"state":', "runs[0].status: it is missing"),
        (DOCUMENT, '"waiting-time"', '"guessing"', "at runs[0]: 'guessing' is not a method"),
        (DOCUMENT, '"times":[[0,-1,35430', '"times":[[0,-1,95430', "its times of IC 1 at <b>x are impossible"),
        ("timetable.csv", "09:50", "09:49", "timetable has been changed"),
    ],
)
def test_a_faulty_file_is_refused_and_nothing_is_stored(theirs, file, member, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_handover(theirs, edited(file, member, lambda text: text.replace(old, new)))
    assert theirs.instances() == []


def test_half_a_file_or_none_is_refused(theirs, file):
    file.write_bytes(file.read_bytes()[:1000])
    with pytest.raises(InputError, match="incomplete"):
        read_handover(theirs, file)
    with pytest.raises(InputError, match="no such file"):
        read_handover(theirs, file.with_name("absent.dmdesk"))


def test_any_wrong_value_is_refused_or_does_no_harm(theirs, file):
    chance, refused = random.Random(1), 0
    oddities = [None, -1, 0, 3, 1.5, 10**30, float("nan"), True, "", "wait", [], [[1]], {}]

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield value, key
            yield from places(value[key])

    def spoil(text):
        document = json.loads(text)
        holder, key = chance.choice(list(places(document)))
        holder[key] = chance.choice(oddities)
        return json.dumps(document)

    for _ in range(200):
        try:
            record = read_handover(theirs, edited(file, DOCUMENT, spoil))
        except InputError:
            refused += 1
            continue
        instance = theirs.load_instance(record.instance_id)
        assert theirs.load_scenario(record.id).plan(instance).total_delay >= 0
        for run in theirs.runs(record.id):
            assert stored_run(theirs, instance, run.id).plan.flows is not None
    assert 100 < refused < 200
