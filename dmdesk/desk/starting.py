"""Where an import leaves the controller: on the undisturbed day, with an exercise on offer."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dmdesk.desk import clock, library
from dmdesk.formats.realtime.identities import day_start
from dmdesk.model.clock import DAY, HOUR, MINUTE, clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.scenario import Scenario
from dmdesk.store import Store

REAL_DAY = "The day as it runs"
EXERCISE = "Exercise with invented delays"


@dataclass(frozen=True)
class FirstView:
    scenario_id: int
    exercise_id: int | None = None
    follows_wall_clock: bool = False
    explanation: str = ""


def add_imported(store: Store, instance: Instance, scenarios: Sequence[Scenario], moment: dt.datetime) -> FirstView:
    """Store an import. A source that brings real delays of its own opens on those."""
    if not all(each.invented for each in scenarios):
        return FirstView(library.add_instance(store, instance, sorted(scenarios, key=lambda each: each.invented)))
    now, runs, explanation = _present(instance, moment)
    instance_id = (store.find_instance(instance) or store.add_instance(instance)).id
    stored = store.scenarios(instance_id)
    day = next((each.id for each in stored if each.name == REAL_DAY and not each.delays + each.disruptions), None)
    if day is None or store.overrides(day):
        day = library.add_scenario(store, instance_id, Scenario(REAL_DAY, now=now), instance.settings_with())
    else:
        store.update_scenario(day, Scenario(REAL_DAY, now=now))
    exercises = [
        next((each.id for each in stored if each.invented and each.name == exercise.name), None)
        or library.add_scenario(store, instance_id, exercise, instance.settings_with())
        for exercise in (_as_exercise(each, now if runs else None, len(scenarios) == 1) for each in scenarios)
    ]
    return FirstView(day, exercises[0], runs, f"The desk shows the day without delays. {explanation}")


def _as_exercise(scenario: Scenario, now: int | None, is_only: bool) -> Scenario:
    name = EXERCISE if is_only else scenario.name
    return replace(scenario, name=name, now=now if scenario.now is None else scenario.now)


def _present(instance: Instance, moment: dt.datetime) -> tuple[int, bool, str]:
    """The time to start at, whether it is that of the wall clock, and why."""
    first, last = (int(instance.network.planned[end]) for end in (0, -1))
    now, start = clock.wall_time(instance, moment), day_start(instance)
    is_today = start is not None and 0 <= moment.timestamp() - start <= max(last, DAY)
    if is_today and now <= last:
        return now, True, "The clock runs with the real time."
    if first - HOUR <= now <= last:
        date = instance.facts.get("service_date")
        whose = f"The timetable is for {date}, not for today. " * bool(date)
        return now, True, f"{whose}The clock runs with the present time of day."
    first -= first % MINUTE
    return first, False, f"None of its trains runs at this time, so the clock stands at the first, {clock_text(first)}."
