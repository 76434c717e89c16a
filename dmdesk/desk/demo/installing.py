"""Putting the demo into the library."""

from dmdesk.common.errors import Cancelled
from dmdesk.common.progress import TaskControl
from dmdesk.desk.demo.railway import demo_instance, paper_scenario, story_scenario, write_demo
from dmdesk.engine.problem import Problem
from dmdesk.methods import DEFAULT_METHOD, solve
from dmdesk.store import Store, WorkingPlan

__all__ = ["demo_instance", "install_demo", "needs_demo", "paper_scenario", "story_scenario", "write_demo"]

_INSTALLED = "demo_installed"


def needs_demo(store: Store) -> bool:
    """Whether this is a first start. A demo that has been deleted is not installed again."""
    return not store.state(_INSTALLED) and not store.instances()


def install_demo(store: Store, control: TaskControl | None = None) -> int:
    """Solve and store the demo in one transaction. Returns the id of the scenario to open."""
    instance, method = demo_instance(), DEFAULT_METHOD()
    scenarios = (story_scenario(instance), paper_scenario(instance))
    solutions = [
        solve(Problem(instance, scenario), method, control and control.within(60, quiet=True)) for scenario in scenarios
    ]
    if control and control.cancelled:
        raise Cancelled
    with store.together():
        record = store.find_instance(instance) or store.add_instance(instance)
        ids = [store.add_scenario(record.id, scenario, instance.settings_with()).id for scenario in scenarios]
        for scenario_id, solution in zip(ids, solutions, strict=True):
            store.set_working_plan(scenario_id, WorkingPlan.of(solution.plan, store.add_run(scenario_id, solution).id))
        store.set_state(_INSTALLED, True)
        store.set_last_scenario(ids[0])
    return ids[0]
