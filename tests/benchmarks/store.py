"""How long the store takes on an instance: `python -m tests.benchmarks.store FOLDER`."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from statistics import median

from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.methods import AlwaysWait, solve
from dmdesk.model.override import Choice, Override
from dmdesk.model.random_delays import random_scenario
from dmdesk.store import Store, WorkingPlan


def milliseconds(work):
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def measure(instance, store):
    scenario = random_scenario(instance, seed=1)
    solution = solve(Problem(instance, scenario), AlwaysWait())
    solution.plan.figures  # noqa: B018
    for name, work in {
        "save the instance": lambda: store.add_instance(instance, [scenario]),
        "load the instance": lambda: store.load_instance(1),
        "save a run": lambda: store.add_run(1, solution),
        "load a run": lambda: store.load_run(1),
    }.items():
        print(f"{name:<40}{milliseconds(work):8.1f} ms")

    orders = cycle(
        [Override(*instance.planned_network.calls_joined(0), choice)] for choice in (Choice.WAIT, Choice.DEPART)
    )

    def override():
        store.set_overrides(1, next(orders), working=WorkingPlan.of(solution.plan))

    times = {"override": [milliseconds(override) for _ in range(200)], "override while saving instances": []}
    with ThreadPoolExecutor() as pool:
        saving = pool.submit(lambda: [store.add_instance(instance) for _ in range(10)])
        while not saving.done():
            times["override while saving instances"].append(milliseconds(override))
            time.sleep(0.005)
    for name, each in times.items():
        print(f"{name:<40}{median(each):8.1f} ms median, {max(each):.1f} ms at worst")


if __name__ == "__main__":
    with Store.temporary() as temporary:
        measure(read_instance(sys.argv[1]), temporary)
