"""The worst of many random scenarios: how long `exact` takes, and how far `search` is above the optimum.

    python tests/benchmarks/worst.py CASES/nl-5 [--scenarios 100] [--seed 1000]

It uses only the public interface, so with another release on `PYTHONPATH` it measures that release.
"""

import argparse
import csv
import random
import statistics
from pathlib import Path

import dmdesk


def scenarios(folder, count, seed):
    """As in the paper: each arrival is 1 to 15 minutes late with a chance of 10%."""
    with (folder / "timetable.csv").open(encoding="utf-8-sig", newline="") as table:
        arrivals = [{key: row[key] for key in ("train", "station")} for row in csv.DictReader(table) if row["arrival"]]
    for number in range(count):
        draw = random.Random(seed + number)
        yield [each | {"event": "arrival", "delay": draw.randint(1, 15)} for each in arrivals if draw.random() < 0.1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scenarios", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    railway, seconds, above, searched, proofs = dmdesk.read_instance(args.folder), [], [], [], 0
    for delays in scenarios(args.folder, args.scenarios, args.seed):
        exact, search = (dmdesk.solve(railway, delays, method) for method in ("exact", "search"))
        assert exact["status"] == "optimal"
        seconds.append(exact["solve_seconds"])
        searched.append(search["solve_seconds"])
        above.append(search["total_delay"] / exact["total_delay"] - 1)
        proofs += search["status"] == "optimal"
    slowest = ", ".join(f"{each:.2f}" for each in sorted(seconds)[-5:])
    print(f"exact: {statistics.mean(seconds):.2f} s on average, and the slowest {slowest}")
    print(f"search: at most {max(above):.3%} above the optimum and {max(searched):.2f} s, with {proofs} proofs")
