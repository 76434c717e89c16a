"""A run keeps its times and the version of the model.

The override log keeps the further terms of an order, the railway's time and when a wait was expected to end. The rest
of the log gets a table.
"""

import hashlib
import json
import zlib
from contextlib import suppress

from alembic import op
from sqlalchemy import Connection

from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store.column_types import decoding
from dmdesk.store.documents import from_document
from dmdesk.store.errors import Unreadable
from dmdesk.store.held import Held
from dmdesk.store.packing import unpack

revision = "0002"
down_revision = "0001"

_RUNS = "FROM runs JOIN scenarios ON scenarios.id = runs.scenario_id"
_SHIFT_NOTES = """
CREATE TABLE shift_notes (
    id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, scenario_id INTEGER NOT NULL, time TEXT NOT NULL,
    user TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL, "order" TEXT NOT NULL, railway_time INTEGER, cost FLOAT,
    FOREIGN KEY (scenario_id) REFERENCES scenarios (id) ON DELETE CASCADE
)

CREATE INDEX ix_shift_notes_scenario_id ON shift_notes (scenario_id)

CREATE TRIGGER shift_notes_never_change BEFORE UPDATE ON shift_notes
BEGIN SELECT RAISE(ABORT, 'the log is only added to'); END

CREATE TRIGGER shift_notes_go_with_their_scenario BEFORE DELETE ON shift_notes
WHEN EXISTS (SELECT 1 FROM scenarios WHERE id = old.scenario_id)
BEGIN SELECT RAISE(ABORT, 'the log is only added to'); END
"""


def upgrade() -> None:
    for statement in _SHIFT_NOTES.split("\n\n"):
        op.execute(statement.strip())
    op.execute("ALTER TABLE override_log ADD COLUMN railway_time INTEGER")
    op.execute("ALTER TABLE override_log ADD COLUMN terms TEXT NOT NULL DEFAULT '{}'")
    op.execute("ALTER TABLE override_log ADD COLUMN ready_time INTEGER")
    op.execute("ALTER TABLE runs ADD COLUMN model_version INTEGER NOT NULL DEFAULT 1")
    op.execute("ALTER TABLE runs ADD COLUMN times BLOB NOT NULL DEFAULT x''")
    op.execute("DROP TRIGGER runs_never_change")
    connection = op.get_bind()
    for instance_id in connection.exec_driver_sql(f"SELECT DISTINCT instance_id {_RUNS}").scalars().all():
        # What is damaged gets no times and says so when it is opened. It must not lock the user out of the rest.
        with suppress(Unreadable):
            _time_runs(connection, instance_id)
    op.execute(
        "CREATE TRIGGER runs_never_change BEFORE UPDATE ON runs "
        "BEGIN SELECT RAISE(ABORT, 'a stored run never changes'); END"
    )


def _time_runs(connection: Connection, instance_id: int) -> None:
    from dmdesk.store.first_model.propagation import FirstModel  # slow to import, and a new database has no runs

    sql, key = connection.exec_driver_sql, (instance_id,)
    pieces = sql("SELECT data FROM instance_pieces WHERE instance_id = ? ORDER BY position", key).scalars().all()
    with decoding():
        data = b"".join(map(zlib.decompress, pieces))
    if hashlib.sha256(data).hexdigest() != sql("SELECT digest FROM instances WHERE id = ?", key).scalar():
        raise Unreadable("the instance does not match its checksum")
    model = FirstModel(unpack(data, ""))
    for run_id in sql(f"SELECT runs.id {_RUNS} WHERE instance_id = ?", key).scalars().all():
        query = "SELECT CAST(scenario AS BLOB), CAST(settings AS BLOB), held FROM runs WHERE id = ?"
        scenario, settings, held = sql(query, (run_id,)).one()
        with suppress(Unreadable), decoding():
            inputs = from_document(Scenario, json.loads(scenario)), from_document(Settings, json.loads(settings))
            times = model.times(*inputs, Held.unpacked(held))
            sql("UPDATE runs SET times = ? WHERE id = ?", (times.packed(), run_id))
