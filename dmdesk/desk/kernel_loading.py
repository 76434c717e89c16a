"""Loading the kernels that the desk needs, so that no click has to wait for one."""

from dmdesk.analysis.decisions import Decisions, toggle_costs
from dmdesk.engine.plan import no_wait
from dmdesk.methods import DEFAULT_METHOD, WaitingTime, warm_up
from dmdesk.methods.orders.outlook import Outlook
from dmdesk.methods.sample import sample_problem
from dmdesk.model.settings import Routing


def load_kernels() -> None:
    """Load the kernels. On a first start this compiles them, which takes a minute or two."""
    for method in (DEFAULT_METHOD, WaitingTime):
        warm_up(method())
    for routing in Routing:
        plan = no_wait(sample_problem(routing))
        Outlook(plan).advised_limit(0)
        dict(toggle_costs(plan, Decisions(plan).connection))
