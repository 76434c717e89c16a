"""A study small enough for tests, on a railway where waiting pays."""

from dmdesk.common.progress import TaskControl
from dmdesk.study import stored
from dmdesk.study.design import Design
from dmdesk.study.findings import Findings
from dmdesk.study.running import run_study
from tests.random_railways import random_problem

BUSY = random_problem(1, stations=6, trains=16).instance
SMALL = Design(
    scenarios=4, share=0.25, values={"max_wait": (0, 2, 6), "ratio": (0, 0.4, 1.1), "penalty": (0, 20)}, replays=2
)


def findings_of(design, instance=BUSY, jobs=2):
    return Findings(design, dict(run_study(instance, design, jobs=jobs)))


def stored_study(store, design=SMALL, instance=BUSY):
    study_id = stored.add_study(store, store.add_instance(instance).id, design)
    stored.carry_on(store, study_id, instance, TaskControl())
    return stored.load_study(store, study_id)
