"""Coupling the trains of an instance. See `portions` for what that means."""

from dataclasses import replace

import numpy as np

from dmdesk.model.arrays import NONE, Flags, Ints, ints, pair_key
from dmdesk.model.components import components
from dmdesk.model.instance import Instance
from dmdesk.model.portions import Portions
from dmdesk.model.timetable import Calls, Connections, EventKind, LinkKind, Links
from dmdesk.model.transfers import FORBIDDEN, Transfers


def coupled(instance: Instance, one: Ints, other: Ints) -> Instance:
    """An instance that has no couplings yet, with the runs from each pair of calls made by one train.

    Both runs of a pair must have the same stations and times. The train that comes first in the timetable leads.
    """
    if not len(one):
        return instance
    calls = instance.calls
    leads = components(len(calls), one, other)
    follower = ints(np.flatnonzero(leads != np.arange(len(calls))))
    kind, departure, at_once = (np.full_like(follower, each) for each in (LinkKind.COUPLED, EventKind.DEPARTURE, 0))
    added = (kind, leads[follower], departure, follower, departure, at_once)
    *columns, swapped = vars(instance.links).values()
    links = Links(*(np.append(old, new) for old, new in zip(columns, added, strict=True)))
    if swapped is not None:
        links = replace(links, swapped=ints(np.append(swapped, [NONE] * (len(links) - len(swapped)))))
    portions, listed, transfers = Portions(calls, links), instance.connections, instance.transfers
    boarding, alighting = (
        _at_leaders(calls.boarding, portions.leaves_as),
        _at_leaders(calls.alighting, portions.arrives_as),
    )
    if listed is not None:
        listed = Connections(*_between_leaders(portions, listed))
    if transfers is not None:
        general = transfers.feeder_call == NONE
        pairs = Transfers.for_pairs(calls, *_between_leaders(portions, transfers.take(~general)))
        transfers = transfers.take(general) + pairs
    calls = replace(calls, boarding=boarding, alighting=alighting)
    return replace(instance, calls=calls, links=links, connections=listed, transfers=transfers)


def with_doors_of_leaders(instance: Instance) -> Calls:
    """The calls as a timetable shows them: passengers board and leave a follower wherever they may its leader."""
    calls, portions = instance.calls, instance.portions
    return replace(calls, boarding=calls.boarding[portions.leaves_as], alighting=calls.alighting[portions.arrives_as])


def _at_leaders(allowed: Flags, leader: Ints) -> Flags:
    return np.bincount(leader[allowed], minlength=len(leader)) > 0


def _between_leaders(portions: Portions, changes: Connections | Transfers) -> tuple[Ints, Ints, Ints]:
    """Each change once. Where the portions differ, the easiest counts, since passengers can walk through the train."""
    feeder, train = portions.arrives_as[changes.feeder_call], portions.leaves_as[changes.train_call]
    order = np.lexsort((changes.min_transfer, changes.min_transfer == FORBIDDEN))
    order = order[feeder[order] != train[order]]
    rows = np.sort(order[np.unique(pair_key(feeder, train)[order], return_index=True)[1]])
    return feeder[rows], train[rows], changes.min_transfer[rows]
