"""The tables of the first release."""

from alembic import op

revision = "0001"
down_revision = None

_ID = "id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT"
_SCHEMA = f"""
CREATE TABLE instances (
    {_ID}, name TEXT NOT NULL, created TEXT NOT NULL, ready BOOLEAN NOT NULL, digest TEXT NOT NULL,
    stations INTEGER NOT NULL, trains INTEGER NOT NULL, groups INTEGER NOT NULL, modelled BOOLEAN NOT NULL
)

CREATE TABLE instance_pieces (
    instance_id INTEGER NOT NULL, position INTEGER NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (instance_id, position),
    FOREIGN KEY (instance_id) REFERENCES instances (id) ON DELETE CASCADE
)

CREATE TABLE default_parameters (
    instance_id INTEGER NOT NULL, method TEXT NOT NULL, parameters TEXT NOT NULL,
    PRIMARY KEY (instance_id, method),
    FOREIGN KEY (instance_id) REFERENCES instances (id) ON DELETE CASCADE
)

CREATE TABLE scenarios (
    {_ID}, instance_id INTEGER NOT NULL, name TEXT NOT NULL, created TEXT NOT NULL, changed TEXT NOT NULL,
    delays INTEGER NOT NULL, disruptions INTEGER NOT NULL, settings TEXT NOT NULL, scenario TEXT NOT NULL,
    FOREIGN KEY (instance_id) REFERENCES instances (id) ON DELETE CASCADE
)

CREATE INDEX ix_scenarios_instance_id ON scenarios (instance_id)

CREATE TABLE runs (
    {_ID}, scenario_id INTEGER NOT NULL, created TEXT NOT NULL, method TEXT NOT NULL, parameters TEXT NOT NULL,
    status TEXT NOT NULL, lower_bound FLOAT, seconds FLOAT NOT NULL, figures TEXT NOT NULL,
    no_wait_delay FLOAT NOT NULL, details TEXT NOT NULL, override_count INTEGER NOT NULL,
    settings TEXT NOT NULL, overrides TEXT NOT NULL, held BLOB NOT NULL, scenario TEXT NOT NULL,
    FOREIGN KEY (scenario_id) REFERENCES scenarios (id) ON DELETE CASCADE
)

CREATE INDEX ix_runs_scenario_id ON runs (scenario_id)

CREATE TRIGGER runs_never_change BEFORE UPDATE ON runs
BEGIN SELECT RAISE(ABORT, 'a stored run never changes'); END

CREATE TABLE working_plans (
    scenario_id INTEGER NOT NULL PRIMARY KEY, run_id INTEGER, held BLOB NOT NULL,
    FOREIGN KEY (scenario_id) REFERENCES scenarios (id) ON DELETE CASCADE,
    FOREIGN KEY (run_id) REFERENCES runs (id) ON DELETE SET NULL
)

CREATE TABLE override_log (
    {_ID}, scenario_id INTEGER NOT NULL, time TEXT NOT NULL, user TEXT NOT NULL, action TEXT NOT NULL,
    feeder_call INTEGER NOT NULL, train_call INTEGER NOT NULL, choice TEXT, previous TEXT, reason TEXT NOT NULL,
    FOREIGN KEY (scenario_id) REFERENCES scenarios (id) ON DELETE CASCADE
)

CREATE INDEX ix_override_log_connection ON override_log (scenario_id, feeder_call, train_call)

CREATE TRIGGER override_log_never_changes BEFORE UPDATE ON override_log
BEGIN SELECT RAISE(ABORT, 'the override log is only added to'); END

CREATE TRIGGER override_log_goes_with_its_scenario BEFORE DELETE ON override_log
WHEN EXISTS (SELECT 1 FROM scenarios WHERE id = old.scenario_id)
BEGIN SELECT RAISE(ABORT, 'the override log is only added to'); END

CREATE TABLE studies (
    {_ID}, instance_id INTEGER NOT NULL, name TEXT NOT NULL, created TEXT NOT NULL, parameters TEXT NOT NULL,
    FOREIGN KEY (instance_id) REFERENCES instances (id) ON DELETE CASCADE
)

CREATE INDEX ix_studies_instance_id ON studies (instance_id)

CREATE TABLE study_results (
    {_ID}, study_id INTEGER NOT NULL, "key" TEXT NOT NULL, result TEXT NOT NULL,
    FOREIGN KEY (study_id) REFERENCES studies (id) ON DELETE CASCADE
)

CREATE UNIQUE INDEX ix_study_results_key ON study_results (study_id, "key")

CREATE TABLE state ("key" TEXT NOT NULL PRIMARY KEY, value TEXT NOT NULL)
"""


def upgrade() -> None:
    for statement in _SCHEMA.split("\n\n"):
        op.execute(statement.strip())
