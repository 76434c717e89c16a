"""The runs of release 0.1.0 get the times that it gave them.

That release wrote `0.1.0-random-runs.sqlite.gz`: 60 random railways with cancellations, extra times, slow sections,
links, headways, overrides and a clock. The details of each run hold a checksum of the times that it had.
"""

import gzip
import sqlite3
import zlib
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy.exc import IntegrityError

from dmdesk.model.version import FIRST_MODEL
from dmdesk.store import Damaged, Store
from tests.store.test_versions import released


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(released("0.1.0-random-runs.sqlite.gz").read_bytes()))
    return tmp_path / "old.db"


def test_every_old_run_gets_the_times_that_it_had(old):
    with Store.open(old) as store:
        for number in range(1, 61):
            run, network = store.load_run(number), store.load_instance(number).network
            times = np.stack(run.times.per_event(network))[:, np.lexsort((network.is_departure, network.call))]
            assert f"{zlib.crc32(times.astype('<i4').tobytes()):08x}" == run.record.details["times"]
            assert run.model_version == FIRST_MODEL
        with pytest.raises(IntegrityError), store._database.writing() as connection:
            connection.exec_driver_sql("UPDATE runs SET seconds = 0")


def test_one_damaged_instance_does_not_keep_the_others_from_being_upgraded(old):
    with closing(sqlite3.connect(old, isolation_level=None)) as connection:
        connection.execute("UPDATE instance_pieces SET data = x'00' WHERE instance_id = 1")
    with Store.open(old) as store:
        assert len(store.load_run(2).times.rows)
        with pytest.raises(Damaged):
            store.load_run(1)
