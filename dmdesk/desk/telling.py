"""Noting that a train has been told."""

from dataclasses import replace

from dmdesk.analysis import words
from dmdesk.analysis.blocked_line import stopped_train
from dmdesk.analysis.instructions import read_out
from dmdesk.analysis.meetings import trains_of
from dmdesk.analysis.orders import limit_for_wait
from dmdesk.analysis.telling import Telling, line_wait, stopped_telling
from dmdesk.desk.desk import Desk
from dmdesk.desk.shift_notes import Remark
from dmdesk.desk.told_plans import with_told_limit
from dmdesk.model.arrays import TrainId
from dmdesk.model.instance import Instance
from dmdesk.model.instruction import Instruction
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Blockage
from dmdesk.store import NoteKind


def tell(desk: Desk, order: Override) -> str:
    """Note an order as the controller saw it, even if the plan has changed since. It is one undo step.

    A wait whose advised limit was not worked out yet gets one here.
    """
    before = desk.current if order.is_of_order else desk.current.listing([order.calls])
    problem = before.problem
    if not order.is_of_order:
        connection = problem.network.connection_joining(order.calls)
        if connection is None:
            return "Nothing to tell: under planned routing, passengers cannot make this change."
        if order.choice == Choice.WAIT and order.leave_by is None and not problem.forced[connection]:
            order = replace(order, leave_by=limit_for_wait(before.plan, connection))
    about = _about(problem.instance, order)
    others = (each for each in problem.scenario.told if _about(problem.instance, each.order) != about)
    after = before.with_told(replace(problem.scenario, told=(*others, Instruction(order, problem.scenario.now))))
    after = replace(after, changed_calls=after.changed_calls - {order.calls})
    said = read_out(after.plan, order)
    logged = said if order.is_of_order else words.in_short(problem.instance, order)
    label = f"told {problem.instance.train_name(order.train_call)}"
    desk.commit(
        replace(after, plan=with_told_limit(after.plan, order)), label, remarks=[Remark(NoteKind.TOLD, logged, order)]
    )
    return f"Told: {said}."


def tell_to_wait_for_the_line(desk: Desk, blockage: Blockage, train: TrainId) -> str:
    before = desk.current
    scenario, stopped = before.problem.scenario, stopped_train(before.plan, blockage, train)
    if stopped is None or stopped_telling(before.plan, stopped) != Telling.TO_TELL:
        return ""
    after = before.with_told(replace(scenario, line_waits=(*scenario.line_waits, line_wait(before.plan, stopped))))
    said = f"{stopped.sentence(before.problem)}, because the line is blocked"
    desk.commit(after, f"told {before.instance.trains.name[train]}", remarks=[Remark(NoteKind.TOLD, said)])
    return f"Told: {said}."


def _about(instance: Instance, order: Override) -> tuple[bool, tuple[int, int]]:
    """A later order on the same connection, or on the order of the same two trains, replaces an earlier one."""
    return order.is_of_order, trains_of(instance, order.calls) if order.is_of_order else order.calls
