"""Whole processes: the first start, a solve of the demo, and how closely a time limit is kept.

    python -m tests.benchmarks.starts CASES/nl-day [CHECKOUT ...]

Each checkout, by default this one, is measured in turn. Python must be allowed to keep its bytecode.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run(checkout, cache, *words):
    """What it printed, the seconds until it had done so, and the seconds until it ended."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache), "PYTHONUNBUFFERED": "1"}
    command, began = [sys.executable, "-m", "dmdesk", *map(str, words)], time.perf_counter()
    with subprocess.Popen(
        command, cwd=checkout, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as it:
        printed = it.stdout.read(1)
        answered = time.perf_counter() - began
        printed += it.stdout.read()
    assert it.returncode == 0
    return printed, answered, time.perf_counter() - began


def solve(checkout, cache, instance, delays, *options):
    printed, answered, ended = run(checkout, cache, "solve", instance, "--delays", delays, "--json", *options)
    return json.loads(printed), answered, ended


def measure(checkout, scratch, day, demos):
    cache, demo = scratch / "cache", scratch / "demo"
    run(checkout, cache, "demo", "--out", demo)
    demos[checkout] = demo
    print(f"{checkout}\n  First solve ever: {solve(checkout, cache, demo, demo / 'scenarios/story.csv')[2]:.1f} s")
    for source, each in demos.items():
        runs = [solve(checkout, cache, each, each / "scenarios/story.csv") for _ in range(5)]
        whole, solving = statistics.median(ended for *_, ended in runs), runs[-1][0]["solve_seconds"]
        print(f"  The demo of {source}: {whole:.2f} s, of which solving is {solving:.2f} s")
    for limit in (2, 10):
        result, answered, ended = solve(checkout, cache, day, day / "scenarios/01.csv", "--time-limit", limit)
        share, bound = (result[key] and result[key] / result["no_wait_delay"] for key in ("total_delay", "lower_bound"))
        print(
            f"  {day.name} with {limit} s: {result['solve_seconds']:.2f} s, and it ends {ended - answered:.2f} s after "
            f"its answer. {share:.2%} of no waiting, with {f'a bound of {bound:.2%}' if bound else 'no bound'}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", type=Path)
    parser.add_argument("checkouts", type=Path, nargs="*", default=[Path(__file__).parents[2]])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        written = {}
        for number, each in enumerate(args.checkouts):
            measure(each.resolve(), Path(folder, str(number)), args.day.resolve(), written)
