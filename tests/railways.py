"""Tiny railways, written as a timetable is read."""

from dataclasses import dataclass, field, replace

import numpy as np

from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE, flags, floats, ints
from dmdesk.model.clock import clock, clock_text
from dmdesk.model.demand import Demand
from dmdesk.model.extension import with_extra_trains
from dmdesk.model.extra_trains import ExtraCall, ExtraTrain
from dmdesk.model.instance import Instance
from dmdesk.model.instruction import Instruction
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Delay, Scenario
from dmdesk.model.settings import Settings
from dmdesk.model.timetable import Calls, EventKind, Stations, Trains


def instance_of(trains, groups, min_transfer=120, slack=0, **rest):
    """`trains` maps names to calls, "A 10:00, B 10:05-10:06, C 10:15"; a group is (from, to, "10:00", passengers)."""
    codes, rows = [], []
    for train, text in enumerate(trains.values()):
        stops, left = [stop.strip().rsplit(" ", 1) for stop in text.split(",")], NONE
        for position, (code, times) in enumerate(stops):
            codes += [code] * (code not in codes)
            arrival = clock(times.split("-")[0]) if position else NONE
            departure = clock(times.split("-")[-1]) if position < len(stops) - 1 else NONE
            run = max(arrival - left - slack, 0) if position else 0
            dwell = min(departure - arrival, 60) if NONE not in (arrival, departure) else 0
            rows.append((train, codes.index(code), arrival, departure, run, dwell))
            left = departure
    unknown, everywhere = np.full(len(codes), np.nan), flags(np.ones(len(rows)))
    demand = np.array([(codes.index(a), codes.index(b), clock(start), count) for a, b, start, count in groups])
    demand = demand.reshape(-1, 4).T
    return Instance(
        "tiny",
        Stations(tuple(codes), tuple(codes), unknown, unknown, ints([min_transfer] * len(codes))),
        Trains(tuple(trains), tuple(trains), tuple(name.split()[0] for name in trains)),
        Calls(*(ints(column) for column in zip(*rows, strict=True)), everywhere, everywhere.copy()),
        Demand(ints(demand[0]), ints(demand[1]), ints(demand[2]), floats(demand[3])),
        **rest,
    )


@dataclass(frozen=True)
class Railway:
    """An instance with a scenario and overrides that are built up by name."""

    instance: Instance
    scenario: Scenario = field(default_factory=Scenario)
    overrides: tuple = ()
    settings: Settings = field(default_factory=Settings)

    @property
    def problem(self):
        return Problem(self.instance, self.scenario, self.overrides, self.settings)

    def call(self, train, at):
        instance = with_extra_trains(self.instance, self.scenario.extra_trains)
        calls = instance.calls_of(instance.trains.by_name[train])
        return next(call for call in calls if instance.station_code(call) == at)

    def connection(self, feeder, train, at):
        return int(self.instance.planned_network.find_connections([self.call(feeder, at)], [self.call(train, at)])[0])

    def delayed(self, train, at, minutes, event=EventKind.ARRIVAL):
        delay = Delay(self.call(train, at), event, round(minutes * 60))
        return replace(self, scenario=replace(self.scenario, delays=(*self.scenario.delays, delay)))

    def disrupted(self, *disruptions):
        return replace(self, scenario=replace(self.scenario, disruptions=self.scenario.disruptions + disruptions))

    def with_extra(self, name, calls):
        """The calls are written as for `instance_of`."""
        stops = [
            (self.instance.stations.by_code[code], times.split("-")) for code, times in map(str.split, calls.split(","))
        ]
        train = ExtraTrain(name, tuple(ExtraCall(station, clock(at[0]), clock(at[-1])) for station, at in stops))
        return replace(self, scenario=replace(self.scenario, extra_trains=(*self.scenario.extra_trains, train)))

    def at(self, now):
        return replace(self, scenario=replace(self.scenario, now=clock(now)))

    def ordered(self, train, choice, feeder, at):
        override = Override(self.call(feeder, at), self.call(train, at), Choice(choice))
        return replace(self, overrides=(*self.overrides, override))

    def told(self, train, choice, feeder, at, leave_by=None):
        order = Override(self.call(feeder, at), self.call(train, at), Choice(choice), leave_by and clock(leave_by))
        return replace(self, scenario=replace(self.scenario, told=(*self.scenario.told, Instruction(order))))

    def set(self, **settings):
        return replace(self, settings=replace(self.settings, **settings))

    def departure(self, plan, train, at):
        return clock_text(plan.time[plan.problem.network.departure_of[self.call(train, at)]])

    def arrival(self, plan, train, at):
        return clock_text(plan.time[plan.problem.network.arrival_of[self.call(train, at)]])

    def trains_taken(self, plan, group):
        return [plan.problem.instance.trains.name[plan.problem.network.train[leg.board]] for leg in plan.legs(group)]


def junction(changing=30, on_board=10):
    """IC 1 feeds SPR 2 at B with a minute to spare. SPR 4 follows half an hour later."""
    trains = {
        "IC 1": "A 09:50, B 10:03-10:04, D 10:20",
        "SPR 2": "E 09:55, B 10:05-10:06, C 10:16",
        "SPR 4": "E 10:25, B 10:35-10:36, C 10:46",
    }
    return Railway(instance_of(trains, [("A", "C", "09:45", changing), ("E", "C", "09:50", on_board)]))
