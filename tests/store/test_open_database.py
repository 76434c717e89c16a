"""The open database must keep its locks, and its write-ahead log."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from dmdesk.common.errors import InputError
from dmdesk.desk.handover.files import read_handover, write_handover
from dmdesk.desk.importing import needs_import
from dmdesk.desk.library import kind_of_file
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.store import InUse, Store, recover

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="only POSIX locks are cancelled by closing a file")


def survives_another_program(store):
    """One that finds no lock takes itself for the last user, and removes the write-ahead log as it closes."""
    code = "import sqlite3, sys; db = sqlite3.connect(sys.argv[1]); db.execute('SELECT * FROM state'); db.close()"
    subprocess.run([sys.executable, "-c", code, store.path], check=True)
    return Path(f"{store.path}-wal").exists()


@pytest.mark.parametrize("suffix", ["", "-wal", "-shm", ".lock"])
def test_no_reader_opens_a_file_of_the_open_database_under_any_name(path, suffix, junction, tmp_path):
    with Store.open(path, exclusive=True) as store:
        store.add_instance(junction.instance, [junction.scenario])
        file, symbolic, hard = Path(f"{path}{suffix}"), tmp_path / "delays.csv", tmp_path / "railway.zip"
        symbolic.symlink_to(file)
        hard.hardlink_to(file)
        uses = (
            kind_of_file,
            needs_import,
            read_instance,
            lambda name: read_scenario(name, junction.instance),
            lambda name: read_handover(store, name),
            lambda name: write_handover(store, 1, name),
        )
        for name in (file, symbolic, hard):
            for use in uses:
                with pytest.raises(InputError, match="database that dmdesk has open"):
                    use(name)
        assert survives_another_program(store)


@pytest.mark.parametrize("options", [[], ["--anyway"]])
def test_recover_leaves_a_database_in_use_alone_even_if_its_locks_were_cancelled(path, options):
    with Store.open(path, exclusive=True) as store:
        store.set_state("order", "wait")
        for suffix in ("", "-shm", ".lock", ".users"):
            Path(f"{path}{suffix}").read_bytes()
        command = [sys.executable, "-m", "dmdesk", "recover", "--db", path, *options]
        assert "has been left as it is" in subprocess.run(command, capture_output=True, text=True).stderr
        assert Path(f"{path}-wal").stat().st_size


def test_recover_waits_for_a_study_and_for_any_other_program(path):
    with Store.open(path), pytest.raises(InUse, match="Close that program"):
        recover(path)
    with closing(sqlite3.connect(path)) as other:
        other.execute("SELECT * FROM state")
        with pytest.raises(InUse, match="Close that program"):
            recover(path)
    assert "kept as" in recover(path)
