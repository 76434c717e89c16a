"""What a hand-over file must meet to fit its instance. The kernels trust their input, so nothing may slip through.

The name of a field says what its whole numbers are. `call` and `..._call` are calls, `station` and `..._station` are
stations, and any other that is not listed in `_range_of` is a time or a duration in seconds.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
from pydantic import AfterValidator, GetPydanticSchema
from pydantic_core import CoreSchema, core_schema

from dmdesk.common.errors import InputError
from dmdesk.desk.handover.document import HandedRun, Handover
from dmdesk.formats import limits
from dmdesk.methods import METHODS
from dmdesk.model.arrays import NONE, ints
from dmdesk.model.clock import LATEST_TIME
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.extra_trains import ExtraTrain
from dmdesk.model.instance import Instance
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Cancellation, ChangeCount, ClosedDoors, Delay, ExtraTime
from dmdesk.model.version import FIRST_MODEL
from dmdesk.store import LogEntry
from dmdesk.store.documents import document
from dmdesk.store.event_times import COLUMNS
from dmdesk.store.validation import reader

_LARGEST = 2**62
_LATEST_EVENT = 2**27


def checked_handover(contents: Any, instance: Instance) -> Handover:
    """Raises ValueError with the place and the cause of the first fault."""
    scenario = contents.get("scenario")
    stated = scenario.get("extra_trains", []) if isinstance(scenario, dict) else []
    try:
        instance = with_extra_trains(instance, reader(tuple[ExtraTrain, ...], partial(_constraints, instance))(stated))
    except (ValueError, InputError) as error:
        raise ValueError(f"scenario.extra_trains: {error}") from error
    return reader(Handover, partial(_constraints, instance))(contents)


def _constraints(instance: Instance, kind: Any, name: str) -> Iterator[Any]:
    if kind is int:
        lowest, highest, what = _range_of(name, instance)
        yield _only(core_schema.int_schema(ge=lowest, le=highest, strict=True), what)
    elif kind is float:
        yield _only(core_schema.float_schema(gt=-_LARGEST, lt=_LARGEST, allow_inf_nan=False, strict=True), "a figure")
    elif kind is datetime:
        yield AfterValidator(_likely_moment)
    elif check := _CHECKS.get(kind):

        def checked(value: Any) -> Any:
            check(value, instance)
            return value

        yield AfterValidator(checked)


def _range_of(name: str, instance: Instance) -> tuple[int, int, str]:
    match "calls" if name == "held" else name.rpartition("_")[2]:
        case "call" | "calls":
            return 0, len(instance.calls) - 1, "a call of this timetable"
        case "station" | "stations":
            return 0, len(instance.stations) - 1, "a station of this timetable"
        case "id" | "run" | "count" | "held" | "version" | "timetable":
            return 0, _LARGEST, "a whole number from 0 up"
        case "order":  # a row that names no node is ignored
            return 0, _LATEST_EVENT, "a whole number from 0 up"
        case "times":
            return NONE, _LATEST_EVENT, "a time in seconds"
    return 0, LATEST_TIME, "a time in seconds"


def _only(schema: CoreSchema, what: str) -> GetPydanticSchema:
    refusing = core_schema.custom_error_schema(schema, "out_of_range", custom_error_message=f"Input is not {what}")
    return GetPydanticSchema(lambda kind, handler: refusing)


def _likely_moment(moment: datetime) -> datetime:
    if not 1971 <= moment.year <= 3000:  # beyond these, some systems cannot give the local time
        raise ValueError(f"{moment} is not a likely time")
    return moment.astimezone(UTC)


def _check_event(entry: Delay | ExtraTime | ClosedDoors, instance: Instance) -> None:
    if instance.network.event(entry.call, entry.event) == NONE:
        train, station = instance.train_name(entry.call), instance.station_name(entry.call)
        raise ValueError(f"{train} has no {entry.event.name.lower()} at {station}")


def _check_cancellation(entry: Cancellation, instance: Instance) -> None:
    if entry.from_call >= entry.to_call or instance.calls.train[entry.from_call] != instance.calls.train[entry.to_call]:
        raise ValueError("a cancellation must follow the course of one train")


def _check_count(count: ChangeCount, instance: Instance) -> None:
    if NONE in (instance.calls.arrival[count.feeder_call], instance.calls.departure[count.train_call]):
        raise ValueError("a count must be of passengers from an arrival to a departure")
    if not 0 <= count.passengers <= limits.PASSENGERS:
        raise ValueError(f"{count.passengers:g} is not a number of passengers")


def _check_override(override: Override, instance: Instance) -> None:
    if {override.from_station is None, override.to_station is None} != {not override.is_of_order}:
        raise ValueError("an override names a section if it lets a train go first, and otherwise none")


def _check_terms(entry: LogEntry, instance: Instance) -> None:
    if entry.terms or Choice.FIRST in (entry.choice, entry.previous):
        order = {
            "feeder_call": entry.feeder_call,
            "train_call": entry.train_call,
            "choice": entry.choice or entry.previous,
        }
        reader(Override, partial(_constraints, instance))({**entry.terms, **order})


def _check_run(run: HandedRun, instance: Instance) -> None:
    if run.scenario.extra_trains != instance.extra_trains:
        reader(HandedRun, partial(_constraints, _as_it_was(instance, run.scenario.extra_trains)))(document(run))
        return
    if run.method not in METHODS:
        raise ValueError(f"{run.method!r:.40} is not a method")
    try:
        METHODS[run.method].from_values(run.parameters)
    except InputError as error:
        raise ValueError(str(error)) from error
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise ValueError("its parameters do not fit its method") from error
    if run.times is not None:
        _check_times(run, instance)
    elif run.model_version != FIRST_MODEL or run.scenario.extra_trains:
        raise ValueError("its times are missing")


def _as_it_was(instance: Instance, extra: tuple[ExtraTrain, ...]) -> Instance:
    """A run has the first of its scenario's extra trains, perhaps at other times."""
    if [len(each.calls) for each in extra] != [len(each.calls) for each in instance.extra_trains[: len(extra)]]:
        raise ValueError("its extra trains are not those of its scenario")
    try:
        return with_extra_trains(instance, extra)
    except InputError as error:
        raise ValueError(str(error)) from error


