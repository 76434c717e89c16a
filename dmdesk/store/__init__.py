"""Everything the desk remembers, in one SQLite file. `Store.open()` is the way in."""

from dmdesk.store.backups import recover
from dmdesk.store.errors import Damaged, Gone, InUse, TooNew
from dmdesk.store.facade import Store
from dmdesk.store.held import Held
from dmdesk.store.records import (
    Action,
    Contents,
    InstanceRecord,
    LogEntry,
    NoteKind,
    Run,
    RunRecord,
    SavedScenario,
    ScenarioArchive,
    ScenarioRecord,
    ShiftNote,
    StudyRecord,
    WorkingPlan,
)

__all__ = [
    "Action",
    "Contents",
    "Damaged",
    "Gone",
    "Held",
    "InUse",
    "InstanceRecord",
    "LogEntry",
    "NoteKind",
    "Run",
    "RunRecord",
    "SavedScenario",
    "ScenarioArchive",
    "ScenarioRecord",
    "ShiftNote",
    "Store",
    "StudyRecord",
    "TooNew",
    "WorkingPlan",
    "recover",
]
