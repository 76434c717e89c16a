"""A meeting or a stopped train, decided both ways, on real rerouted figures."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.blockage_announcement import blockage_announcement
from dmdesk.analysis.blocked_line import StoppedTrain, has_rest, order_text, stopped_train
from dmdesk.analysis.causes import Cause, Causes
from dmdesk.analysis.ending_short import Way, assumption, decided_together, no_headway_caveat, weigh, why_wait
from dmdesk.analysis.inspection import gains_by_destination
from dmdesk.analysis.listing import Listing
from dmdesk.analysis.meetings import Meeting, meeting_of
from dmdesk.analysis.precedence import with_override
from dmdesk.analysis.telling import Telling, stopped_telling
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
    advises_ending: bool = False
    advice: list[str] = field(default_factory=list)
    """What a stopped train should do, and then its partner if both are to turn back."""
    caveat: str = ""
    """What a reader must know to trust the lines."""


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
    verdict = f"{'This' if saving > 0 else 'The other'} order saves {words.saving(abs(saving))} of passenger delay."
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
    instance, gap = plan.problem.instance, stopped.gap
    title = _title(plan, instance.stations.name[stopped.decided_at(instance)], stopped.deadline, stopped.is_open)
    announcements = blockage_announcement(plan, stopped)
    if not (stopped.is_open and gap):
        why = "the line is open again" if gap else "it has left its last stop before the blockage"
        why = "it has ended short" if stopped.ending else why
        return TwoWays(title, f"Nothing to decide: {why}.", announcements=announcements)
    advice = weigh(plan, stopped)
    waiting, short, reason = advice.waiting, advice.ending_short, why_wait(plan, stopped, advice.saves)
    verdict = f"Ending short saves {words.saving(advice.saves)} of passenger delay."
    if not stopped.ending:
        verdict += (
            " Until you tell it, the plan has the train wait."
            if stopped.partner is None
            else " Until you tell them, the plan has both wait."
        )
    outcome = waiting if reason else short
    advised = stopped_train(outcome, stopped.blockage, stopped.train)
    if advised and stopped_telling(plan, stopped) == Telling.TO_TELL and not reason:
        announcements = blockage_announcement(outcome, advised)
    to_tell = decided_together(outcome, advised) if advised and advised.ending else [advised or stopped]
    notes = [assumption(plan, stopped, short)]
    if stopped.partner is None and not stopped.ending and has_rest(instance, gap):
        saves = weigh(plan, stopped, Way.SPARE_VEHICLE).saves
        effect = f"would save {words.saving(saves)}" if saves >= words.NEGLIGIBLE else "would save nothing"
        notes.append(f"With a spare vehicle at {instance.station_name(gap.to_call)}, ending short {effect}.")
    return TwoWays(
        title,
        reason or verdict,
        [("", "Wait", "End short"), *_passenger_lines(waiting, short)],
        gains_by_destination(waiting, short, "if the train waits", "if it ends short"),
        notes=notes,
        announcements=announcements,
        advice=[order_text(outcome, each) for each in to_tell],
        advises_ending=not reason,
        caveat=no_headway_caveat(plan, stopped.blockage),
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

    first, second = (words.saving(plan.total_delay - best, signed=True) for plan in (one, other))
    lines = [
        ("Extra passenger delay", first, second),
        people("Passengers who arrive later", lambda this, that: this.delay > that.delay),
        people("Newly miss a connection", lambda this, that: this.missed & ~that.missed),
    ]
    if (one.stranded != other.stranded).any():
        lines.append(people("Newly stranded", lambda this, that: this.stranded & ~that.stranded))
    return lines
