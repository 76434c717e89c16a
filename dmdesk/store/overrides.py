"""The override log. It is only added to, and the current overrides are read from it."""

import getpass
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields, replace
from typing import Any

from sqlalchemy import Executable, func, select

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import CallId
from dmdesk.model.override import Choice, Override
from dmdesk.store.column_types import decoding, now
from dmdesk.store.database import Repository
from dmdesk.store.documents import document, from_document
from dmdesk.store.records import Action, LogEntry, WorkingPlan
from dmdesk.store.tables import override_log, runs, scenarios, working_plans

_log = override_log.c
_ENTRIES = select(*(_log[each.name] for each in fields(LogEntry))).order_by(_log.id)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # an account without a name
        return "unknown"


class Overrides(Repository):
    user: str
    """The name that goes into the log."""

    def override_log(self, scenario_id: int) -> list[LogEntry]:
        """Oldest first."""
        return self._entries(_ENTRIES.where(_log.scenario_id == scenario_id))

    def standing_orders(self, scenario_id: int) -> list[LogEntry]:
        """The last entry on each subject that has an override now."""
        last = select(func.max(_log.id)).where(_log.scenario_id == scenario_id)
        last = last.group_by(_log.feeder_call, _log.train_call, _log.terms)
        standing: dict[tuple[int, ...], LogEntry] = {}
        for entry in self._entries(_ENTRIES.where(_log.id.in_(last))):
            standing.pop(entry.subject, None)
            standing[entry.subject] = entry
        return [entry for entry in standing.values() if entry.choice]

    def overrides(self, scenario_id: int) -> tuple[Override, ...]:
        return tuple(filter(None, (entry.override for entry in self.standing_orders(scenario_id))))

    def set_overrides(
        self,
        scenario_id: int,
        overrides: Iterable[Override],
        reason: str = "",
        action: Action = Action.EDIT,
        working: WorkingPlan | None = None,
        railway_time: int | None = None,
        ready_times: Mapping[Override, int] | None = None,
    ) -> tuple[LogEntry, ...]:
        """Make these the scenario's overrides, and return what that added to the log. It is on disk on return.

        An override that undo or redo brings back gets its reason back too.
        """
        after = {each.subject: each for each in overrides}
        with self._database.writing():
            self._require(scenarios, scenario_id)
            before = {entry.subject: entry.override for entry in self.standing_orders(scenario_id)}
            time, entries = now(), []
            for subject in before | after:
                if (new := after.get(subject)) != (old := before.get(subject)) and (named := new or old):
                    calls = int(named.feeder_call), int(named.train_call)
                    terms = _terms(named) if new or named.is_of_order else {}
                    choice, previous = (each.choice if each else None for each in (new, old))
                    why = reason or ("" if action == Action.EDIT else self._last_reason(scenario_id, calls, choice))
                    ready = ready_times.get(new) if ready_times and new else None
                    entries.append(
                        LogEntry(time, self.user, action, *calls, choice, previous, why, terms, railway_time, ready)
                    )
            self._append(scenario_id, entries)
            if working:
                self.set_working_plan(scenario_id, working)
        return tuple(entries)

    def give_reason(
        self, scenario_id: int, override: Override, reason: str, railway_time: int | None = None
    ) -> LogEntry:
        with self._database.writing():
            standing = next((each for each in self.standing_orders(scenario_id) if each.override == override), None)
            if standing is None:
                raise InputError("this override has been withdrawn, so it cannot be given a reason")
            entry = replace(standing, time=now(), user=self.user, railway_time=railway_time)
            entry = replace(entry, action=Action.REASON, previous=standing.choice, reason=reason)
            self._append(scenario_id, [entry])
        return entry

    def set_working_plan(self, scenario_id: int, working: WorkingPlan) -> None:
        with self._database.writing():
            self._require(scenarios, scenario_id)
            # Undo can bring back a plan whose run has been deleted since.
            run_id = working.run_id if self._all(select(runs.c.id).where(runs.c.id == working.run_id)) else None
            self._put(working_plans, scenario_id=scenario_id, run_id=run_id, held=working.held.packed())

    def _append(self, scenario_id: int, entries: Iterable[LogEntry]) -> None:
        if rows := [{"scenario_id": scenario_id, **asdict(entry)} for entry in entries]:
            with self._database.writing() as connection:
                connection.execute(override_log.insert(), rows)

    def _last_reason(self, scenario_id: int, calls: tuple[CallId, CallId], choice: Choice | None) -> str:
        same = (_log.scenario_id == scenario_id, _log.feeder_call == calls[0], _log.train_call == calls[1])
        query = select(_log.reason).where(*same, _log.choice == choice).order_by(_log.id.desc()).limit(1)
        rows = self._all(query) if choice else []
        return rows[0].reason if rows else ""

    def _entries(self, query: Executable) -> list[LogEntry]:
        with self._database.reading() as connection, decoding():
            return [from_document(LogEntry, row._asdict()) for row in connection.execute(query)]


def _terms(override: Override) -> dict[str, Any]:
    """What an override says beyond the columns of the log."""
    plain = document(Override(override.feeder_call, override.train_call, override.choice))
    return {name: value for name, value in document(override).items() if value != plain[name]}
