"""Whether a dossier from outside fits its instance. The kernels trust their input, so nothing may slip through."""

from dataclasses import asdict
from typing import Any

from dmdesk.methods import METHODS
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Cancellation, Delay, Disruption, ExtraTime, Scenario, SkippedStop, SlowSection
from dmdesk.model.settings import Settings
from dmdesk.store import Held, Run, ScenarioArchive

_LARGEST = 2**62


def check_archive(archive: ScenarioArchive, instance: Instance) -> None:
    """Raises ValueError for the first fault."""
    _check_scenario(archive.scenario, archive.settings, instance)
    for run in archive.runs:
        _check_run(run, instance)
    for entry in archive.log:
        _check_calls(instance, *entry.calls)
        _check_texts(entry.user, entry.reason)
    if working := archive.working:
        _check_held(working.held, instance)
        if working.run_id not in (None, *(run.record.id for run in archive.runs)):
            raise ValueError("the working plan comes from a run that is not there")


def _check_run(run: Run, instance: Instance) -> None:
    record = run.record
    _check_scenario(run.scenario, run.settings, instance)
    _check_held(run.held, instance)
    for override in run.overrides:
        _check_calls(instance, override.feeder_call, override.train_call)
    _check_whole(record.id, _LARGEST, "a run's number")
    _check_whole(record.override_count, _LARGEST, "a number of overrides")
    METHODS[record.method].from_values(record.parameters)
    bound = 0 if record.lower_bound is None else record.lower_bound
    for figure in (record.seconds, record.no_wait_delay, bound, *asdict(record.figures).values()):
        if not isinstance(figure, int | float) or not abs(figure) < _LARGEST:
            raise ValueError(f"{figure!r:.40} is not a figure")
    if not all(isinstance(detail, int | float | str) for detail in record.details.values()):
        raise ValueError("a run's details are neither numbers nor text")


def _check_scenario(scenario: Scenario, settings: Settings, instance: Instance) -> None:
    _check_texts(scenario.name)
    for entry in (*scenario.delays, *scenario.past_holds, *scenario.disruptions):
        _check_entry(entry, instance)
    times = (settings.give_up, settings.punctual_within, settings.min_headway, scenario.now)
    _check_times(*(time for time in times if time is not None))
    if not isinstance(settings.board_late_trains, bool):
        raise ValueError("board_late_trains is neither true nor false")


def _check_entry(entry: Delay | Disruption, instance: Instance) -> None:
    match entry:
        case Delay(call, event, seconds) | ExtraTime(call, event, seconds):
            _check_calls(instance, call)
            _check_times(seconds)
            if instance.network.event(call, event) == NONE:
                place = f"{instance.train_name(call)} has no {event.name.lower()} at {instance.station_name(call)}"
                raise ValueError(f"it has a delay where {place}")
        case Cancellation(first, last):
            _check_calls(instance, first, last)
            if first >= last or instance.calls.train[first] != instance.calls.train[last]:
                raise ValueError("a cancellation does not follow the course of one train")
        case SkippedStop(call):
            _check_calls(instance, call)
        case SlowSection(here, there, start, end, seconds):
            for station in (here, there):
                _check_whole(station, len(instance.stations) - 1, "a station of this timetable")
            _check_times(start, end, seconds)


def _check_held(held: Held, instance: Instance) -> None:
    if len(held):
        _check_calls(instance, int(held.calls.min()), int(held.calls.max()))


def _check_calls(instance: Instance, *calls: Any) -> None:
    for call in calls:
        _check_whole(call, len(instance.calls) - 1, "a call of this timetable")


def _check_times(*times: Any) -> None:
    for time in times:
        _check_whole(time, LATEST_TIME, "a time in seconds")


def _check_whole(value: Any, highest: int, what: str) -> None:
    if type(value) is not int or not 0 <= value <= highest:
        raise ValueError(f"{value!r:.40} is not {what}")


def _check_texts(*texts: Any) -> None:
    for text in texts:
        if not isinstance(text, str):
            raise ValueError(f"{text!r:.40} is not text")
