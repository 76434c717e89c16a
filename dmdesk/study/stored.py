"""Studies in the store. Each trial is stored as it ends, so a study goes on where it stopped."""

from contextlib import closing
from dataclasses import dataclass

from dmdesk.common.errors import InputError
from dmdesk.common.phrases import counted
from dmdesk.common.progress import TaskControl
from dmdesk.methods import Method
from dmdesk.model.instance import Instance
from dmdesk.store import InstanceRecord, Store, StudyRecord
from dmdesk.study.design import Design
from dmdesk.study.findings import Findings
from dmdesk.study.running import run_study


@dataclass(frozen=True, eq=False)
class Study:
    record: StudyRecord
    instance: InstanceRecord
    findings: Findings

    @property
    def title(self) -> str:
        return f"Study of {self.instance.name}"


def add_study(store: Store, instance_id: int, design: Design) -> int:
    name = f"{counted(design.scenarios, 'scenario')}, seed {design.seed}"
    name += ", whole passengers" * design.whole_passengers + f", {design.replays:,} replayed" * bool(design.replays)
    return store.add_study(instance_id, name, design.document()).id


def find_study(store: Store, instance_id: int, design: Design) -> int | None:
    """The latest stored study with this design."""
    same = [each.id for each in store.studies(instance_id) if Design.from_document(each.parameters) == design]
    return same[-1] if same else None


def load_study(store: Store, study_id: int) -> Study:
    record = store.study(study_id)
    findings = Findings(Design.from_document(record.parameters), store.study_results(study_id))
    return Study(record, store.instance(record.instance_id), findings)


def carry_on(store: Store, study_id: int, instance: Instance, control: TaskControl, jobs: int | None = None) -> None:
    """Run what the study still lacks. Raises Cancelled once the control is."""
    so_far = load_study(store, study_id).findings
    with closing(run_study(instance, so_far.design, so_far.results, control, jobs)) as rows:
        for key, row in rows:
            store.add_study_result(study_id, key, row)


def adopt(store: Store, study: Study) -> list[Method]:
    """Make the best values the instance's defaults. The methods' other parameters stay as they are."""
    findings, instance_id = study.findings, study.instance.id
    if not findings.best_values:
        raise InputError("there are no best values yet: the parameters must first be tuned on every scenario")
    with store.together():
        stored = store.default_parameters(instance_id)
        methods = [
            sweep.method.from_values(stored.get(sweep.method.name, {}) | {sweep.name: findings.best_values[sweep.name]})
            for sweep in findings.design.sweeps
        ]
        for method in methods:
            store.set_default_parameters(instance_id, method)
    return methods
