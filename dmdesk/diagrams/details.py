"""What a picture says about the thing under the pointer: lines of plain text, the first a heading."""

from dmdesk.analysis import words
from dmdesk.analysis.changing import changing
from dmdesk.analysis.meetings import meetings
from dmdesk.analysis.orders import instruction
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.picture import Hit, Thing
from dmdesk.diagrams.track import marked_conflicts
from dmdesk.engine.plan import Plan
from dmdesk.engine.track.running import blockages
from dmdesk.model.arrays import NONE, ConnectionId, EventId


def selection_of(plan: Plan, hit: Hit | None) -> Selection:
    match hit:
        case Hit(Thing.CONNECTION, connection):
            return Selection(connection=connection)
        case Hit(Thing.EVENT, event):
            return Selection(train=int(plan.problem.network.train[event]))
        case Hit(Thing.STATION, station):
            return Selection(station=station)
        case Hit(Thing.MEETING, number):
            return Selection(meeting=list(meetings(plan))[number])
        case Hit(Thing.BLOCKAGE, number):
            return Selection(blockage=blockages(plan.problem.scenario)[number])
        case Hit(Thing.CONFLICT, number):
            return Selection(train=marked_conflicts(plan)[number].train)
    return Selection()


def details(plan: Plan, hit: Hit | None) -> list[str]:
    match hit:
        case Hit(Thing.CONNECTION, connection):
            return connection_details(plan, connection)
        case Hit(Thing.EVENT, event):
            return train_details(plan, event)
        case Hit(Thing.STATION, station):
            return [plan.problem.instance.stations.name[station]]
        case Hit(Thing.MEETING, number):
            meeting, instance = list(meetings(plan).values())[number], plan.problem.instance
            lines = [meeting.sentence(plan.problem), meeting.wait(instance), "Your override" * bool(meeting.override)]
            return list(filter(None, lines))
        case Hit(Thing.BLOCKAGE, number):
            blockage = blockages(plan.problem.scenario)[number]
            return [words.disruption(plan.problem.instance, blockage), "Double-click to change it"]
        case Hit(Thing.CONFLICT, number):
            return conflict_details(plan, number)
    return []


def conflict_details(plan: Plan, number: int) -> list[str]:
    conflict, instance = marked_conflicts(plan)[number], plan.problem.instance
    trains = " and ".join(instance.trains.name[each] for each in (conflict.train, conflict.other))
    places = " and ".join(instance.stations.name[each] for each in (conflict.from_station, conflict.to_station))
    heading = f"{trains} {'meet' if conflict.head_on else 'overtake'} on one track between {places}"
    return [heading, *["The timetable plans this, so no rule keeps them apart. Check the tracks"] * conflict.planned]


def connection_details(plan: Plan, connection: ConnectionId) -> list[str]:
    problem, network = plan.problem, plan.problem.network
    lines = [words.connection_name(plan, connection), instruction(plan, connection)]
    lines += [words.event(plan, int(events[connection])) for events in (network.feeder, network.departure)]
    count = changing(plan)[connection]
    planned = "Nobody planned on it"
    if count:
        planned = words.planned_and_rerouted(count, problem.planned_flows.on_connection[connection])
    needed = plan.wait_needed[connection] * problem.exists[connection]
    lines.append(f"{planned}; it needs a wait of {words.duration(needed)}" if needed else planned)
    if connection in problem.choices:
        lines.append(f"Your override: {problem.choices[connection]}")
    return lines


def around_event(plan: Plan, event: EventId) -> list[EventId]:
    """The event, after the one before it on its train if there is one."""
    network = plan.problem.network
    call = network.call[event]
    if network.is_departure[event]:
        before = network.arrival_of[call]
    else:
        before = (
            network.departure_of[call - 1] if call > plan.problem.instance.first_call[network.train[event]] else NONE
        )
    return [event] if before == NONE else [int(before), event]


def train_details(plan: Plan, event: EventId) -> list[str]:
    problem, instance = plan.problem, plan.problem.instance
    calls = instance.calls_of(problem.network.train[event])
    origin, terminus = instance.station_name(calls[0]), instance.station_name(calls[-1])
    lines = [f"{words.train_of(instance, event)}, {origin} to {terminus}"]
    for each in around_event(plan, event):
        lines.append(words.event(plan, each))
        if problem.source_delay[each]:
            lines[-1] += f" (source delay {words.duration(problem.source_delay[each])})"
        if problem.extra_time[each]:
            lines[-1] += f" (needs {words.duration(problem.extra_time[each])} longer)"
        if (awaited := plan.awaited(each)) != NONE:
            lines.append(instruction(plan, awaited))
    return list(dict.fromkeys(lines))
