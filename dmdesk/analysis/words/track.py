"""The order of trains in a controller's words."""

from dmdesk.analysis.words.spoken import train_at
from dmdesk.common.phrases import counted
from dmdesk.engine.problem import Problem
from dmdesk.model.clock import clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.override import Override


def goes_first(instance: Instance, override: Override) -> str:
    """`IC 2069 goes before SPR 4069 from Gouda`."""
    train, other = instance.train_name(override.train_call), instance.train_name(override.feeder_call)
    return f"{train} goes before {other} from {instance.stations.name[override.from_station or 0]}"


def order_to_go_first(problem: Problem, override: Override) -> str:
    """`At Gouda, IC 2069 to Utrecht (platform 3) goes before SPR 4069 to Amsterdam (platform 5)`."""
    station = override.from_station or 0
    other, train = (train_at(problem, call, station) for call in override.calls)
    return f"At {problem.instance.stations.name[station]}, {train} goes before {other}"


def why_order_is_closed(problem: Problem, override: Override) -> str:
    """Why an override of the order has no effect. Empty if it has one, or has been carried out."""
    traffic, order = problem.traffic, problem.train_order
    uses = traffic.uses(override) if traffic else None
    if uses is None or order is None:
        return "no rule of the track ties these two trains there"
    if order.place[uses[0]] > order.place[uses[1]]:
        return f"{problem.instance.train_name(override.feeder_call)} has already entered the section"
    return ""


def track_notices(problem: Problem) -> list[str]:
    instance, lines = problem.instance, []
    for each in problem.overrides:
        if each.is_of_order and (cause := why_order_is_closed(problem, each)):
            lines.append(f"The override that {goes_first(instance, each)} has no effect: {cause}.")
    if problem.traffic and len(pairs := problem.traffic.layout.exempt_pairs):
        nodes, exit = problem.traffic.layout.nodes, problem.traffic.layout.rules.exit
        count = len({frozenset(pair) for pair in instance.calls.train[nodes.call[pairs]].tolist()})
        first = pairs[nodes.planned[pairs[:, 1]].argmin()]
        one, other = map(instance.train_name, nodes.call[first])
        here, there = (instance.stations.name[each] for each in nodes.station[[first[0], exit[first[0]]]])
        lines.append(
            f"The planned timetable lets {counted(count, 'pair')} of trains meet or overtake where the track does not "
            f"allow it, so {'they are' if count > 1 else 'it is'} exempt from the rules there. "
            f"{'The first is' if count > 1 else 'It is'} {one} and {other}, between {here} and {there} "
            f"at {clock_text(nodes.planned[first[1]] // 60 * 60)}."
        )
    return lines
