"""Trains as they are named aloud at a station: with their destination, and their platform where it is known."""

import re

import numpy as np

from dmdesk.analysis.words.platforms import platform
from dmdesk.common.phrases import listed
from dmdesk.engine.problem import Problem
from dmdesk.formats.names import OTHER_NAMES, split_ids
from dmdesk.model.arrays import NONE, CallId, EventId, Ints, StationId, ints
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.instance import Instance

_WITHOUT_NUMBER = re.compile(r"(.+?) \d+:\d\d\b")
"""Such a name has the time at which the train started, which means nothing at a later station."""


def whole_train(instance: Instance, event: EventId) -> str:
    """With all the names that it runs under there: `IC 1 + IC 51` where portions are coupled."""
    trains, copies = instance.trains, instance.trains.extras.get(OTHER_NAMES)
    return " + ".join(
        name
        for train in instance.network.train[_portions(instance, event)]
        for name in (trains.name[train], *split_ids(copies[train] if copies else ""))
    )


def leaving(problem: Problem, departure: EventId, as_planned: bool = False, elsewhere: bool = False) -> str:
    """`SPR 6968 to Rotterdam`, or without a number `the 17:25 SPR to Rotterdam`.

    `as_planned` keeps the destination of a train that ends short. `elsewhere` adds the station that the time is for.
    """
    instance = problem.instance
    ends = (_destination(problem, each, as_planned) for each in _portions(instance, departure).tolist())
    if (name := _by_time(instance, departure)) and elsewhere:
        name += f" from {instance.station_name(int(problem.network.call[departure]))}"
    return f"{name or whole_train(instance, departure)} to {listed(dict.fromkeys(ends))}"


def train_at(problem: Problem, run: CallId, station: StationId) -> str:
    """`IC 2069 to Utrecht (platform 3)`, at a station on its run from this call to the next. It need not call there."""
    calls, departure_of = problem.instance.calls, problem.network.departure_of
    call = next((each for each in (run, run + 1) if calls.station[each] == station), None)
    named_at = run if call is None or departure_of[call] == NONE else call
    train = leaving(problem, int(departure_of[named_at]), elsewhere=named_at != call)
    return train if call is None else train + _in_brackets(problem, call)


def arriving(problem: Problem, arrival: EventId) -> str:
    """`IC 1768`, or without a number `the 17:20 IC from Den Helder`."""
    instance = problem.instance
    if not (name := _by_time(instance, arrival)):
        return whole_train(instance, arrival)
    return f"{name} from {instance.station_name(instance.calls_of(instance.network.train[arrival])[0])}"


def at_platform(problem: Problem, event: EventId) -> str:
    """`Gouda (platform 3)`, or only the station."""
    call = int(problem.network.call[event])
    return problem.instance.station_name(call) + _in_brackets(problem, call)


def to_take(problem: Problem, departure: EventId, time: int, name_station: bool) -> str:
    """`SPR 6968 to Rotterdam at 19:55 from platform 3`, for passengers who are to board it."""
    when, call = clock_text(time - time % MINUTE), int(problem.network.call[departure])
    train, place = (
        leaving(problem, departure),
        at_platform(problem, departure) if name_station else platform(problem, call),
    )
    return train + f" at {when}" * (not train.startswith(f"the {when} ")) + f" from {place}" * bool(place)


def has_number(name: str) -> bool:
    """If not, the name has the train's starting time and its destination."""
    return not _WITHOUT_NUMBER.match(name)


def capital(text: str) -> str:
    """Only the word `the` changes, because a train's own name must stay as it is."""
    return f"The {text[4:]}" if text.startswith("the ") else text


def _in_brackets(problem: Problem, call: CallId) -> str:
    return f" ({known})" if (known := platform(problem, call)) else ""


def _by_time(instance: Instance, event: EventId) -> str:
    """Empty for a train that has a number."""
    planned, name = instance.network.planned[event], instance.trains.name[instance.network.train[event]]
    match = _WITHOUT_NUMBER.match(name)
    return f"the {clock_text(planned - planned % MINUTE)} {match[1]}" if match else ""


def _destination(problem: Problem, departure: EventId, as_planned: bool) -> str:
    """Where the train really ends, if the rest of its run is cancelled."""
    instance, network = problem.instance, problem.network
    last = instance.calls_of(network.train[departure])[-1]
    onward = () if as_planned else range(int(network.call[departure]) + 1, last)
    return instance.station_name(next((call for call in onward if problem.cancelled[network.departure_of[call]]), last))


def _portions(instance: Instance, event: EventId) -> Ints:
    network = instance.network
    return ints(np.flatnonzero(network.leader == network.leader[event]) if network.is_coupled[event] else [event])
