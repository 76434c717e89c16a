"""From the news of a delay to advice, on a whole day with the clock at 17:00.

    python tests/benchmarks/news.py CASES/nl-day

It uses only the public interface, so with another release on `PYTHONPATH` it measures that release.
"""

import argparse
import csv
import statistics
import time
from pathlib import Path

import dmdesk

NOW = "17:00"
AS_AN_IMPORT = {
    "routing": "actual",
    "overnight": 300,
    "forecast": "typical",
    "hold_cost": 20,
    "max_hold": 30,
    "train_order": "free",
}


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as table:
        return list(csv.DictReader(table))


def delays_around_now(folder):
    """Those of the first scenario that are at a call from 16:30 to 17:15."""
    planned = {(call["train"], call["station"]): call["arrival"] for call in rows_of(folder / "timetable.csv")}
    delays = rows_of(folder / "scenarios" / "01.csv")
    return [each for each in delays if "16:30" <= planned[each["train"], each["station"]][:5] <= "17:15"]


def late_trains(folder):
    """Five intercities that are about to pass through the busiest station, each 9 minutes late."""
    calls = rows_of(folder / "timetable.csv")
    station = statistics.mode(call["station"] for call in calls)
    due = [call for call in calls if call["station"] == station and "17:03" <= call["arrival"] <= "17:20"]
    due = [call for call in due if call["category"] == "IC" and call["departure"]]
    return [[{"train": call["train"], "station": station, "event": "arrival", "delay": 9}] for call in due[:5]]


def measure(title, railway, cases, **options):
    dmdesk.solve(railway, cases[0], "no-wait", now=NOW, **options)  # the planned routes are found once for a shift
    for delays in cases:
        began, used = time.perf_counter(), time.process_time()
        result = dmdesk.solve(railway, delays, now=NOW, **options)
        seconds, used = time.perf_counter() - began, time.process_time() - used
        total, bound = result["total_delay"], result["lower_bound"]
        print(
            f"{title}: {seconds:.2f} s (processor {used:.2f}), {total:,.0f} for {result['no_wait_delay']:,.0f}, "
            f"{len(result.get('orders', result['holds']))} orders, {result['status']}, "
            + ("no bound" if bound is None else f"{1 - bound / max(total, 1):.2%} above its bound")
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["one", "many", "import"], nargs="+", default=["one", "many", "import"])
    args = parser.parse_args()
    day, one, many = dmdesk.read_instance(args.folder), late_trains(args.folder), delays_around_now(args.folder)
    dmdesk.solve(day, one[0], now=NOW)
    if "one" in args.only:
        measure("One late train", day, one)
    if "many" in args.only:
        measure(f"{len(many)} delays", day, [many] * 3, time_limit=1)
    if "import" in args.only:
        measure("One late train, as an import", day, one, **AS_AN_IMPORT)
        measure(f"{len(many)} delays, as an import", day, [many] * 3, **AS_AN_IMPORT)
