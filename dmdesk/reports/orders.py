"""The table of a plan's orders."""

import numpy as np

from dmdesk.analysis.decisions import Advice, Decisions
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.orders import expected_wait, instruction, prospects
from dmdesk.engine.plan import Plan
from dmdesk.methods.orders.futures import is_uncertain
from dmdesk.methods.orders.outlook import ordered
from dmdesk.model.arrays import NONE, ConnectionId


def order_text(plan: Plan, connection: ConnectionId) -> str:
    by_hand = " (Override)" * bool(plan.problem.forced[connection])
    return f"{instruction(plan, connection)}. {expected_wait(plan, connection)}{by_hand}"


def order_listing(decisions: Decisions) -> Listing:
    """A row for each order, by the time at which its train could leave. They must have been worked out."""
    plan, connections = decisions.plan, ordered(decisions.plan)
    orders = [prospects(plan).orders[each] for each in connections.tolist()]
    departures = plan.problem.network.departure[connections]
    own = np.bincount(decisions.connection, decisions.passengers, len(plan.held))[connections]
    kept_too = decisions.passengers * ((decisions.advice <= Advice.COVERED) & ~decisions.ordered)
    sets_time = plan.ready[connections] == plan.time[departures]
    passengers = own + np.bincount(decisions.departure, kept_too, len(plan.time))[departures] * sets_time
    columns = (
        Column.times("Decide by", plan.unheld_time[departures]).keyed("deadline"),
        *connection_columns(plan.problem, connections),
        Column.times("Leave by", [NONE if each.leave_by is None else each.leave_by for each in orders]),
        Column.minutes("Wait needed", plan.wait_needed[connections]),
        Column.passengers("Passengers", passengers, "Those for whom the train waits").keyed("passengers"),
        Column.passenger_delays(
            "Saves on average" if is_uncertain(plan.problem) else "Saves", [each.saves for each in orders]
        ).keyed("saves"),
        Column.sentences("Order", departures, lambda row: order_text(plan, int(connections[row]))).keyed("order"),
    )
    return Listing(connections, columns)
