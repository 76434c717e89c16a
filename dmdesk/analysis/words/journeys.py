"""Groups and their routes."""

from collections.abc import Sequence

from dmdesk.analysis.words.amounts import lateness
from dmdesk.analysis.words.spoken import at_platform, whole_train
from dmdesk.analysis.words.trains import station_of, train_of
from dmdesk.engine.plan import Plan
from dmdesk.engine.routes import Leg
from dmdesk.model.arrays import NONE, EventId, GroupId
from dmdesk.model.clock import MINUTE, clock_text
from dmdesk.model.instance import Instance


def group_name(instance: Instance, group: GroupId) -> str:
    demand, name = instance.demand, instance.stations.name
    return f"{name[demand.origin[group]]} to {name[demand.destination[group]]}, from {clock_text(demand.start[group])}"


def public_time(time: int) -> str:
    """A clock time as it is announced to passengers, without seconds."""
    return clock_text(time - time % MINUTE)


def itinerary(plan: Plan, legs: Sequence[Leg], planned: bool = False) -> list[str]:
    """A sentence for each leg, fit to announce. `planned` gives the times of the timetable."""
    instance = plan.problem.instance

    def when(event: EventId) -> str:
        late = 0 if planned else plan.lateness[event]
        return f"{public_time(instance.network.planned[event] + late)}{f' ({lateness(late)})' if late else ''}"

    lines = []
    for position, (board, alight, connection) in enumerate(legs):
        train, station = whole_train(instance, board), at_platform(plan.problem, board)
        if not position:
            start = f"Take {train} from {station} at {when(board)}"
        elif connection == NONE:
            start = f"Stay on board at {station}, where the train continues as {train} at {when(board)},"
        else:
            start = f"Change at {station} to {train} at {when(board)}"
        lines.append(f"{start} to {station_of(instance, alight)}, arriving {when(alight)}.")
    return lines


def trains_taken(instance: Instance, legs: Sequence[Leg]) -> str:
    """A route on one line: `IC 101 → Utrecht Centraal → IC 204`."""
    steps = []
    for leg in legs:
        steps += [station_of(instance, leg.board)] * (leg.connection != NONE) + [train_of(instance, leg.board)]
    return " → ".join(steps)
