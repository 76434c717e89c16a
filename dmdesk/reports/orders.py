"""The table of a plan's orders."""

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.decisions import Decisions
from dmdesk.analysis.instructions import what_was_told
from dmdesk.analysis.listing import Column, Listing, connection_columns
from dmdesk.analysis.orders import limit_of, prospects
from dmdesk.analysis.telling import TELLING_LABELS, telling, told_on_connections
from dmdesk.common.phrases import listed
from dmdesk.engine.plan import Plan
from dmdesk.methods.orders.outlook import ordered
from dmdesk.model.arrays import NONE, ConnectionId, ints
from dmdesk.model.clock import clock_text


def order_text(plan: Plan, connection: ConnectionId) -> str:
    by_hand = " (Override)" * bool(plan.problem.forced[connection])
    told = told_on_connections(plan).get(connection)
    order, said = (
        words.order(plan, connection, limit_of(plan, connection)),
        f" {what_was_told(plan, told)}." if told else "",
    )
    return f"{order}. {_expected(plan, connection)}{by_hand}{said}"


def _expected(plan: Plan, connection: ConnectionId) -> str:
    """What an order comes to in the central forecast."""
    departure = plan.problem.network.departure[connection]
    if not plan.usable[connection]:
        return f"The passengers will miss it: they are ready at {clock_text(plan.ready[connection])}."
    if not plan.wait_needed[connection]:
        return "No wait is expected."
    wait, leaves = words.duration(plan.hold[departure]), clock_text(plan.time[departure])
    into = ints(plan.problem.network.connections_into(departure))
    kept = into[plan.usable[into] & (plan.wait_needed[into] > 0) & (plan.flows.on_connection[into] > 0)]
    others = [words.arriving(plan.problem, each) for each in plan.problem.network.feeder[kept[kept != connection]]]
    also = f", which keeps the connection from {listed(others, most=4)} too" if others else ""
    return f"It is expected to wait {wait} and leave at {leaves}{also}."


def order_listing(decisions: Decisions) -> Listing:
    """A row for each order, by the time at which its train could leave. They must have been worked out."""
    plan, connections = decisions.plan, ordered(decisions.plan)
    connections = connections[np.isin(connections, decisions.connection)]  # those at the stations of the report
    orders = [prospects(plan).orders[each] for each in connections.tolist()]
    departures = plan.problem.network.departure[connections]
    passengers = np.bincount(decisions.connection, decisions.passengers, len(plan.held))[connections]
    columns = (
        Column.times("Decide by", plan.unheld_time[departures]).keyed("deadline"),
        *connection_columns(plan.problem, connections),
        Column.times("Leave by", [NONE if each.leave_by is None else each.leave_by for each in orders]),
        Column.minutes("Wait needed", plan.wait_needed[connections]),
        Column.passengers("Passengers", passengers, "Those who change from this feeder").keyed("passengers"),
        Column.passenger_delays(
            "Saves on average" if plan.problem.is_uncertain else "Saves", [each.saves for each in orders]
        ).keyed("saves"),
        Column.sentences("Order", departures, lambda row: order_text(plan, int(connections[row]))).keyed("order"),
        Column.coded("State", telling(plan, connections), TELLING_LABELS).keyed("state"),
    )
    return Listing(connections, columns)
