"""Taking a conductor's count of the passengers who want to change."""

from dataclasses import replace

from dmdesk.analysis import words
from dmdesk.desk.desk import Desk
from dmdesk.model.network import CallPair
from dmdesk.model.scenario import ChangeCount


def count_passengers(desk: Desk, calls: CallPair, passengers: float | None) -> str:
    """Enter a count in place of the demand's figure, or with None withdraw it. It is one undo step."""
    problem = desk.current.problem
    others = tuple(each for each in problem.scenario.counts if (each.feeder_call, each.train_call) != calls)
    if passengers is None:
        desk.set_scenario(replace(problem.scenario, counts=others), "withdraw a passenger count")
        return "The demand's own figure counts for this change."
    count = ChangeCount(*calls, passengers)
    desk.set_scenario(replace(problem.scenario, counts=(*others, count)), "count passengers")
    said = words.change_count(problem.instance, count)
    return next((each for each in words.notices(desk.current.problem) if each.startswith(said)), f"{said}.")
