"""The experiment of the paper's section 4, on any instance: a `Design`, `run_study`, and the `Findings`."""

from dmdesk.methods.study.design import SWEEPS, Design, Sweep
from dmdesk.methods.study.findings import Curve, Findings, Score
from dmdesk.methods.study.running import default_jobs, run_study
from dmdesk.methods.study.trials import Results, Stage

__all__ = ["SWEEPS", "Curve", "Design", "Findings", "Results", "Score", "Stage", "Sweep", "default_jobs", "run_study"]
