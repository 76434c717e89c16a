"""One line for the connections that a feeder simply loses, each with a handful of passengers."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dmdesk.analysis.agenda import Agenda, countdown
from dmdesk.analysis.listing import Column, Listing
from dmdesk.analysis.stacking import stacked
from dmdesk.common.phrases import counted
from dmdesk.model.arrays import NONE, Flags, Ints, TrainId, ints

_FIRST_ID = -(1 << 30)
"""Far below the ids of the rows about the track."""


def is_fold(row_id: int) -> bool:
    return row_id <= _FIRST_ID


def feeder_of(fold_id: int) -> TrainId:
    return (_FIRST_ID - fold_id) // 2


class Folds:
    """The minor rows among those `wanted`, by feeder. What is past is kept apart from what is still open.

    A fold has the same id in every plan. A row that would be alone in its fold stays as it is.
    """

    def __init__(self, agenda: Agenda, wanted: Flags) -> None:
        self._agenda = agenda
        rows = np.flatnonzero(wanted & agenda.is_minor)
        fold_id = _FIRST_ID - 2 * agenda.feeder_train[rows] - agenda.open[rows]
        _, fold, size = np.unique(fold_id, return_inverse=True, return_counts=True)
        self._rows, fold_id = rows[size[fold] > 1], fold_id[size[fold] > 1]
        ids, first, self._fold = np.unique(fold_id, return_index=True, return_inverse=True)
        self.ids: Ints = ints(ids)
        self._first = self._rows[first]

    def holding(self, row_id: int | None) -> int | None:
        """The fold that a row is in."""
        found = self._fold[self._agenda.ids[self._rows] == row_id]
        return int(self.ids[found[0]]) if len(found) else None

    def applied(self, listing: Listing, wanted: Flags, unfolded: Collection[int]) -> tuple[Listing, Flags]:
        """The agenda's listing with each fold above its rows, and the rows to show."""
        if not len(self.ids):
            return listing, wanted
        count, is_open = len(listing), np.isin(self.ids, list(unfolded))
        place, under = np.append(np.arange(count), self._first), np.full(count + len(self.ids), NONE)
        place[self._rows], under[self._rows] = self._first[self._fold], count + self._fold
        shown = np.append(wanted, np.ones(len(self.ids), np.bool_))
        shown[self._rows] = is_open[self._fold]
        order = ints(np.lexsort((under != NONE, place)))
        under = np.where(under == NONE, NONE, np.argsort(order)[under])[order]
        return replace(stacked(listing, self._lines(listing, is_open), order), under=ints(under)), shown[order]

    def _lines(self, listing: Listing, is_open: Flags) -> Listing:
        first, fold, lines, instance = self._first, self._fold, range(len(self.ids)), self._agenda.plan.problem.instance
        station, advice = listing.column("station"), listing.column("advice")
        stations = np.bincount(np.unique([fold, station.values[self._rows]], axis=1)[0])
        places = [
            station.text(row) if count == 1 else counted(count, "station")
            for row, count in zip(first.tolist(), stations.tolist(), strict=True)
        ]
        trains = [f"{'▸▾'[int(is_open[at])]} {count:,} connections" for at, count in enumerate(np.bincount(fold))]
        passengers = np.bincount(fold, listing.column("passengers").values[self._rows])
        are_drafts = np.full(len(lines), self._agenda.decisions.is_draft)
        columns = (
            Column.times("Decide by", self._agenda.deadline[first]).keyed("deadline"),
            countdown(self._agenda.time_left[first]),
            Column.names("Station", lines, places).keyed("station"),
            Column.names("Feeder", self._agenda.feeder_train[first], instance.trains.name).keyed("feeder"),
            Column.names("Train", lines, trains).keyed("train"),
            Column.passengers("Passengers", passengers).keyed("passengers").pending(are_drafts),
            replace(advice, values=advice.values[first], text=lambda line: advice.text(first[line])),
        )
        return Listing(self.ids, columns)
