"""Run the trials that a study still lacks, several at a time."""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial

import psutil

from dmdesk.common.errors import Cancelled, InputError
from dmdesk.common.progress import Progress, TaskControl
from dmdesk.engine.baseline import baseline
from dmdesk.engine.problem import Problem
from dmdesk.methods.search.parallel import THREADS
from dmdesk.methods.solving import warm_up
from dmdesk.model.clock import HOUR, MINUTE
from dmdesk.model.instance import Instance
from dmdesk.study.design import Design
from dmdesk.study.findings import Findings
from dmdesk.study.realisation import realised
from dmdesk.study.trials import ROWS, Results, Row, Stage, Trial, trials

TIMED_ALONE = 10
"""The number of scenarios that are solved one at a time. Only such solves count towards the running times."""
_MOST_JOBS_BY_DEFAULT = 8
"""Building models holds the GIL, so more threads gain little."""
_POLL_SECONDS = 0.1
_DOING = {Stage.SWEEP: "Tuning the parameters", Stage.SOLVE: "Comparing the methods", Stage.REPLAY: "Replaying"}


def default_jobs() -> int:
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    return min(cores or 1, _MOST_JOBS_BY_DEFAULT)


def run_study(
    instance: Instance,
    design: Design,
    done: Results | None = None,
    control: TaskControl | None = None,
    jobs: int | None = None,
) -> Generator[tuple[str, Row], None, None]:
    """Yields the key and row of each trial not yet `done`, using `jobs` cores. Raises Cancelled once the control is."""
    control, results, jobs = control or TaskControl(), dict(done or {}), default_jobs() if jobs is None else jobs
    if jobs < 1:
        raise InputError("the number of jobs must be at least 1")
    if Findings(design, results).complete:
        return
    control.report(Progress("Preparing the study"))
    instance = realised(instance, design.seed) if design.whole_passengers else instance
    baseline(instance, design.settings.routing)
    warm_up()

    for stage, batch, workers in _batches(design, jobs):
        findings = Findings(design, results)
        work = partial(_row, instance, design, findings.best_values, workers == 1)
        control.report(progress_of(findings, stage))
        began, wanted = time.monotonic(), [each for each in batch if each.key not in results]
        for count, (trial, row) in enumerate(_side_by_side(work, wanted, workers, control), 1):
            results[trial.key] = row
            yield trial.key, row
            control.report(
                progress_of(Findings(design, results), stage, (time.monotonic() - began) / max(count, workers))
            )


def _batches(design: Design, jobs: int) -> list[tuple[Stage, list[Trial], int]]:
    """The trials in batches, each with how many may run at once.

    The search and the exact method use several threads.
    """
    solves, crews = trials(design, Stage.SOLVE), max(jobs // THREADS, 1)
    batches = [
        (Stage.SWEEP, trials(design, Stage.SWEEP), jobs),
        (Stage.SOLVE, solves[:TIMED_ALONE], 1),
        (Stage.SOLVE, solves[TIMED_ALONE:], crews),
        (Stage.REPLAY, trials(design, Stage.REPLAY), crews),
    ]
    return [batch for batch in batches if batch[1]]


def _row(
    instance: Instance, design: Design, best: Mapping[str, float], alone: bool, trial: Trial, control: TaskControl
) -> Row:
    problem = Problem(instance, design.scenario(instance, trial.scenario), settings=design.settings)
    circumstances = {"alone": alone, "groups": len(instance.demand), "left_out": problem.baseline.groups_left_out}
    return ROWS[trial.stage](problem, design, best, control) | circumstances


def _side_by_side(
    work: Callable[[Trial, TaskControl], Row], batch: list[Trial], workers: int, control: TaskControl
) -> Iterator[tuple[Trial, Row]]:
    """Run trials in parallel.

    The next starts when a row has been taken, so with one worker storing disturbs no solve.
    """
    part, waiting = control.within(quiet=True), batch[::-1]
    with ThreadPoolExecutor(workers, "dmdesk-study") as pool:
        running: dict[Future[Row], Trial] = {}
        try:
            while waiting or running:
                if control.cancelled:
                    raise Cancelled
                while waiting and len(running) < workers:
                    trial = waiting.pop()
                    running[pool.submit(work, trial, part)] = trial
                for ended in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(ended), ended.result()
        finally:
            part.cancel()


def progress_of(findings: Findings, stage: Stage, seconds_each: float = 0) -> Progress:
    done, wanted = len(findings.rows(stage)), len(trials(findings.design, stage))
    text, left = f"{_DOING[stage]}: {done:,} of {wanted:,} scenarios", (wanted - done) * seconds_each
    if left >= MINUTE:
        span = f"{left / HOUR:,.0f} h" if left >= 2 * HOUR else f"{left / MINUTE:.0f} min"
        text += f", about {span} left in this stage"
    return Progress(text, findings.share_done)
