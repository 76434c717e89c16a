"""The log of a shift, apart from its overrides. It is only added to."""

from collections.abc import Iterable
from dataclasses import fields

from sqlalchemy import select

from dmdesk.store.column_types import decoding
from dmdesk.store.database import Repository
from dmdesk.store.documents import document, from_document
from dmdesk.store.records import ShiftNote
from dmdesk.store.tables import scenarios, shift_notes

_NOTES = select(*(shift_notes.c[each.name] for each in fields(ShiftNote))).order_by(shift_notes.c.id)


class ShiftLog(Repository):
    def shift_notes(self, scenario_id: int) -> tuple[ShiftNote, ...]:
        """Oldest first."""
        with self._database.reading() as connection, decoding():
            rows = connection.execute(_NOTES.where(shift_notes.c.scenario_id == scenario_id))
            return tuple(from_document(ShiftNote, row._asdict()) for row in rows)

    def add_shift_notes(self, scenario_id: int, notes: Iterable[ShiftNote]) -> None:
        if rows := [{"scenario_id": scenario_id, **document(each), "time": each.time} for each in notes]:
            with self._database.writing() as connection:
                self._require(scenarios, scenario_id)
                connection.execute(shift_notes.insert(), rows)
