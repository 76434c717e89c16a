"""The trains on offer for a delay report, in words."""

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.finder import TrainOffer
from dmdesk.analysis.delay_reports.running import RunningTrains
from dmdesk.engine.plan import Plan
from dmdesk.model.arrays import NONE, EventId

HEADINGS = ("Train", "To", "Planned", "Next stop", "Delay now")
NAMED_COLUMN = 2
"""It shows the station or the time that was typed."""


def offer_cells(plan: Plan, offer: TrainOffer) -> list[str]:
    instance, late = plan.problem.instance, plan.lateness[offer.event]
    return [
        instance.trains.name[offer.train],
        instance.station_name(instance.calls_of(offer.train)[-1]),
        "" if offer.named is None else _planned(plan, offer.named),
        _planned(plan, offer.event),
        words.duration(late) if late else "",
    ]


def stop_text(plan: Plan, event: EventId) -> str:
    instance, network = plan.problem.instance, plan.problem.network
    verb = "Leaving" if network.is_departure[event] else "Reaching"
    return f"{verb} {words.station_of(instance, event)}, planned {words.public_time(network.planned[event])}"


def example(positions: RunningTrains) -> str:
    """Ways to name a train, shown on one that is running."""
    instance, train = positions.plan.problem.instance, positions.soonest()
    event, calls = positions.preset(train), instance.calls_of(train)
    if event == NONE:
        return "The last train has ended its run."
    network, number = instance.network, instance.trains.name[train].split()[-1]
    ways = [f"{number} 9"] * number.isdigit() + [
        f"{words.station_of(instance, event)} {words.public_time(network.planned[event])} 9",
        f"{instance.station_code(calls[0])} to {instance.station_code(calls[-1])} 9",
    ]
    return "For example: " + "  or  ".join(f"“{way}”" for way in ways)


def _planned(plan: Plan, event: EventId) -> str:
    instance = plan.problem.instance
    return f"{words.public_time(instance.network.planned[event])} {words.station_of(instance, event)}"