def _check_times(run: HandedRun, instance: Instance) -> None:
    calls, rows = instance.calls, ints(run.times or ()).reshape(-1, COLUMNS)
    listed = rows[:, 0]
    if ((listed < 0) | (listed >= len(calls))).any():
        raise ValueError("its times name a call that is not in this timetable")
    planned = np.column_stack([calls.arrival, calls.departure])
    time = planned.copy()
    time[listed] = rows[:, 1:3]
    wrong = ((time == NONE) != (planned == NONE)).any(axis=1)
    wrong[listed] |= ((rows[:, 3:] < planned[listed]) | (rows[:, 3:] > rows[:, 1:3])).any(axis=1)
    wrong[1:] |= (np.diff(calls.train) == 0) & (time[1:, 0] < time[:-1, 1])
    leaves = calls.departure != NONE
    for each in run.scenario.disruptions:
        if isinstance(each, Cancellation):  # what is cancelled keeps its planned time
            leaves[each.from_call : each.to_call] = False
    wrong |= leaves & (time[:, 1] < time[:, 0])
    if wrong.any():
        call = int(wrong.argmax())
        raise ValueError(f"its times of {instance.train_name(call)} at {instance.station_name(call)} are impossible")


def _check_working_plan(handover: Handover, instance: Instance) -> None:
    if handover.working and handover.working.run not in (None, *(run.id for run in handover.runs)):
        raise ValueError("the working plan comes from a run that is not there")


_CHECKS: dict[Any, Any] = {
    Delay: _check_event,
    ExtraTime: _check_event,
    ClosedDoors: _check_event,
    Cancellation: _check_cancellation,
    ChangeCount: _check_count,
    Override: _check_override,
    LogEntry: _check_terms,
    HandedRun: _check_run,
    Handover: _check_working_plan,
}
