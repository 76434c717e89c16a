"""The platform at which a train calls."""

from dmdesk.engine.problem import Problem
from dmdesk.model.arrays import CallId
from dmdesk.model.timetable import PLATFORM


def platform(problem: Problem, call: CallId) -> str:
    """`platform 4`, or after a change `platform 4 instead of 2`. Blank where no platform is known."""
    actual, planned = platform_names(problem, call)
    return actual and f"platform {actual}{f' instead of {planned}' * (planned not in ('', actual))}"


def platform_names(problem: Problem, call: CallId) -> tuple[str, str]:
    """The platform in the problem's scenario, and the planned one. Either may be blank."""
    column = problem.instance.calls.extras.get(PLATFORM)
    planned = column[call] if column else ""
    return next((each.name for each in reversed(problem.scenario.platforms) if each.call == call), planned), planned
