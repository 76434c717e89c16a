"""The methods that decide which connections to hold. `solve(problem, Exact())` runs one."""

from dmdesk.methods.always_wait import AlwaysWait
from dmdesk.methods.best import Search
from dmdesk.methods.classical import Classical
from dmdesk.methods.exact import Exact
from dmdesk.methods.iterative import Iterative
from dmdesk.methods.method import Method, Status
from dmdesk.methods.no_wait import NoWait
from dmdesk.methods.ratio import Ratio
from dmdesk.methods.solving import Solution, solve, warm_up
from dmdesk.methods.waiting_time import WaitingTime

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (NoWait, AlwaysWait, WaitingTime, Ratio, Classical, Iterative, Exact, Search)
}
"""The command line, the window and the study offer what is listed here."""

DEFAULT_METHOD: type[Method] = Search

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "AlwaysWait",
    "Classical",
    "Exact",
    "Iterative",
    "Method",
    "NoWait",
    "Ratio",
    "Search",
    "Solution",
    "Status",
    "WaitingTime",
    "solve",
    "warm_up",
]
