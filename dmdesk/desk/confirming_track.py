"""Confirming or correcting the sections that a timetable suggests."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmdesk.common.phrases import counted
from dmdesk.desk import library
from dmdesk.model.arrays import Flags, StationId, flags, ints
from dmdesk.model.instance import Instance
from dmdesk.model.section_proposal import proposed_sections, with_sections
from dmdesk.model.sections import SINGLE, Sections
from dmdesk.model.settings import Ordering
from dmdesk.store import Store

_NAME_ENDING = ", with track"


class TrackDraft:
    """What the user has said so far. It has a row for each track of `model.tracks`; only confirmed rows are kept."""

    def __init__(self, instance: Instance) -> None:
        proposal, passing = proposed_sections(instance), instance.stations.passing
        self.instance, self.may_be_single, self._trains_meet = instance, proposal.may_be_single, proposal.trains_meet
        self.ends = np.column_stack([proposal.sections.from_station, proposal.sections.to_station])
        self.tracks, self.headway = proposal.sections.tracks.copy(), proposal.sections.headway.copy()
        self.confirmed: Flags = proposal.confirmed.copy()
        self.passing: Flags = flags([True] * len(instance.stations)) if passing is None else passing.copy()

    def confirm(self, rows: Sequence[int], tracks: int | None = None, headway: int | None = None) -> None:
        """What is None stays as it is. A headway of NONE is the minimum headway of the settings."""
        self.confirmed[ints(rows)] = True
        for column, value in ((self.tracks, tracks), (self.headway, headway)):
            if value is not None:
                column[ints(rows)] = value

    def set_passing(self, stations: Sequence[StationId], passing: bool) -> None:
        self.passing[ints(stations)] = passing

    def stations_within(self, rows: Sequence[int]) -> list[StationId]:
        """Those on plain line between two of these tracks, and so neither an end of the stretch nor a junction."""
        within = np.bincount(self.ends[ints(rows)].ravel(), minlength=len(self.passing))
        anywhere = np.bincount(self.ends.ravel(), minlength=len(self.passing))
        return np.flatnonzero((within == 2) & (anywhere == 2)).tolist()

    @property
    def summary(self) -> str:
        single = self.confirmed & (self.tracks == SINGLE)
        text = (
            f"Confirmed: {self.confirmed.sum():,} of {counted(len(self.tracks), 'section')}. Single: {single.sum():,}."
        )
        if doubtful := int((single & self._trains_meet).sum()):
            text += f" On {doubtful:,} of these, opposing trains meet in the timetable."
        return text

    def result(self, free_order: bool) -> Instance:
        columns = (*self.ends.T, self.tracks, self.headway)
        sections = Sections(*(ints(column[self.confirmed]) for column in columns))
        settings = {**self.instance.settings, "train_order": Ordering.FREE if free_order else Ordering.PLANNED}
        name = self.instance.name.removesuffix(_NAME_ENDING) + _NAME_ENDING
        return replace(with_sections(self.instance, sections, self.passing), name=name, settings=settings)


def keep_track(store: Store, scenario_id: int, on_track: Instance) -> int:
    """Store an instance with other track beside the scenario's own, which stays as it is with its runs.

    Its scenarios are copied with their overrides. Returns the copy of this one.
    """
    instance_id, order = store.scenario(scenario_id).instance_id, on_track.settings_with().train_order
    known = store.find_instance(on_track)
    if known and known.id == instance_id:
        return scenario_id
    name = library.unused_name(on_track.name, {each.name for each in store.instances()})
    new_id, copies = (known or store.add_instance(replace(on_track, name=name))).id, {}
    with store.together():
        for record in [store.scenario(scenario_id)] if known else store.scenarios(instance_id):
            copies[record.id] = copy = library.duplicate_scenario(store, record.id, new_id)
            saved = store.load_scenario(copy)
            store.update_scenario(copy, saved.scenario, replace(saved.settings, train_order=order))
    return copies[scenario_id]
