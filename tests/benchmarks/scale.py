"""Time and peak memory of `dmdesk solve` on large instances, from the start of the program to its end.

    python -m tests.benchmarks.scale FOLDER [FOLDER ...] [--copies N]

Each folder is an instance with `scenarios/`, of which the first is solved. `--copies N` sets N copies of it side by
side, each with stations, trains, groups and delays of its own, so that the optimum is N times the original's.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = ("no-wait", "iterative", "search", "search --time-limit 15", "exact --time-limit 60")
NAMES = ("station", "name", "train", "feeder", "line", "origin", "destination")


def multiply(source, target, copies):
    with source.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for copy in range(copies):
            writer.writerows(row | {name: f"{row[name]}/{copy}" for name in NAMES if name in row} for row in rows)


def solve(instance, delays, method):
    """The result, the seconds, and the peak in GB."""
    command = [sys.executable, "-m", "dmdesk", "solve", instance, "--delays", delays, "--json", "--method"]
    began, process = time.perf_counter(), subprocess.Popen([*command, *method.split()], stdout=subprocess.PIPE)
    with process:
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return result, time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def measure(name, instance, delays):
    for method in RUNS:
        result, seconds, peak = solve(instance, delays, method)
        total, bound = (result[key] and result[key] / result["no_wait_delay"] for key in ("total_delay", "lower_bound"))
        print(
            f"| {name} | `{method}` | {seconds:.1f} | {result['solve_seconds']:.1f} | {peak:.2f} | {total:.2%} | "
            f"{f'{bound:.2%}' if bound else ''} | {result['status']} |",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--copies", type=int, default=1)
    args = parser.parse_args()
    print(
        "| Instance | Method | In all, s | Solving, s | Peak, GB | Of no-wait | Bound | Status |\n" + "|---" * 8 + "|"
    )
    for folder in args.folders:
        delays = min((folder / "scenarios").iterdir())
        if args.copies == 1:
            measure(folder.name, folder, delays)
            continue
        with tempfile.TemporaryDirectory() as scratch:
            for source in (delays, *folder.glob("*.csv")):
                multiply(source, Path(scratch, source.name), args.copies)
            measure(f"{args.copies} x {folder.name}", scratch, Path(scratch, delays.name))


if __name__ == "__main__":
    main()
