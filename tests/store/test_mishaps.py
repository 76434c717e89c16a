"""The machine gets in the way. Each time there is a plain message, nothing is lost, and there is a way on."""

import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from sqlalchemy import event

from dmdesk.common.errors import SystemFault
from dmdesk.model.override import Choice, Override
from dmdesk.store import Damaged, InUse, Store, TooNew, backups, database, instances, recover, tables
from tests.store.samples import with_groups, work_a_shift

WAIT = Override(1, 4, Choice.WAIT)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and permissions")


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def used(path):
    with Store.open(path) as store:
        work_a_shift(store)
    return path


@contextmanager
def no_room_to_grow(store):
    """SQLite then reports what it reports for a full disk."""

    def limit(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    event.listen(store._database.engine, "checkout", limit)
    yield
    event.remove(store._database.engine, "checkout", limit)
    store._database.engine.dispose()


@contextmanager
def files_of_at_most(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def as_an_ordinary_user():
    """Permissions do not bind root."""
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


def test_a_full_disk_refuses_the_change_and_works_again_once_there_is_room(store, scenario_id, junction):
    big = with_groups(junction.instance, 100_000)
    with no_room_to_grow(store):
        with pytest.raises(SystemFault, match=r"is full.*Free some space"):
            store.add_instance(big)
        with pytest.raises(SystemFault, match="is full"):
            store.set_overrides(scenario_id, [WAIT], "long " * 10_000)
        assert (len(store.instances()), store.overrides(scenario_id)) == (1, ())
    store.set_overrides(scenario_id, [WAIT])
    assert store.load_instance(store.add_instance(big).id).demand.passengers.sum() == big.demand.passengers.sum()


@posix_only
def test_a_write_that_fails_half_way_leaves_no_half_instance(store, scenario_id, junction):
    with files_of_at_most(1_500_000), pytest.raises(SystemFault, match="not saved"):
        store.add_instance(with_groups(junction.instance, 300_000))
    store.set_overrides(scenario_id, [WAIT])
    assert len(store.instances()) == 1 and backups.is_sound(store.path)


@posix_only
@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.parametrize(
    ("name", "folder_mode", "file_mode"),
    [("new.db", 0o555, 0o666), ("sub/new.db", 0o555, 0o666), ("old.db", 0o555, 0o666), ("old.db", 0o777, 0o444)],
)
def test_a_read_only_place_is_named_on_opening(used, name, folder_mode, file_mode, exclusive):
    with tempfile.TemporaryDirectory() as folder:
        Path(shutil.copy(used, Path(folder, "old.db"))).chmod(file_mode)
        Path(folder).chmod(folder_mode)
        with as_an_ordinary_user(), pytest.raises(SystemFault, match=r"cannot be written.*--db FILE"):
            Store.open(Path(folder, name), exclusive)


def test_a_locked_database_can_be_read_and_takes_the_override_once_it_is_free(used, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE", 0.05)
    with Store.open(used) as store, closing(sqlite3.connect(used)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        with pytest.raises(InUse, match=r"locked by another program.*try again"):
            store.set_overrides(1, [WAIT])
        with pytest.raises(InUse, match="locked by another program"):
            Store.open(used)
        assert len(store.runs(1)) == 2
        other_program.rollback()
        assert store.set_overrides(1, [WAIT])[0].override == WAIT


def test_a_second_desk_is_turned_away_but_a_study_may_share_the_database(used):
    with Store.open(used, exclusive=True) as desk:
        with pytest.raises(InUse, match="Another copy of dmdesk"):
            Store.open(used.parent / ".." / "data" / used.name, exclusive=True)
        with pytest.raises(InUse):
            recover(used)
        with Store.open(used) as command:
            command.add_study(1, "Overnight", {})
        assert desk.studies(1)[-1].name == "Overnight"
    Store.open(used, exclusive=True).close()


@pytest.mark.parametrize(
    ("statement", "error", "message"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", TooNew, "newer version of dmdesk"),
        ("PRAGMA application_id = 0", SystemFault, "another program's database"),
    ],
)
def test_a_database_that_is_not_ours_to_change_is_left_alone(used, statement, error, message):
    execute(used, statement)
    before = used.read_bytes()
    with pytest.raises(error, match=message):
        Store.open(used)
    assert used.read_bytes() == before


def test_a_folder_is_not_a_database(tmp_path):
    with pytest.raises(SystemFault, match="is a folder"):
        Store.open(tmp_path)


@pytest.mark.parametrize("spoil", [lambda data: b"?" * 100 + data[100:], lambda data: data[: len(data) // 2]])
def test_a_damaged_database_is_kept_aside_and_its_backup_brought_back(used, spoil):
    with Store.open(used) as store:
        store.keep_daily_backup()
    used.write_bytes(damaged := spoil(used.read_bytes()))
    with pytest.raises(Damaged, match="dmdesk recover"):
        Store.open(used, exclusive=True)
    assert "has been restored" in recover(used)
    assert [each.read_bytes() for each in used.parent.glob("*.damaged-*[0-9]")] == [damaged]
    with Store.open(used) as store:
        assert len(store.override_log(store.last_scenario())) == 3


def test_without_a_backup_the_desk_starts_afresh(used):
    used.write_text("a shopping list")
    assert "no backup" in recover(used)
    with Store.open(used) as store:
        assert store.instances() == []


@pytest.mark.parametrize(
    ("statement", "read"),
    [
        ("UPDATE instance_pieces SET data = substr(data, 1, 50)", Store.load_instance),
        ("DELETE FROM instance_pieces", Store.load_instance),
        ("UPDATE scenarios SET scenario = '{'", Store.load_scenario),
        ("UPDATE scenarios SET scenario = '{}'", Store.load_scenario),
        ("UPDATE scenarios SET name = CAST(x'ff' AS TEXT)", Store.scenario),
        ("UPDATE working_plans SET held = x'00'", Store.load_scenario),
    ],
)
def test_damage_inside_a_value_is_noticed(used, statement, read):
    execute(used, statement)
    with Store.open(used) as store, pytest.raises(Damaged):
        read(store, 1)


def test_a_damaged_database_never_pushes_out_a_sound_backup(used):
    folder = backups.backup_folder(used)
    for day in range(1, 5):
        backups.back_up(used, f"daily-2020-01-0{day}")
    sound = used.read_bytes()
    used.write_bytes(sound[:-4096] + b"\xff" * 4096)
    with pytest.raises(Damaged):
        backups.keep_daily_backup(used)
    assert len(list(folder.iterdir())) == 4
    used.write_bytes(sound)
    backups.keep_daily_backup(used)
    assert sorted(each.stem for each in folder.iterdir())[:-1] == ["daily-2020-01-03", "daily-2020-01-04"]


def test_the_pieces_that_a_crash_left_are_cleared_away_later(store, scenario_id, junction):
    store._update(tables.instances, 1, ready=False)
    store.add_instance(junction.instance)
    assert execute(store.path, "SELECT instance_id FROM instance_pieces") == [(1,), (2,)]
    store._update(tables.instances, 1, created=instances.now() - timedelta(days=1))
    store.add_instance(junction.instance)
    assert execute(store.path, "SELECT instance_id FROM instance_pieces") == [(2,), (3,)]
