"""Processor time to write the workbook of a solved scenario, stage by stage.

`python -m tests.benchmarks.workbook CASES/nl-day [OUT.xlsx]` uses the delays in `scenarios/01.csv` and the ratio rule,
which always gives the same plan.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from dmdesk.common.progress import TaskControl
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import METHODS, solve, warm_up
from dmdesk.reports import Report, write_report


def measure(folder, out):
    instance = read_instance(folder)
    plan = solve(Problem(instance, read_scenario(folder / "scenarios" / "01.csv", instance)), METHODS["ratio"]()).plan
    began, marks = time.perf_counter(), []
    write_report(Report(plan), out, TaskControl(lambda progress: marks.append((progress.stage, time.process_time()))))
    wall, seconds = time.perf_counter() - began, Counter()
    for (stage, start), (_, end) in zip(marks, [*marks[1:], ("", time.process_time())], strict=True):
        seconds[stage] += end - start
    for stage, spent in seconds.items():
        print(f"{spent:6.2f} s  {stage}")
    print(f"{seconds.total():6.2f} s  in all, {wall:.2f} s on the clock, {out.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    warm_up()
    with TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1]), Path(sys.argv[2] if sys.argv[2:] else f"{scratch}/report.xlsx"))
