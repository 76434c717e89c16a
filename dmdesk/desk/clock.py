"""Moving a scenario's current time."""

import datetime as dt
from dataclasses import replace
from zoneinfo import ZoneInfo

from dmdesk.analysis import words
from dmdesk.common.phrases import counted
from dmdesk.desk.desk import Desk
from dmdesk.desk.passing import Passing, passing
from dmdesk.engine.plan import Plan
from dmdesk.formats.realtime.identities import day_start
from dmdesk.model.clock import DAY, HOUR, LATEST_TIME, MINUTE, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.reach import service_hours


def set_time(desk: Desk, now: int | None) -> str:
    """Set the current time, or with None clear it.

    Going forward carries out what has been told until that time. Going back opens the later holds again.
    """
    plan = desk.current.plan
    if now is None:
        timeless = replace(plan.problem.scenario, now=None, past_holds=(), past_waits=(), unconfirmed=())
        desk.set_scenario(timeless, "clear the time")
        return "There is no current time: the whole period is planned ahead."
    now = min(max(now, 0), LATEST_TIME)
    passed = passing_to(desk, now)
    desk.set_scenario(passed.scenario, f"set the time to {clock_text(now)}", passed.remarks)
    problem = desk.current.problem
    if not problem.departed.any():
        return f"It is {clock_text(now)}, and no train has left yet."
    if not (problem.network.is_departure & ~problem.departed & ~problem.cancelled).any():
        return f"It is {clock_text(now)}, and the last train has left."
    told = f"It is {clock_text(now)}. Trains that have left can no longer be held."
    if passed.lapsed:
        return f"{told} Nobody confirmed {counted(passed.lapsed, 'hold')}, so the passengers were left behind."
    if (added := desk.current.plan.total_delay - plan.total_delay) >= words.NEGLIGIBLE:
        told += f" Passenger delay {words.passenger_delay(added, signed=True)}: nobody can undo a journey begun."
    return told


def step(desk: Desk, seconds: int) -> str:
    """Move the current time, counting from the whole minute."""
    now = present(desk.current.plan)
    return set_time(desk, now - now % MINUTE + seconds)


def tick(desk: Desk, now: int) -> None:
    """Advance a running clock. This is no undo step, and it does nothing while a stored run is shown."""
    if desk.snapshot and not desk.snapshot.stored:
        passed = passing_to(desk, min(now, LATEST_TIME))
        desk.set_scenario(passed.scenario, remarks=passed.remarks)


def passing_to(desk: Desk, now: int) -> Passing:
    return passing(desk.current.plan, now, desk.follows_advice, desk.my_stations)


def present(plan: Plan) -> int:
    """The current time, or where there is none the minute of the first train."""
    now = plan.problem.scenario.now
    return int(plan.problem.network.planned[0]) // MINUTE * MINUTE if now is None else now


def wall_clock() -> dt.datetime:
    return dt.datetime.now().astimezone()


def wall_time(instance: Instance, moment: dt.datetime) -> int:
    """A date and time as a time on the instance's clock.

    If the date is not the instance's own, the result is that time of day, on the day nearest to its trains.
    """
    first, last = service_hours(instance, own_day=True)[0], int(instance.network.planned[-1])
    if (start := day_start(instance)) is not None:
        if 0 <= (time := int(moment.timestamp()) - start) <= max(last, DAY):
            return time
        moment = moment.astimezone(ZoneInfo(instance.facts["timezone"]))
    time = moment.hour * HOUR + moment.minute * MINUTE + moment.second
    return min(range(time, last + DAY, DAY), key=lambda each: max(first - each, each - last, 0))
