"""What a controller can decide about the track: who goes first, a blocked line, and a train that ends short."""

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import ending_text, order_text, stopped_train, stopped_trains
from dmdesk.analysis.ending_short import Way, decided_together, entries_for, going, way_taken
from dmdesk.analysis.meetings import meeting_of, order_overrides, trains_of
from dmdesk.analysis.precedence import overrides_with
from dmdesk.analysis.selection import Selection, TrainPair
from dmdesk.common.phrases import counted, listed
from dmdesk.desk.desk import Desk
from dmdesk.desk.shift_notes import Remark
from dmdesk.model.arrays import TrainId
from dmdesk.model.override import Override
from dmdesk.model.scenario import Blockage, Cancellation
from dmdesk.store import NoteKind


def let_go_first(desk: Desk, override: Override) -> str:
    """Raises Deadlock, and changes nothing, if trains would then wait for each other."""
    problem = desk.current.problem
    uses = problem.traffic.uses(override) if problem.traffic else None
    if not (problem.traffic and uses and problem.traffic.going_first(*uses)):
        return f"Nothing to decide: {words.why_order_is_closed(problem, override) or 'the train has already left'}."
    if words.why_order_is_closed(problem, override):
        overrides = overrides_with(problem, override)
    else:  # the plan has this order already, so no other override contradicts it
        overrides = [*problem.overrides, override]
    other, train = map(problem.instance.train_name, override.calls)
    effect = desk.set_overrides(overrides, f"{train} goes before {other}")
    return effect and _outcome(desk, trains_of(problem.instance, override.calls)) + effect


def leave_order_to_solver(desk: Desk, trains: TrainPair) -> str:
    problem = desk.current.problem
    label = f"leave to solver, the order of {listed([problem.instance.trains.name[each] for each in trains])}"
    effect = desk.set_overrides(set(problem.overrides) - set(order_overrides(problem, trains)), label)
    return effect and _outcome(desk, trains) + effect


def reverse(desk: Desk, selection: Selection) -> str:
    """Do the opposite of what the plan does about a meeting or a stopped train."""
    plan = desk.current.plan
    if selection.meeting and (meeting := meeting_of(plan, selection.meeting)):
        return let_go_first(desk, meeting.precedence.reverse)
    if selection.blockage and (stopped := stopped_train(plan, selection.blockage, selection.train)):
        return decide_stopped(desk, stopped.blockage, stopped.train, Way.WAIT if stopped.ending else Way.END_SHORT)
    return ""


def block_line(desk: Desk, blockage: Blockage, replaced: Blockage | None = None) -> str:
    label = "change the blockage" if replaced else "block the line"
    answer = desk.change_entries([blockage], filter(None, [replaced]), label)
    due = sum(each.blockage == blockage for each in stopped_trains(desk.current.plan))
    return f"{answer} It stops {counted(due, 'train') if due else 'no train'}."


def decide_stopped(desk: Desk, blockage: Blockage, train: TrainId, way: Way) -> str:
    """Let a train wait for the line or end short, together with its partner."""
    plan, instance = desk.current.plan, desk.current.instance
    stopped, name = stopped_train(plan, blockage, train), instance.trains.name
    if not (stopped and stopped.is_open):
        return f"Nothing to decide: {name[train]} can no longer end before the blockage."
    if way == way_taken(plan, stopped):
        return f"{stopped.sentence(plan.problem)}."
    add, remove = entries_for(plan, stopped, way)
    endings = [each for each in add if isinstance(each, Cancellation)]
    if not endings:
        said = [f"{name[each.train]} waits for the line" for each in decided_together(plan, stopped)]
        return desk.change_entries(add, remove, said[0], ". ".join(said))
    short = going(plan, stopped, way)
    ended = stopped_train(short, blockage, train)
    said = (
        [order_text(short, each) for each in decided_together(short, ended)]
        if ended
        else [ending_text(plan.problem, endings[0])]
    )
    told = [Remark(NoteKind.TOLD, each) for each in said]
    return desk.change_entries(add, remove, said[0], f"Told: {'. '.join(said)}", told)


def _outcome(desk: Desk, trains: TrainPair) -> str:
    meeting = meeting_of(desk.current.plan, trains)
    return f"{meeting.sentence(desk.current.problem)}. " if meeting else ""
