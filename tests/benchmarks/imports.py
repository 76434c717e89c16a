"""Time and peak memory of importing a whole day of each feed in a folder, and of solving its random scenario.

    python -m tests.benchmarks.imports FOLDER [NAME=YYYY-MM-DD ...] [--only NAME ...]

A feed is `FOLDER/NAME.zip` or `FOLDER/NAME/*.zip`. Without a date its busiest is taken. A feed with nothing on
rails is imported with all modes. Each runs in a process of its own, so that the peak is its own.
"""

import argparse
import datetime as dt
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

HEADINGS = (
    "Feed", "Date", "Stations", "Trains", "Groups", "Import, s", "Import, CPU s", "Import, MB",
    "Read back, s", "Solve, s", "Peak, MB", "Delay, % of no-wait", "Without delays", "Groups without a route",
)  # fmt: skip


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(name, path, date):
    started, cpu = time.perf_counter(), time.process_time()
    from dmdesk.formats.importing import import_source, open_source, write_imported
    from dmdesk.formats.instance.folder import read_instance
    from dmdesk.formats.options import ALL_MODES, RAIL, ImportOptions
    from dmdesk.formats.scenario import read_scenario

    with tempfile.TemporaryDirectory() as folder:
        feed = open_source(path)
        options = ImportOptions(date=date, modes=RAIL if RAIL & set(feed.modes()) else ALL_MODES)
        write_imported(import_source(feed, options), folder)
        importing = (
            f"{time.perf_counter() - started:.1f}",
            f"{time.process_time() - cpu:.1f}",
            f"{peak_megabytes():.0f}",
        )
        del feed
        started = time.perf_counter()
        instance = read_instance(folder)
        scenario = read_scenario(Path(folder, "scenarios", "random.csv"), instance)
        reading = time.perf_counter() - started

    sizes = (
        len(instance.stations),
        len(instance.trains),
        len(instance.demand),
    )
    described = (name, instance.facts["service_date"], *(f"{size:,}" for size in sizes))
    return (*described, *importing, f"{reading:.1f}", *solved(instance, scenario))


def solved(instance, scenario):
    from dmdesk.engine.plan import no_wait
    from dmdesk.engine.problem import Problem
    from dmdesk.methods import DEFAULT_METHOD, solve, warm_up
    from dmdesk.model.scenario import Scenario

    warm_up()
    started = time.perf_counter()
    problem = Problem(instance, scenario)
    delay = solve(problem, DEFAULT_METHOD()).plan.figures.total_delay
    seconds = time.perf_counter() - started
    share = 100 * delay / (no_wait(problem).figures.total_delay or 1)
    on_time = no_wait(Problem(instance, Scenario())).figures
    return (
        f"{seconds:.1f}",
        f"{peak_megabytes():.0f}",
        f"{share:.1f}",
        f"{on_time.total_delay:g}",
        f"{(~problem.baseline.routed).sum():,}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("dates", nargs="*", metavar="NAME=YYYY-MM-DD")
    parser.add_argument("--only", nargs="+", metavar="NAME")
    args = parser.parse_args()
    dates = {name: dt.date.fromisoformat(date) for name, date in (each.split("=") for each in args.dates)}
    feeds = {path.stem: path for path in args.folder.glob("*.zip")}
    feeds |= {path.parent.name: path for path in args.folder.glob("*/*.zip")}
    print(f"| {' | '.join(HEADINGS)} |\n|{'---|' * len(HEADINGS)}")
    for name in args.only or sorted(feeds):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(f"| {' | '.join(pool.submit(measure, name, feeds[name], dates.get(name)).result())} |", flush=True)


if __name__ == "__main__":
    main()
