"""What the opposite of a decision would cost, for the rows that somebody asks for."""

from collections.abc import Iterator, Sequence

from dmdesk.analysis.decisions import toggle_costs
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.engine.plan import Plan
from dmdesk.engine.whatif import WhatIf


class Savings:
    """It keeps its `WhatIf` from one request to the next, so it belongs to one thread."""

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._trial: WhatIf | None = None

    def of(self, ids: Sequence[int], track: TrackDecisions) -> Iterator[tuple[int, float]]:
        """For open rows of an `Agenda`. Those about the track come last, since each takes a whole evaluation."""
        if connections := [each for each in ids if each >= 0]:
            if track.plan is not self._plan:
                self._plan = None  # until its rows have been filled
                self._plan, self._trial = track.plan, WhatIf(track.plan, replacing=self._trial)
            yield from toggle_costs(track.plan, connections, self._trial)
        yield from track.costs(each for each in ids if each < 0)
