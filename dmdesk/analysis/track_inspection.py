"""A meeting or a stopped train, decided both ways, on real rerouted figures."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import NO_REST_OF_THE_TRAIN, REST_OF_THE_TRAIN
from dmdesk.analysis.causes import Cause, Causes
from dmdesk.analysis.ending_short import (
    StoppedTrain,
    blockage_announcement,
    ending_text,
    stopped_train,
    weigh,
    with_ending,
    without_the_rest,
)
from dmdesk.analysis.inspection import gains_by_destination
from dmdesk.analysis.listing import Listing
from dmdesk.analysis.meetings import Meeting, meeting_of
from dmdesk.analysis.precedence import with_override
from dmdesk.engine.plan import Plan
from dmdesk.engine.propagation import Deadlock
from dmdesk.model.arrays import NONE, EventId, Flags, TrainId, ints
from dmdesk.model.clock import clock_text

Line = tuple[str, str, str]
"""What is compared, and its two values."""


@dataclass(frozen=True, eq=False)
class TwoWays:
    title: str
    verdict: str
    lines: list[Line] = field(default_factory=list)
    """The first has the headings. There are none if there is no second way."""
    destinations: Listing = field(default_factory=lambda: Listing(ints([]), ()))
    """Who gains and who loses by the first way."""
    other: str = ""
    """The name of the order that the plan does not have."""
    notes: list[str] = field(default_factory=list)
    announcements: list[str] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    advice: str = ""
    """What a stopped train should do."""


def inspect_meeting(plan: Plan, meeting: Meeting) -> TwoWays:
    instance, first = plan.problem.instance, meeting.precedence
    title = _title(plan, instance.stations.name[meeting.station], first.deadline, first.is_open)
    causes = Causes(plan).chain(_later_train(plan, meeting))
    if not first.is_open:
        entered = f"{instance.trains.name[first.train]} has already entered the section"
        return TwoWays(title, f"Nothing to decide: {entered}.", causes=causes)
    try:
        other = with_override(plan, first.reverse)
    except Deadlock as circle:
        return TwoWays(title, f"The other order is not possible: {circle}.", causes=causes)
    reversed_meeting = meeting_of(other, meeting.trains)
    label = reversed_meeting.label(instance) if reversed_meeting else "The other order"
    saving = other.total_delay - plan.total_delay
    verdict = (
        f"{'This' if saving > 0 else 'The other'} order saves {words.passenger_delay(abs(saving))} of passenger delay."
    )
    lines = [("", "This order", "The other")]
    lines += [_final_delay(plan, other, train) for train in (first.train, first.before)]
    return TwoWays(
        title,
        verdict if abs(saving) >= words.NEGLIGIBLE else "Both orders give the same passenger delay.",
        lines + _passenger_lines(plan, other),
        gains_by_destination(plan, other, "in this order", "in the other"),
        label,
        notes=_told(plan, meeting, "This order") + _told(other, reversed_meeting, "The other"),
        causes=causes,
    )


def inspect_stopped(plan: Plan, stopped: StoppedTrain) -> TwoWays:
    instance, due = plan.problem.instance, stopped.due
    title = _title(plan, instance.stations.name[due.waits_at], stopped.deadline, stopped.is_open)
    if not (stopped.is_open and due.ending_short):
        why = "the line is open again" if due.ending_short else "it has left its last stop before the blockage"
        return TwoWays(title, f"Nothing to decide: {why}.", announcements=blockage_announcement(plan, stopped))
    advice = weigh(plan, stopped)
    waiting, short, amount = advice.waiting, advice.ending_short, words.passenger_delay(abs(advice.saves))
    assert short
    if advice.should_end_short:
        verdict = f"Ending short saves {amount} of passenger delay."
        verdict += " The train waits until you order it." * (not stopped.ends_short)
    elif advice.saves < -words.NEGLIGIBLE:
        verdict = f"Waiting saves {amount} of passenger delay."
    else:
        verdict = f"Ending short saves {amount} of passenger delay, which is not worth an order."
    waits = stopped_train(waiting, stopped.blockage, due.train) or stopped
    notes, whole = [NO_REST_OF_THE_TRAIN], without_the_rest(instance, due.ending_short)
    if whole != due.ending_short:
        saves = waiting.total_delay - with_ending(plan, stopped, whole).total_delay
        effect = f"{'saves' if saves > 0 else 'costs'} {words.passenger_delay(abs(saves))}"
        effect = f"{effect} against waiting" if abs(saves) >= words.NEGLIGIBLE else "is no better than waiting"
        notes = [REST_OF_THE_TRAIN, f"If the rest does not run, ending short {effect}."]
    return TwoWays(
        title,
        verdict,
        [("", "Wait", "End short"), *_passenger_lines(waiting, short)],
        gains_by_destination(waiting, short, "if the train waits", "if it ends short"),
        notes=notes,
        announcements=blockage_announcement(plan, stopped),
        advice=ending_text(instance, due.ending_short) if advice.should_end_short else waits.sentence(instance),
    )


def _title(plan: Plan, station: str, deadline: int, is_open: bool) -> str:
    now = plan.problem.scenario.now
    left = "" if now is None else f" (in {words.duration(max(deadline - now, 0))})"
    return f"{station}, decide by {clock_text(deadline)}{left}" if is_open else f"{station}, {clock_text(deadline)}"


def _told(plan: Plan, meeting: Meeting | None, name: str) -> list[str]:
    if meeting is None:
        return []
    return [f"{name}: {meeting.wait(plan.problem.instance) or 'neither train waits for the other'}."]


def _later_train(plan: Plan, meeting: Meeting) -> EventId:
    """Of the two trains' last events before the shared track, the later one against its plan."""
    network, calls = plan.problem.network, list(meeting.precedence.override.calls)
    events = np.where(network.arrival_of[calls] == NONE, network.departure_of[calls], network.arrival_of[calls])
    return int(events[plan.lateness[events].argmax()])


def _final_delay(one: Plan, other: Plan, train: TrainId) -> Line:
    instance = one.problem.instance
    last = instance.calls_of(train)[-1]
    arrival = one.problem.network.arrival_of[last]
    first, second = (
        "cancelled" if plan.problem.cancelled[arrival] else words.how_late(plan.lateness[arrival])
        for plan in (one, other)
    )
    return f"{instance.trains.name[train]} at {instance.station_name(last)}", first, second


def _passenger_lines(one: Plan, other: Plan) -> list[Line]:
    passengers, best = one.problem.groups.passengers, min(one.total_delay, other.total_delay)

    def people(label: str, groups: Callable[[Plan, Plan], Flags]) -> Line:
        first, second = (words.passenger_count(passengers[groups(*way)].sum()) for way in ((one, other), (other, one)))
        return label, first, second

    first, second = (words.passenger_delay(plan.total_delay - best, signed=True) for plan in (one, other))
    lines = [
        ("Extra passenger delay", first, second),
        people("Passengers who arrive later", lambda this, that: this.delay > that.delay),
        people("Newly miss a connection", lambda this, that: this.missed & ~that.missed),
    ]
    if (one.stranded != other.stranded).any():
        lines.append(people("Newly stranded", lambda this, that: this.stranded & ~that.stranded))
    return lines
