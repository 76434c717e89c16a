"""What a release has written must open for ever. `released/` has the files of each, written by `release.py`."""

import gzip
import json
import shutil
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from dmdesk.desk.desk import Desk
from dmdesk.desk.handover.files import read_handover
from dmdesk.desk.stored_plans import reproduces
from dmdesk.store import Store, backups, schema
from dmdesk.store.tables import metadata
from tests.store.release import contents, write_release
from tests.store.samples import assert_same, elaborate, work_a_shift

RELEASED = sorted(each.name.removesuffix(".db.gz") for each in Path(__file__).with_name("released").glob("*.db.gz"))

NEXT_MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{last}"

def upgrade():
    with op.batch_alter_table("instances", recreate="always") as table:
        table.add_column(sa.Column("colour", sa.Text))
    {then}
"""


def released(name):
    return Path(__file__).with_name("released") / name


def assert_is_the_shift(store, scenario_id):
    railway = elaborate()
    instance, archive = store.load_instance(store.scenario(scenario_id).instance_id), store.archive(scenario_id)
    assert_same(railway.instance, instance)
    assert (archive.scenario, archive.settings) == (railway.scenario, railway.settings)
    assert [entry.action for entry in archive.log] == ["edit", "undo", "redo"]
    assert store.standing_orders(scenario_id)[0].reason == "Crew change at C"
    assert [len(run.held) for run in archive.runs] == [1, 0]
    assert all(run.solution(instance).plan.figures == run.record.figures for run in archive.runs)
    assert all(reproduces(run.solution(instance).plan, run) for run in archive.runs)


@pytest.fixture
def next_version(tmp_path, monkeypatch):
    def install(then=""):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / "versions" / "9000.py").write_text(NEXT_MIGRATION.format(last=schema.REVISIONS[-1], then=then))
        monkeypatch.setattr(schema, "MIGRATIONS", folder)
        monkeypatch.setattr(schema, "REVISIONS", (*schema.REVISIONS, "9000"))

    return install


@pytest.mark.parametrize("version", RELEASED)
def test_the_database_of_a_release_still_opens(version, tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(released(f"{version}.db.gz").read_bytes()))
    with Store.open(tmp_path / "old.db") as store:
        assert_is_the_shift(store, store.last_scenario())
        assert store.find_instance(elaborate().instance).id == 1
        assert store.study_results(store.studies(1)[0].id) == {"1/no-wait": {"total_delay": 907.5}}


@pytest.mark.parametrize("version", RELEASED)
def test_the_hand_over_file_of_a_release_still_opens(version, store):
    assert_is_the_shift(store, read_handover(store, released(f"{version}.dmdesk")).id)


def as_far_as_known(today, then):
    """Today's values without the fields that have been added since."""
    if isinstance(today, dict) and isinstance(then, dict):
        return {name: as_far_as_known(each, then[name]) for name, each in today.items() if name in then}
    if isinstance(today, list) and isinstance(then, list) and len(today) == len(then):
        return list(map(as_far_as_known, today, then))
    return today


@pytest.mark.parametrize("version", ["unreleased", *(each for each in RELEASED if each != "0.1.0")])
def test_all_that_a_release_stored_comes_back_from_its_library_and_its_hand_over_files(version, store, tmp_path):
    """Release 0.1.0 has no list of its contents. The two tests above cover all that it could store."""
    folder = released("")
    if version == "unreleased":
        write_release(folder := tmp_path, version)
    (tmp_path / "old.db").write_bytes(gzip.decompress((folder / f"{version}.db.gz").read_bytes()))
    scenarios = json.loads(gzip.decompress((folder / f"{version}.json.gz").read_bytes()))
    assert len(scenarios) >= 3
    with Store.open(tmp_path / "old.db") as library:
        for each in scenarios:
            for source, scenario_id in ((library, each["id"]), (store, read_handover(store, folder / each["file"]).id)):
                assert as_far_as_known(contents(source, scenario_id), each["contents"]) == each["contents"]
                desk = Desk(source)
                desk.open_scenario(scenario_id)
                for run in source.runs(scenario_id):
                    desk.open_run(run.id)
                    assert desk.snapshot.plan.total_delay == pytest.approx(run.figures.total_delay)


def test_the_migrations_build_the_tables_that_the_code_expects(store):
    scripts = ScriptDirectory(schema.MIGRATIONS).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS
    with store._database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_migration_is_preceded_by_a_backup_and_loses_nothing(path, next_version, monkeypatch):
    with Store.open(path) as store:
        work_a_shift(store)
    next_version()
    with Store.open(path) as store:
        assert_is_the_shift(store, 1)
        store.delete_scenario(1)
        assert store.runs(1) == []
    monkeypatch.undo()
    with Store.open(backups.backup_folder(path) / "before-9000.db") as backup:
        assert_is_the_shift(backup, 1)


def test_a_migration_that_fails_leaves_the_database_as_it_was(path, next_version, monkeypatch):
    with Store.open(path) as store:
        work_a_shift(store)
    next_version(then="op.drop_table('runs'); 1 / 0")
    with pytest.raises(ZeroDivisionError):
        Store.open(path)
    monkeypatch.undo()
    with Store.open(path) as store:
        assert_is_the_shift(store, 1)
