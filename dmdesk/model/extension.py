"""An instance with a scenario's extra trains after its own, so that every stored train and call keeps its number."""

from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from dmdesk.common.errors import InputError
from dmdesk.model.arrays import NONE, Ints, flags, ints
from dmdesk.model.clock import MINUTE
from dmdesk.model.connections import connections_by_rule
from dmdesk.model.extra_trains import ExtraTrain
from dmdesk.model.instance import Instance
from dmdesk.model.timetable import TRIP_ID, Calls, Connections, Extras, Trains
from dmdesk.model.transfers import ChangeRules

_in_use: WeakValueDictionary[tuple[Instance, tuple[ExtraTrain, ...]], Instance] = WeakValueDictionary()


def with_extra_trains(instance: Instance, extra: tuple[ExtraTrain, ...]) -> Instance:
    """These take the place of any that the instance has. While a result is in use, the same one is given again."""
    if extra == instance.extra_trains:
        return instance
    base = instance.base
    if not extra:
        return base
    if (extended := _in_use.get((base, extra))) is None:
        calls = _calls(base, extra)
        extended = _in_use[base, extra] = replace(
            base,
            trains=_trains(base.trains, extra),
            calls=calls,
            connections=_connections(base, calls),
            extra_trains=extra,
            extends=base,
        )
    return extended


def _trains(trains: Trains, extra: tuple[ExtraTrain, ...]) -> Trains:
    names = trains.name + tuple(each.name for each in extra)
    if len(set(names)) < len(names):
        raise InputError("an extra train needs a name that no other train has")
    trip_ids = trains.extras.get(TRIP_ID, ("",) * len(trains)) + tuple(each.trip_id for each in extra)
    return Trains(
        names,
        trains.line + tuple(each.line for each in extra),
        trains.category + tuple(each.category for each in extra),
        {**_padded(trains.extras, len(extra)), TRIP_ID: trip_ids},
    )


def _calls(base: Instance, extra: tuple[ExtraTrain, ...]) -> Calls:
    """An extra train has as much slack as the timetable's runs have on average, and stops for at most a minute."""
    old, first_train = base.calls, len(base.trains)
    rows = [
        (train, call.station, call.arrival, call.departure)
        for train, each in enumerate(extra, first_train)
        for call in each.calls
    ]
    train, station, arrival, departure = ints(rows).T
    is_first, is_last = np.diff(train, prepend=NONE) != 0, np.diff(train, append=NONE) != 0
    planned_runs = int((old.arrival[1:] - old.departure[:-1])[old.train[1:] == old.train[:-1]].sum())
    share_needed = int(old.min_run.sum()) / planned_runs if planned_runs else 1
    min_run = np.ceil((arrival - np.roll(departure, 1)) * share_needed)

    def joined(column: Ints, more: np.ndarray) -> Ints:
        return ints(np.append(column, more))

    return Calls(
        train=joined(old.train, train),
        station=joined(old.station, station),
        arrival=joined(old.arrival, np.where(is_first, NONE, arrival)),
        departure=joined(old.departure, np.where(is_last, NONE, departure)),
        min_run=joined(old.min_run, min_run * ~is_first),
        min_dwell=joined(old.min_dwell, np.minimum(departure - arrival, MINUTE) * ~(is_first | is_last)),
        boarding=flags(np.append(old.boarding, np.ones(len(rows)))),
        alighting=flags(np.append(old.alighting, np.ones(len(rows)))),
        extras=_padded(old.extras, len(rows)),
    )


def _connections(base: Instance, calls: Calls) -> Connections | None:
    """Where the instance lists its connections, those to and from the extra trains follow the usual rule."""
    if (listed := base.connections) is None:
        return None
    rules = ChangeRules(base.stations, calls, base.transfers)
    usual = connections_by_rule(rules, calls, base.links, base.connection_window)
    is_new = np.maximum(usual.feeder_call, usual.train_call) >= len(base.calls)
    return Connections(*(np.append(column, vars(usual)[name][is_new]) for name, column in vars(listed).items()))


def _padded(extras: Extras, count: int) -> Extras:
    return {name: column + ("",) * count for name, column in extras.items()}
