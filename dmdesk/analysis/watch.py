"""Noticing what has newly come to need action, and what is nearly due."""

from dmdesk.analysis.agenda import Agenda, Duty
from dmdesk.common.phrases import counted


class Watch:
    """It follows one scenario. Without a clock nothing is urgent, and it notices nothing."""

    def __init__(self) -> None:
        self._known: set[Duty] | None = None
        self._due: set[Duty] = set()
        self._unseen: set[Duty] = set()
        self._ids: dict[Duty, int] = {}

    def follow(self, agenda: Agenda, solved: bool) -> bool:
        """Returns whether there is news. What the first plan has is no news, nor is advice in the middle of a solve."""
        duties, is_due = agenda.duties() if agenda.plan.problem.scenario.now is not None else {}, agenda.nearly_due
        self._ids = {duty: int(agenda.ids[row]) for duty, row in duties.items()}
        is_first, before = self._known is None, self._known or set()
        self._known = set(duties) if solved or is_first else before
        due = {duty for duty, row in duties.items() if is_due[row] and duty in self._known}
        news = set() if is_first else (self._known - before) | (due - self._due)
        self._due = (self._due | due) & self._known
        self._unseen = (self._unseen | news) & self._known
        return bool(news)

    def see(self, row_id: int | None) -> None:
        self._unseen = {duty for duty in self._unseen if row_id is None or self._ids.get(duty) != row_id}

    @property
    def unseen(self) -> list[int]:
        """The ids of the rows with news that have not been selected since, by deadline."""
        return [row_id for duty, row_id in self._ids.items() if duty in self._unseen]

    @property
    def summary(self) -> str:
        """`1 action nearly due`, or `2 new actions`."""
        unseen = self._unseen.intersection(self._ids)
        if due := len(unseen & self._due):
            return f"{counted(due, 'action')} nearly due"
        return counted(len(unseen), "new action") if unseen else ""
