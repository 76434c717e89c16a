"""Taking a conductor's count of the passengers who want to change."""

from dmdesk.analysis import words
from dmdesk.analysis.entries import edited
from dmdesk.desk.desk import Desk
from dmdesk.model.network import CallPair
from dmdesk.model.scenario import ChangeCount


def count_passengers(desk: Desk, calls: CallPair, passengers: float | None) -> str:
    """Enter a count in place of the demand's figure, or with None withdraw it. It is one undo step."""
    problem = desk.current.problem
    if passengers is None:
        old = [each for each in problem.scenario.counts if (each.feeder_call, each.train_call) == calls]
        desk.set_scenario(edited(problem.scenario, remove=old), "withdraw a passenger count")
        return "The demand's own figure counts for this change."
    count = ChangeCount(*calls, passengers)
    desk.set_scenario(edited(problem.scenario, [count]), "count passengers")
    said = words.change_count(problem.instance, count)
    return next((each for each in words.notices(desk.current.problem) if each.startswith(said)), f"{said}.")
