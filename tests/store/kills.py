"""Kill a program at random moments while it imports, solves and overrides, and check its database after each.

The longer check: `python -m tests.store.kills 100`.
"""

import random
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from dmdesk.engine.plan import evaluate
from dmdesk.methods import AlwaysWait, solve
from dmdesk.model.override import Choice, Override
from dmdesk.store import Store, WorkingPlan, backups
from tests.railways import junction
from tests.store.samples import assert_same, with_groups

LATE = junction().delayed("IC 1", at="B", minutes=4)
BIG = with_groups(LATE.instance, 200_000)


def work(path):
    """Prints a line for each thing that the store has confirmed, and never ends by itself."""
    solution, store, speaking = solve(LATE.problem, AlwaysWait()), Store.open(path, exclusive=True), threading.Lock()

    def confirm(kind, number):
        with speaking:
            print(kind, number, flush=True)

    def importing():
        while True:
            for old in store.instances()[1:-1]:
                store.delete_instance(old.id)
            confirm("instance", store.add_instance(BIG, [LATE.scenario] * 2).id)

    def solving():
        while True:
            confirm("run", store.add_run(1, solution).id)
            time.sleep(0.02)

    for task in (importing, solving):
        threading.Thread(target=task, daemon=True).start()
    for number in count(len(store.override_log(1))):
        overrides = [Override(1, 4, (Choice.WAIT, Choice.DEPART)[number % 2])]
        working = WorkingPlan.of(evaluate(LATE.problem.with_overrides(overrides)))
        store.set_overrides(1, overrides, f"order {number}", working=working)
        confirm("override", number)


def killed_after(seconds, path):
    command = [sys.executable, "-c", "import sys; from tests.store.kills import work; work(sys.argv[1])", path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **pipes) as worker:
        try:
            first = ""
            while "override" not in first and (line := worker.stdout.readline()):  # however slow the machine is
                first += line
            time.sleep(seconds)
        finally:
            worker.kill()
        lines, errors = (first + worker.stdout.read()).split("\n")[:-1], worker.stderr.read()
    assert lines and not errors, errors
    return [(kind, int(number)) for kind, number in map(str.split, lines)]


def check(path, confirmed):
    with Store.open(path, exclusive=True) as store:
        assert backups.is_sound(path)
        reasons, saved = [entry.reason for entry in store.override_log(1)], store.load_scenario(1)
        assert reasons == [f"order {number}" for number in range(len(reasons))]
        if reasons:
            assert len(saved.working.held) == (saved.overrides[0].choice == Choice.WAIT)
        runs, instances = store.runs(1), store.instances()
        latest = {"override": len(reasons) - 1, "run": runs[-1].id if runs else 0, "instance": instances[-1].id}
        assert all(number <= latest[kind] for kind, number in confirmed)
        assert [run.id for run in runs] == list(range(1, len(runs) + 1))
        for run in runs[-3:]:
            assert store.load_run(run.id).solution(LATE.instance).plan.figures == run.figures
        for record in instances[1:]:
            assert_same(BIG, store.load_instance(record.id))
            assert len(store.scenarios(record.id)) == 2


def survive(kills, folder):
    """Returns how much was confirmed, and how many kills struck while an instance was being written."""
    path, chance, tally = Path(folder, "desk.db"), random.Random(1), Counter()
    with Store.open(path) as store:
        store.add_instance(LATE.instance, [LATE.scenario])
    for _ in range(kills):
        confirmed = killed_after(chance.uniform(0, 0.6), path)
        check(path, confirmed)
        tally.update(kind for kind, _ in confirmed)
    with closing(sqlite3.connect(path)) as connection:
        tally["import cut short"] = connection.execute("SELECT count(*) FROM instances WHERE NOT ready").fetchone()[0]
    return tally


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print("Nothing lost and nothing half stored:", dict(survive(int(sys.argv[1]), scratch)))
