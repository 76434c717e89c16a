"""Delays and disruptions, and what a reader must know about the figures."""

import numpy as np

from dmdesk.analysis.words.amounts import duration, how_late, passengers
from dmdesk.analysis.words.track import track_notices
from dmdesk.analysis.words.trains import connection_parts, why_closed
from dmdesk.common.phrases import counted, listed
from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import NONE
from dmdesk.model.clock import clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import (
    Blockage,
    Cancellation,
    ChangeCount,
    ClosedDoors,
    Delay,
    Disruption,
    ExtraTime,
    Scenario,
    SkippedStop,
    SlowSection,
)
from dmdesk.model.timetable import EventKind

MODELLED_DEMAND = "Passenger numbers are modelled, not counted."
INVENTED_DELAYS = "This is an exercise with invented delays."


def delay(instance: Instance, delay: Delay) -> str:
    verb = "leaves" if delay.event == EventKind.DEPARTURE else "reaches"
    return f"{instance.train_name(delay.call)} {verb} {instance.station_name(delay.call)} {how_late(delay.seconds)}"


def disruption(instance: Instance, disruption: Disruption) -> str:
    train, station = instance.train_name, instance.station_name
    match disruption:
        case Cancellation(start, end, int(vehicle)) if instance.calls.departure[end] != NONE:
            gap = f"{train(start)} is cancelled between {station(start)} and {station(end)}"
            return f"{gap}, where the vehicle of {train(vehicle)} turns back to run the rest"
        case Cancellation(start, end):
            whole = instance.is_whole_train(start, end)
            return f"{train(start)} is cancelled{f' between {station(start)} and {station(end)}' * (not whole)}"
        case SkippedStop(call):
            return f"{train(call)} does not stop at {station(call)}"
        case ClosedDoors(call, event):
            return f"Nobody can {'board' if event == EventKind.DEPARTURE else 'leave'} {train(call)} at {station(call)}"
        case ExtraTime(call, EventKind.ARRIVAL, seconds):
            return f"{train(call)} needs {duration(seconds)} longer from {station(call - 1)} to {station(call)}"
        case ExtraTime(call, _, seconds):
            return f"{train(call)} needs {duration(seconds)} longer at {station(call)}"
        case SlowSection(here, there, start, end, seconds):
            section = f"from {instance.stations.name[here]} to {instance.stations.name[there]}"
            return f"Trains need {duration(seconds)} longer {section} between {clock_text(start)} and {clock_text(end)}"
        case Blockage(here, there, start, end):
            line = f"The line between {instance.stations.name[here]} and {instance.stations.name[there]}"
            return f"{line} is blocked from {clock_text(start)} to {clock_text(end)}"


def change_count(instance: Instance, count: ChangeCount) -> str:
    feeder, train = instance.train_name(count.feeder_call), instance.train_name(count.train_call)
    return (
        f"Counted: {passengers(count.passengers)} from {feeder} to {train} at {instance.station_name(count.train_call)}"
    )


def scenario_summary(scenario: Scenario) -> str:
    """`12 delays and 1 cancellation, as of 19:30`."""
    kinds = {
        Cancellation: "cancellation",
        SkippedStop: "skipped stop",
        ClosedDoors: "restricted stop",
        ExtraTime: "extra time",
        SlowSection: "slow section",
        Blockage: "blockage",
    }
    counts = {"invented delay" if scenario.invented else "delay": len(scenario.delays)}
    counts |= {noun: sum(isinstance(each, kind) for each in scenario.disruptions) for kind, noun in kinds.items()}
    counts["extra train"] = len(scenario.extra_trains)
    counts["passenger count"] = len(scenario.counts)
    text = listed([counted(count, noun) for noun, count in counts.items() if count]) or "no delays"
    return text if scenario.now is None else f"{text}, as of {clock_text(scenario.now)}"


def notices(problem: Problem) -> list[str]:
    """What a reader must know to trust the figures."""
    instance, left_out = problem.instance, ~problem.baseline.routed
    lines = [INVENTED_DELAYS] * problem.scenario.invented + [MODELLED_DEMAND] * instance.demand.modelled
    if count := int(np.count_nonzero(left_out)):
        who = f"{counted(count, 'group')} ({passengers(instance.demand.passengers[left_out].sum())})"
        lines.append(
            f"{who} with no route in the planned timetable {'are' if count > 1 else 'is'} left out of every figure."
        )
    for each in problem.scenario.counts:
        events = problem.network.arrival_of[each.feeder_call], problem.network.departure_of[each.train_call]
        if each.passengers and not len(problem.changing_groups(*events)):
            lines.append(
                f"{change_count(instance, each)}. This has no effect: the demand has nobody who makes that change."
            )
    lines += track_notices(problem)
    carried_out = problem.carried_out
    for connection in problem.choices:
        if not problem.can_decide(connection) and connection not in carried_out:
            feeder, train, station = connection_parts(problem, connection)
            cause = why_closed(problem, connection)
            lines.append(f"The override on {feeder} → {train} at {station} has no effect: {cause}.")
    return lines
