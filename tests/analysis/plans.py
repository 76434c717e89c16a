"""Plans to put into words."""

import numpy as np

from dmdesk.engine.plan import evaluate
from tests.railways import Railway, instance_of
from tests.random_railways import problems

ACTUAL = problems(actual=True, limits=True, overrides=True, disruptions=True) | problems(
    actual=True, disruptions=True, now=True
)


def two_feeders():
    """SPR 2 needs 2 minutes at B for IC 1 and 5 for IC 3. At C it feeds BUS 7 with two minutes to spare."""
    trains = {
        "IC 1": "A 09:50, B 10:03",
        "IC 3": "D 09:50, B 10:04",
        "SPR 2": "E 09:55, B 10:05-10:06, C 10:16",
        "SPR 4": "E 10:25, B 10:35-10:36, C 10:46",
        "BUS 7": "C 10:20, F 10:30",
        "BUS 9": "C 10:50, F 11:00",
    }
    groups = [("A", "C", "09:45", 30), ("D", "C", "09:45", 4), ("E", "C", "09:50", 10), ("E", "F", "09:50", 2)]
    return Railway(instance_of(trains, groups)).delayed("IC 1", "B", 3).delayed("IC 3", "B", 5)


def holding(railway, *connections):
    held = np.zeros(railway.instance.planned_network.connection_count, bool)
    held[list(connections)] = True
    return evaluate(railway.problem, held)


def some_plan(problem):
    """Holds every other connection."""
    return evaluate(problem, np.arange(problem.network.connection_count) % 2 == 0)


def rows(listing, *headings):
    return [tuple(under(listing, heading).text(row) for heading in headings) for row in range(len(listing))]


def under(listing, heading):
    """The column that a user finds under a heading."""
    return next(column for column in listing.columns if column.heading == heading)
