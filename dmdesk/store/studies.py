"""Stored studies. Results are added one by one, so that a study can go on where it stopped."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import func, select

from dmdesk.store.column_types import now
from dmdesk.store.instances import Instances
from dmdesk.store.records import StudyRecord
from dmdesk.store.tables import studies, study_results

_RESULT_COUNT = select(func.count()).where(study_results.c.study_id == studies.c.id).scalar_subquery()
_RECORDS = select(studies, _RESULT_COUNT).order_by(studies.c.id)


class Studies(Instances):
    def studies(self, instance_id: int) -> list[StudyRecord]:
        """Oldest first."""
        return [StudyRecord(*row) for row in self._all(_RECORDS.where(studies.c.instance_id == instance_id))]

    def study(self, study_id: int) -> StudyRecord:
        return StudyRecord(*self._one(_RECORDS.where(studies.c.id == study_id), "study"))

    def add_study(self, instance_id: int, name: str, parameters: Mapping[str, Any]) -> StudyRecord:
        columns = {"instance_id": instance_id, "name": name, "created": now(), "parameters": dict(parameters)}
        with self._database.writing():
            self.instance(instance_id)
            return self.study(self._insert(studies, **columns))

    def add_study_result(self, study_id: int, key: str, result: Mapping[str, Any]) -> None:
        """`key` names the piece of work. If that is done twice, the later result counts."""
        with self._database.writing():
            self._require(studies, study_id)
            self._put(study_results, study_id=study_id, key=key, result=dict(result))

    def study_results(self, study_id: int) -> dict[str, dict[str, Any]]:
        """By key, in the order they were added."""
        query = select(study_results).where(study_results.c.study_id == study_id).order_by(study_results.c.id)
        return {row.key: row.result for row in self._all(query)}

    def delete_study(self, study_id: int) -> None:
        self._delete(studies, study_id)
