"""The tables as they are today. A change here needs a migration, and a line in `schema.REVISIONS`."""

from typing import Any

from sqlalchemy import Boolean, Column, Float, ForeignKey, Index, Integer, LargeBinary, MetaData, Table, Text

from dmdesk.store.column_types import Json, Name, Timestamp

metadata = MetaData()


def _numbered(name: str, noun: str, *columns: Any) -> Table:
    """Ids are never used twice, so one that outlives its row cannot come to mean another."""
    key = Column("id", Integer, primary_key=True)
    return Table(name, metadata, key, *columns, sqlite_autoincrement=True, info={"noun": noun})


def _owner(name: str, table: str, key: bool = False) -> Column[int]:
    return Column(name, ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, primary_key=key, index=not key)


def _required(**kinds: Any) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name, kind in kinds.items()]


instances = _numbered(
    "instances",
    "instance",
    # An instance is not `ready` while its pieces are being written or deleted, and is then shown nowhere.
    *_required(name=Name, created=Timestamp, ready=Boolean, digest=Text),
    *_required(stations=Integer, trains=Integer, groups=Integer, modelled=Boolean),
)
instance_pieces = Table(
    "instance_pieces",
    metadata,
    _owner("instance_id", "instances", key=True),
    Column("position", Integer, primary_key=True),
    *_required(data=LargeBinary),
)
default_parameters = Table(
    "default_parameters",
    metadata,
    _owner("instance_id", "instances", key=True),
    Column("method", Text, primary_key=True),
    *_required(parameters=Json),
)
scenarios = _numbered(
    "scenarios",
    "scenario",
    _owner("instance_id", "instances"),
    *_required(name=Name, created=Timestamp, changed=Timestamp, delays=Integer, disruptions=Integer),
    *_required(settings=Json, scenario=Json),
)
runs = _numbered(
    "runs",
    "run",
    _owner("scenario_id", "scenarios"),
    *_required(created=Timestamp, method=Text, parameters=Json, status=Text),
    Column("lower_bound", Float),
    *_required(seconds=Float, figures=Json, no_wait_delay=Float, details=Json, override_count=Integer),
    *_required(settings=Json, overrides=Json, held=LargeBinary, scenario=Json),
    *_required(model_version=Integer, times=LargeBinary),
)
working_plans = Table(
    "working_plans",
    metadata,
    _owner("scenario_id", "scenarios", key=True),
    Column("run_id", ForeignKey("runs.id", ondelete="SET NULL")),
    *_required(held=LargeBinary),
)
# The last entry on each connection is its current override, so the two can never disagree.
override_log = _numbered(
    "override_log",
    "log entry",
    Column("scenario_id", ForeignKey("scenarios.id", ondelete="CASCADE"), nullable=False),
    *_required(time=Timestamp, user=Name, action=Text, feeder_call=Integer, train_call=Integer),
    Column("choice", Text),
    Column("previous", Text),
    *_required(reason=Name, terms=Json),
    Column("railway_time", Integer),
    Column("ready_time", Integer),
    Index("ix_override_log_connection", "scenario_id", "feeder_call", "train_call"),
)
shift_notes = _numbered(
    "shift_notes",
    "log entry",
    _owner("scenario_id", "scenarios"),
    *_required(time=Timestamp, user=Name, kind=Text, text=Name, order=Json),
    Column("railway_time", Integer),
    Column("cost", Float),
)
studies = _numbered(
    "studies", "study", _owner("instance_id", "instances"), *_required(name=Name, created=Timestamp, parameters=Json)
)
study_results = _numbered(
    "study_results",
    "result",
    Column("study_id", ForeignKey("studies.id", ondelete="CASCADE"), nullable=False),
    *_required(key=Name, result=Json),
    Index("ix_study_results_key", "study_id", "key", unique=True),
)
state = Table("state", metadata, Column("key", Text, primary_key=True), *_required(value=Json))
