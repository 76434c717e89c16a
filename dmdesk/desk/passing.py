"""What happens as time passes: trains do what they have been told, which need not be what the plan advises."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.decisions import toggle_costs
from dmdesk.analysis.meetings import meetings
from dmdesk.analysis.orders import limit_of, prospects
from dmdesk.analysis.precedence import other_outcome
from dmdesk.desk.shift_notes import Remark
from dmdesk.engine.plan import Plan, evaluate
from dmdesk.methods.keeping import holding_as_told
from dmdesk.model.arrays import ints
from dmdesk.model.instance import Instance
from dmdesk.model.instruction import Instruction
from dmdesk.model.my_stations import MyStations
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.store import NoteKind

MOST_LAPSES_NAMED = 10
"""If one step of the clock passes more holds than this, the log has one line for them."""


class Passing(NamedTuple):
    scenario: Scenario
    remarks: list[Remark]
    lapsed: int
    """How many holds at the controller's stations it has passed that nobody confirmed."""


def passing(plan: Plan, now: int, follows_advice: bool, area: MyStations) -> Passing:
    """The day at a new time. With `follows_advice`, trains also wait where they have been told nothing."""
    problem, actual = plan.problem, _as_it_happens(plan, now, follows_advice)
    network, ordered = problem.network, ints(sorted(prospects(plan).ordered))
    missed = plan.usable[ordered] & ~actual.usable[ordered] & (actual.time[network.departure[ordered]] < now)
    lapses = [
        Instruction(
            Override(*network.calls_joined(each), Choice.WAIT, limit_of(plan, each)),
            int(actual.time[network.departure[each]]),
        )
        for each in ordered[missed].tolist()
    ]
    earlier = (each for each in problem.scenario.unconfirmed if (each.time or 0) < now)
    unconfirmed = tuple({each.order.subject: each for each in (*earlier, *lapses)}.values())
    is_mine = area.include(problem.instance.stations, network.station[network.departure[ordered[missed]]])
    remarks = [_on_lapse(problem.instance, each) for each, mine in zip(lapses, is_mine, strict=True) if mine]
    if (lapsed := len(remarks)) > MOST_LAPSES_NAMED:
        remarks = [Remark(NoteKind.NOT_CONFIRMED, f"{lapsed:,} advised holds were not carried out")]
    scenario = replace(actual.scenario_at(now), unconfirmed=unconfirmed)
    return Passing(scenario, remarks + _overrides_taking_effect(plan, now), lapsed)


def _on_lapse(instance: Instance, lapse: Instruction) -> Remark:
    (feeder, train), station = (
        map(instance.train_name, lapse.order.calls),
        instance.station_name(lapse.order.train_call),
    )
    text = f"{train} was to wait at {station} for {feeder}, but left at {words.public_time(lapse.time or 0)}"
    return Remark(NoteKind.NOT_CONFIRMED, text, lapse.order)


def _as_it_happens(plan: Plan, now: int, follows_advice: bool) -> Plan:
    """The plan itself, if it comes to the same until then."""
    problem = plan.problem
    told = [each.order for each in problem.scenario.told]
    as_told, held = holding_as_told(problem, plan.held if follows_advice else problem.forced, told)
    differs = (held != plan.held) | (held & (as_told.timing.leave_by != problem.timing.leave_by))
    is_due = plan.unheld_time[problem.network.departure[differs]] < now
    return evaluate(as_told, held) if is_due.any() else plan


def _overrides_taking_effect(plan: Plan, now: int) -> list[Remark]:
    """With their cost against the opposite choice, which cannot be worked out once their time has passed."""
    problem, network = plan.problem, plan.problem.network
    by_calls, costs = {each.subject: each for each in problem.overrides}, {}
    due = [
        each
        for each in problem.choices
        if problem.can_decide(each)
        and plan.unheld_time[network.departure[each]] < now
        and not problem.past_hold[network.departure[each]]
    ]
    for connection, saving in toggle_costs(plan, due):
        costs[by_calls[network.calls_joined(connection)]] = 0 - saving
    for meeting in meetings(plan).values():
        if meeting.override and meeting.precedence.is_open and meeting.precedence.time < now:
            other = other_outcome(plan, meeting.precedence)
            costs[meeting.override] = plan.total_delay - other.total_delay if other else np.inf
    return [
        Remark(NoteKind.CARRIED_OUT, words.in_short(problem.instance, each), each, cost if np.isfinite(cost) else None)
        for each, cost in costs.items()
    ]
