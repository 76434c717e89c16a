"""The lists of the PDF. Each shows what matters most, and says so when it leaves rows to the workbook."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

import numpy as np
from reportlab.platypus import Flowable

from dmdesk.desk import words
from dmdesk.desk.alternatives import Alternatives
from dmdesk.desk.decisions import Advice
from dmdesk.desk.listing import Listing
from dmdesk.desk.passengers import Outcome, Passengers
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.model.arrays import ints
from dmdesk.model.clock import clock_text
from dmdesk.reports import palette
from dmdesk.reports.pdf.layout import CELL_SIZE, heading, table, text
from dmdesk.reports.tables import Tables

MOST_HOLDS = 200
MOST_OVERRIDES = 200
MOST_BROKEN = 30
MOST_GROUPS = 10
MOST_CAUSES = 15
_ANNOUNCEMENTS = 3
_REST = "The workbook has them all."


def overrides(tables: Tables) -> list[Flowable]:
    listing, problem = tables.overrides, tables.plan.problem
    if not len(listing):
        return []
    rows = []
    for row, connection in enumerate(listing.ids[:MOST_OVERRIDES]):
        time, choice, result, cost, given, user, reason = _cells(
            listing, row, ("Planned", "Override", "Result", "Cost", "Given", "By", "Reason")
        )
        if not problem.can_decide(connection):
            result, cost = (
                f"{words.connection_name(tables.plan, connection)}: {words.why_closed(problem, connection)}",
                "no effect",
            )
        rows.append((time, choice, f"{result}.", reason, "\n".join(filter(None, [user, given])), cost))
    explanation = "The cost is in passenger delay, against the opposite choice with all other decisions unchanged."
    if len(listing) > MOST_OVERRIDES:
        explanation += f" These are the first {MOST_OVERRIDES} of {len(listing):,}. {_REST}"
    headings = ("Planned", "Override", "Result", "Reason", "Given", "Cost")
    return [*heading("Overrides", explanation), table(headings, rows, (44, 44, None, 118, 76, 54), right=(5,))]


def hold_orders(tables: Tables) -> list[Flowable]:
    holds = tables.holds
    if not len(holds):
        return [*heading("Hold orders", room=50), text("No train waits for a feeder.")]
    headings = ("Decide by", "Order", "Passengers", "Saves")
    explanation = f"{words.counted(len(holds), 'order')}, by station and time."
    if len(holds) > MOST_HOLDS:
        until = holds.column("Decide by").text(MOST_HOLDS - 1)
        explanation = f"The first {MOST_HOLDS} of {len(holds):,} orders, up to {until}, by station and time. {_REST}"
    station = holds.column("Station")
    rows = holds.order(holds.columns.index(station))
    lines = _under(station.text, rows[rows < MOST_HOLDS], lambda row: _cells(holds, row, headings))
    explanation += " Passengers are those who make the train because it waits."
    return [*heading("Hold orders", explanation), table(headings, lines, (50, None, 56, 54), right=(2, 3))]


def broken_connections(tables: Tables) -> list[Flowable]:
    plan, decisions, problem = tables.plan, tables.report.decisions, tables.plan.problem
    title, network = "Broken connections, and what to announce", problem.network
    broken = np.flatnonzero(~plan.usable[decisions.connection] & (decisions.passengers > 0))
    if not len(broken):
        return [*heading("Broken connections", room=50), text("No connection with passengers is broken.")]
    arrives = plan.time[network.feeder[decisions.connection]]
    past = arrives < (problem.scenario.now or 0)
    shown = broken[np.lexsort((-decisions.passengers[broken], past[broken]))[:MOST_BROKEN]]
    shown = shown[np.argsort(arrives[shown], kind="stable")]
    alternatives = Alternatives(plan, decisions.connection[shown])

    rows = []
    for row in shown:
        connection = decisions.connection[row]
        if decisions.advice[row] == Advice.CANCELLED:
            what = f"{words.connection_name(plan, connection)}: {words.decision(plan, connection)}."
        else:
            short = plan.ready[connection] - plan.time[network.departure[connection]]
            what = f"{words.decision(plan, connection)}, {words.duration(short)} too soon."
        lines = alternatives.announcements(connection) or ["The feeder does not run, so nobody waits here."]
        lines[_ANNOUNCEMENTS:] = [f"The workbook has {len(lines) - _ANNOUNCEMENTS} more."] * (
            len(lines) > _ANNOUNCEMENTS
        )
        rows.append(
            (clock_text(arrives[row]), what, words.passenger_count(decisions.passengers[row]), "\n".join(lines))
        )
    explanation = f"{words.counted(len(broken), 'connection')} with passengers, by the feeder's arrival."
    if len(broken) > MOST_BROKEN:
        share = decisions.passengers[shown].sum() / decisions.passengers[broken].sum()
        ahead = ", those still ahead first" * bool(past[broken].any())
        explanation = (
            f"The {MOST_BROKEN} of {len(broken):,} with most passengers{ahead}, by the feeder's arrival. "
            f"They account for {share:.0%} of the missed changes. {_REST}"
        )
    headings = ("Feeder in", "Connection", "Passengers", "Announce on the feeder")
    return [*heading(title, explanation), table(headings, rows, (46, 150, 54, None), right=(2,))]


def stranded_groups(tables: Tables) -> list[Flowable]:
    return _groups(tables, "Stranded passengers", stranded=True)


def worst_hit_groups(tables: Tables) -> list[Flowable]:
    return _groups(tables, "Passengers who lose most time", stranded=False)


def _groups(tables: Tables, title: str, stranded: bool) -> list[Flowable]:
    plan, instance = tables.plan, tables.instance
    lost = plan.problem.groups.passengers * plan.delay * (plan.stranded == stranded)
    groups = np.flatnonzero(lost > 0)
    if not len(groups):
        return []
    worst = Passengers(plan, ints(groups[np.argsort(-lost[groups], kind="stable")[:MOST_GROUPS]]))
    listing, rows = worst.listing(), []
    for row, group in enumerate(worst.group):
        count, delay, reason, route = _cells(listing, row, ("Passengers", "Delay", "Reason", "New route"))
        if worst.outcome[row] == Outcome.STRANDED:
            arrival = plan.arrival[group]
            delay = (
                words.duration(arrival - plan.problem.groups.planned_arrival[group])
                if arrival < NO_ROUTE
                else "no route"
            )
        rerouted = f"\nNew route: {route}." * bool(route and plan.arrival[group] < NO_ROUTE)
        rows.append((words.group_name(instance, group), count, delay, f"{reason}.{rerouted}"))
    everyone = (
        f"{words.passengers(plan.problem.groups.passengers[groups].sum())} in {words.counted(len(groups), 'group')}"
    )
    explanation = f"{'Stranded' if stranded else 'Late'}: {everyone}."
    if len(groups) > MOST_GROUPS:
        explanation += f" These are the {MOST_GROUPS} groups with most passenger delay. {_REST}"
    headings = ("Group", "Passengers", "Delay", "Reason")
    return [*heading(title, explanation), table(headings, rows, (176, 54, 46, None), right=(1, 2))]


def scenario(tables: Tables) -> list[Flowable]:
    listing, given = tables.scenario(), tables.plan.problem.scenario
    if not len(listing):
        return []
    headings = ("Planned", "What happened")
    shown = np.arange(min(len(listing), MOST_CAUSES + min(len(given.disruptions), MOST_CAUSES)))
    shown = shown[np.argsort(listing.column("Planned").values[shown], kind="stable")]
    explanation = f"{words.scenario_summary(given)}."
    if len(shown) < len(listing):
        picked = "Disruptions and the longest delays" if given.disruptions else "The longest"
        explanation += f" {picked} are shown, {len(shown)} in all. {_REST}"
    rows = [_cells(listing, row, headings) for row in shown.tolist()]
    return [*heading("Scenario", explanation), table(headings, rows, (50, None))]


def assumptions(tables: Tables) -> list[Flowable]:
    lines = [text(line, CELL_SIZE, colour=palette.MUTED, after=3) for line in tables.report.assumptions()]
    return [*heading("How to read the figures", room=110), *lines]


def _cells(listing: Listing, row: int, headings: Sequence[str]) -> list[str]:
    return [listing.column(each).text(row) for each in headings]


def _under(
    subheading: Callable[[int], str], rows: Iterable[int], cells: Callable[[int], list[str]]
) -> list[list[str] | str]:
    """The rows, with a subheading above each run of them that shares one."""
    lines: list[list[str] | str] = []
    for title, run in groupby(rows, subheading):
        lines += [title, *map(cells, run)]
    return lines


SECTIONS = (overrides, hold_orders, broken_connections, stranded_groups, worst_hit_groups, scenario, assumptions)
