"""Taking a driver's report of a delay."""

from dmdesk.analysis import words
from dmdesk.analysis.delay_reports.revision import revision
from dmdesk.desk.desk import Desk
from dmdesk.model.clock import MINUTE
from dmdesk.model.scenario import Delay


def report_delay(desk: Desk, report: Delay) -> str:
    """Enter how late a train is, in place of what was reported for it before. It is one undo step."""
    sentence = words.delay(desk.current.instance, report)
    add, remove = revision(desk.current.plan, report)
    if not add and not remove:
        told = f"{desk.current.instance.train_name(report.call)} has no reported delay to withdraw."
    else:
        told = desk.change_entries(add, remove, sentence, said=sentence)
    network = desk.current.problem.network
    late = desk.current.plan.lateness[network.event(report.call, report.event)]
    if late >= report.seconds + MINUTE:
        told += f" A hold, a disruption or another train still makes it {words.how_late(late)} there."
    return told
