"""The store as a whole: opening and closing it, and what spans several kinds of thing."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, Self

from sqlalchemy import ColumnElement, func, select

from dmdesk.common.errors import SystemFault
from dmdesk.common.file_names import name_fault
from dmdesk.common.open_databases import database_open
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario
from dmdesk.store import backups, schema
from dmdesk.store.database import Database, located
from dmdesk.store.errors import explained
from dmdesk.store.lock import DatabaseLock, among_users
from dmdesk.store.overrides import system_user
from dmdesk.store.records import Contents, InstanceRecord, ScenarioArchive, ScenarioRecord
from dmdesk.store.runs import Runs
from dmdesk.store.scenarios import Scenarios
from dmdesk.store.shift_log import ShiftLog
from dmdesk.store.studies import Studies
from dmdesk.store.tables import override_log, scenarios, shift_notes, state

_LAST_SCENARIO = "last_scenario"


class Store(Scenarios, Runs, ShiftLog, Studies):
    """Any thread may call any method. A change is whole and on disk when its method returns, or has not happened.

    Trouble with the machine raises SystemFault, and an id that has been deleted raises `Gone`.
    """

    def __init__(self, database: Database, cleanup: ExitStack) -> None:
        self._database, self._cleanup = database, cleanup
        self.user = system_user()

    @classmethod
    def open(cls, path: Path | str | None = None, exclusive: bool = False) -> Self:
        """Open or create a database; by default the user's own. Only one `exclusive` store can have it at a time."""
        if fault := name_fault(path or ""):
            raise SystemFault(f"{path} cannot be a database: {fault}.")
        path = located(path)
        with ExitStack() as cleanup:
            with explained(path):
                if path.is_dir():
                    raise SystemFault(f"{path} is a folder. A database is a file, such as {path / 'dmdesk.db'}.")
                path.parent.mkdir(parents=True, exist_ok=True)
            cleanup.enter_context(database_open(path))
            cleanup.enter_context(among_users(path))
            if exclusive:
                cleanup.callback(DatabaseLock(path).release)
            database = Database(path)
            cleanup.callback(database.close)
            schema.prepare(database)
            return cls(database, cleanup.pop_all())

    @classmethod
    def temporary(cls) -> Self:
        """An empty store that is deleted when it is closed."""
        with explained(Path(gettempdir())):
            folder = TemporaryDirectory(prefix="dmdesk-", ignore_cleanup_errors=True)
        store = cls.open(Path(folder.name, "temporary.db"))
        cleanup = ExitStack()
        cleanup.enter_context(folder)
        cleanup.enter_context(store._cleanup)
        store._cleanup = cleanup
        return store

    @property
    def path(self) -> Path:
        return self._database.path

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def together(self) -> Iterator[None]:
        """Make this thread's changes in the block one change. Other writers wait, so do no slow work inside."""
        with self._database.writing():
            yield

    def keep_daily_backup(self) -> None:
        """Check and copy the database unless that has been done today. It takes a while, but blocks nobody."""
        backups.keep_daily_backup(self.path)

    def add_instance(self, instance: Instance, scenarios: Iterable[Scenario] = ()) -> InstanceRecord:
        with self._arriving(instance) as instance_id:
            for scenario in scenarios:
                self.add_scenario(instance_id, scenario, instance.settings_with())
            return self.instance(instance_id)

    # A scenario with its history.

    def archive(self, scenario_id: int) -> ScenarioArchive:
        with self._database.reading():
            saved = self.load_scenario(scenario_id)
            runs = tuple(self.load_run(record.id) for record in self.runs(scenario_id))
            log, notes = tuple(self.override_log(scenario_id)), self.shift_notes(scenario_id)
            return ScenarioArchive(saved.scenario, saved.settings, runs, log, saved.working, notes)

    def add_dossier(self, instance: Instance, archive: ScenarioArchive) -> ScenarioRecord:
        """Store it as a new scenario, and the instance too unless that is here already."""
        if known := self.find_instance(instance):
            return self._file(known.id, archive)
        with self._arriving(instance) as instance_id:
            return self._file(instance_id, archive)

    def _file(self, instance_id: int, archive: ScenarioArchive) -> ScenarioRecord:
        with self.together():
            record = self.add_scenario(instance_id, archive.scenario, archive.settings)
            new_ids: dict[int | None, int] = {run.record.id: self._keep_run(record.id, run) for run in archive.runs}
            self._append(record.id, archive.log)
            self.add_shift_notes(record.id, archive.notes)
            if working := archive.working:
                self.set_working_plan(record.id, replace(working, run_id=new_ids.get(working.run_id)))
        return record

    # What a delete takes with it.

    def instance_contents(self, instance_id: int) -> Contents:
        with self._database.reading():
            contents = self._contents(scenarios.c.instance_id == instance_id)
            return replace(contents, studies=len(self.studies(instance_id)))

    def scenario_contents(self, scenario_id: int) -> Contents:
        return replace(self._contents(scenarios.c.id == scenario_id), scenarios=0)

    def _contents(self, chosen: ColumnElement[bool]) -> Contents:
        with self._database.reading():
            ids = [row.id for row in self._all(select(scenarios.c.id).where(chosen))]
            logs = (select(func.count()).select_from(each.join(scenarios)) for each in (override_log, shift_notes))
            entries = sum(self._all(each.where(chosen))[0][0] for each in logs)
            return Contents(
                scenarios=len(ids),
                runs=sum(len(self.runs(each)) for each in ids),
                overrides=sum(len(self.overrides(each)) for each in ids),
                log_entries=entries,
                studies=0,
            )

    # Small things to remember.

    def state(self, key: str, default: Any = None) -> Any:
        rows = self._all(select(state.c.value).where(state.c.key == key))
        return rows[0].value if rows else default

    def set_state(self, key: str, value: Any) -> None:
        """`value` must be fit for JSON."""
        self._put(state, key=key, value=value)

    def last_scenario(self) -> int | None:
        """The scenario that was open last, if it still exists."""
        rows = self._all(select(scenarios.c.id).where(scenarios.c.id == self.state(_LAST_SCENARIO)))
        return rows[0].id if rows else None

    def set_last_scenario(self, scenario_id: int | None) -> None:
        self.set_state(_LAST_SCENARIO, scenario_id)
