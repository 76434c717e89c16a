"""The lists of the PDF about passengers: what to tell them, and who is hit hardest."""

import numpy as np
from reportlab.platypus import Flowable

from dmdesk.analysis import words
from dmdesk.analysis.alternatives import Alternatives
from dmdesk.analysis.local import my_groups
from dmdesk.analysis.passengers import Passengers
from dmdesk.common.phrases import counted
from dmdesk.engine.plan import Plan
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.model.arrays import ConnectionId, Flags, GroupId, ints
from dmdesk.reports.pdf.layout import IN_THE_WORKBOOK, Cell, heading, table, text
from dmdesk.reports.tables import Tables

MOST_BROKEN = 25
MOST_JOURNEYS = 10
_ANNOUNCEMENTS = 3
_DESTINATIONS = 3


def broken_connections(tables: Tables) -> list[Flowable]:
    plan, decisions, problem = tables.plan, tables.report.decisions, tables.plan.problem
    feeder = problem.network.feeder[decisions.connection]
    lost = ~plan.usable[decisions.connection] & (decisions.passengers > 0)
    broken = np.flatnonzero(lost & ~problem.cancelled[feeder])
    aside = ""
    if feederless := int(lost.sum()) - len(broken):
        aside = f" Not listed: {counted(feederless, 'connection')} from cancelled trains."
    if not len(broken):
        return [*heading("Broken connections", room=50), text(f"No train leaves passengers behind.{aside}")]

    arrives = plan.time[feeder]
    past = arrives < (problem.scenario.now or 0)
    shown = broken[np.lexsort((-decisions.passengers[broken], past[broken]))[:MOST_BROKEN]]
    shown = shown[np.lexsort((arrives[shown], past[shown]))]
    alternatives = Alternatives(plan, decisions.connection[shown])
    rows: list[list[Cell] | str] = [
        [
            words.public_time(arrives[row]),
            _break(plan, decisions.connection[row]),
            words.passenger_count(decisions.passengers[row]),
            _announcements(alternatives, decisions.connection[row]),
        ]
        for row in shown
    ]
    if past[shown].any():
        rows.insert(int(past[shown].argmax()), "The feeder has already come in")
    explanation = f"{counted(len(broken), 'connection')} with passengers, by the feeder's arrival."
    if len(broken) > MOST_BROKEN:
        ahead = ", those still ahead first" * bool(past[broken].any())
        explanation = f"The {MOST_BROKEN} of {len(broken):,} with most passengers{ahead}, by the feeder's arrival."
        explanation += f" {IN_THE_WORKBOOK}"
    headings = ("Feeder in", "Connection", "Passengers", "Announce")
    return [
        *heading("Broken connections, and what to announce", explanation + aside),
        table(headings, rows, (48, 170, 56, None), right=(2,)),
    ]


def _break(plan: Plan, connection: ConnectionId) -> str:
    if not plan.problem.exists[connection]:
        return f"{words.connection_name(plan, connection)}: {words.decision(plan, connection)}."
    departure = plan.problem.network.departure[connection]
    short, needs = (
        plan.ready[connection] - plan.time[departure],
        "needed" if plan.problem.departed[departure] else "needs",
    )
    what = words.capital(words.decision(plan, connection, as_in_orders=True))
    return f"{what}, which {needs} {words.duration(short)} more."


def _announcements(alternatives: Alternatives, connection: ConnectionId) -> list[str]:
    lines = alternatives.announcements(connection, _DESTINATIONS)
    if len(lines) > _ANNOUNCEMENTS + 1:
        lines[_ANNOUNCEMENTS:] = [f"The Excel report has {len(lines) - _ANNOUNCEMENTS} more."]
    return lines or ["Nothing: the passengers are already on another route."]


def stranded(tables: Tables) -> list[Flowable]:
    return _journeys(tables, tables.plan.stranded, "Stranded passengers", "Stranded")


def worst_hit(tables: Tables) -> list[Flowable]:
    late = (tables.plan.delay > 0) & ~tables.plan.stranded
    return _journeys(tables, late, "Passengers who lose most time", "Later than planned")


def _journeys(tables: Tables, which: Flags, title: str, outcome: str) -> list[Flowable]:
    """Groups that planned on the same first and last train, and arrive together, share a row."""
    plan = tables.plan
    planned, passengers = plan.problem.baseline.routes, plan.problem.groups.passengers
    groups = np.flatnonzero(which & (passengers > 0) & my_groups(plan, tables.report.my_stations))
    if not len(groups):
        return []
    ends = planned.board[planned.first_leg[groups]] * np.int64(len(plan.time)) + planned.last_event[groups]
    key = np.unique(ends, return_inverse=True)[1] * (NO_ROUTE + 1) + plan.arrival[groups]
    _, first, journey = np.unique(key, return_index=True, return_inverse=True)
    count = np.bincount(journey, passengers[groups])
    worst = np.argsort(-count * plan.delay[groups[first]], kind="stable")[:MOST_JOURNEYS]
    explanation = f"{outcome}, in all: {words.passengers(count.sum())}."
    if len(count) > MOST_JOURNEYS:
        explanation += f" These {MOST_JOURNEYS} journeys have the most passenger delay. {IN_THE_WORKBOOK}"
    rows = [_journey(plan, groups[first[each]], count[each]) for each in worst]
    headings = ("Planned journey", "Passengers", "Delay", "Reason")
    return [*heading(title, explanation), table(headings, rows, (180, 56, 48, None), right=(1, 2))]


def _journey(plan: Plan, group: GroupId, passengers: float) -> list[Cell]:
    instance, legs = plan.problem.instance, plan.problem.baseline.routes.legs(group)
    start, end = legs[0].board, legs[-1].alight
    journey = f"{words.station_of(instance, start)} to {words.station_of(instance, end)}"
    journey += f", on {words.train_of(instance, start)} at {words.public_time(instance.network.planned[start])}"
    reason, delay = [f"{Passengers(plan, ints([group])).explanation(0)}."], "no route"
    if plan.arrival[group] < NO_ROUTE:
        delay = words.duration(plan.arrival[group] - instance.network.planned[end])
        if not plan.keeps_route[group]:
            reason.append(f"New route: {words.trains_taken(instance, plan.legs(group))}.")
    elif plan.problem.settings.overnight is not None:
        reason.append(f"No train is left today, which counts as {words.duration(plan.delay[group])}.")
    return [journey, words.passenger_count(passengers), delay, reason]
