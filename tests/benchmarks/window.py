"""How quickly the real window answers: `python -m tests.benchmarks.window FOLDER`, with FOLDER holding the cases.

It needs a display, such as that of `xvfb-run`, and kernels that have been compiled. Times run from the key or the click
until the views have been painted. `--walk N` instead takes N random actions on the demo and watches the memory.
"""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication

from dmdesk.analysis.meetings import meetings
from dmdesk.analysis.savings import Savings
from dmdesk.analysis.selection import Selection
from dmdesk.analysis.track_decisions import TrackDecisions
from dmdesk.diagrams.corridors import busiest_corridors
from dmdesk.engine.plan import evaluate
from dmdesk.ui.app import SWITCH_INTERVAL
from dmdesk.ui.panels.pricing import unpriced
from tests.ui.controller import Controller, pause, until
from tests.ui.walk import Walk

REPEATS = 9
FRAMES = 40

_START = """
import sys, time
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from dmdesk.ui import app
from dmdesk.ui.startup import Startup

application, seen = QApplication([]), []
def look():
    shell = next((each for each in application.topLevelWidgets() if each.isVisible()), None)
    window = shell and shell.findChild(Startup).window
    if shell and not seen and shell.windowHandle().isExposed():
        seen.append(time.time())
    if window and window.decisions.table.ids:
        shell.repaint()
        print(seen[0], time.time())
        shell.close()
timer = QTimer(interval=10, timeout=look)
timer.start()
sys.exit(app.run(Path(sys.argv[1]), None))
"""


def show(measure, times, target):
    """Of several times, the median and the longest. A time is a pair: by the clock, and the interface thread's own."""
    elapsed, used = 1000 * np.atleast_2d(times).T
    longest = f" (at most {elapsed.max():,.0f})" * (len(elapsed) > 1)
    busy = "" if np.isnan(used).any() else f"{np.median(used):,.0f} ms"
    print(f"| {measure} | {np.median(elapsed):,.0f} ms{longest} | {busy} | {target} |", flush=True)


def now():
    return np.array([time.perf_counter(), time.thread_time()])


def paint():
    """Have Qt lay out and paint what has changed."""
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    pause(0)
    QApplication.sendPostedEvents(None, QEvent.Type.UpdateRequest)


def timed(act, arrived=lambda: True):
    began = now()
    act()
    while not arrived():
        pause(3)
    paint()
    return now() - began


@contextmanager
def longest_stall(measure):
    """The longest that a timer due every 5 ms had to wait for the interface thread."""
    ticks, timer = [now()], QTimer()
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(now()))
    timer.start(5)
    yield
    timer.stop()
    show(f"{measure}: longest stall", np.diff([*ticks, now()], axis=0).max(axis=0), "100 ms")


def toggles(controller, name, target):
    window, repainted = controller.window, []
    panel, page = window.decisions, window.inspector.connection
    controller.show("All decisions")

    def priced():
        return not unpriced(panel.agenda, panel.table.ids_in_view, panel.pricing.costs)

    for step in range(REPEATS):
        connections = [each for each in panel.table.ids if each >= 0]  # an edit may number them anew
        connection = connections[step * len(connections) // REPEATS]
        controller.click_row(panel.table, connection, wait=False)
        until(
            lambda: not controller.hub.editing and page.inspection.calls == controller.hub.selected_calls and priced()
        )
        pause(100)
        before, inspected = controller.snapshot.plan, page.inspection

        def everywhere(inspected=inspected):
            return page.inspection is not inspected

        def drawn(before=before):
            return controller.snapshot.plan is not before

        def listed(before=before):
            return panel.agenda.plan is not before

        first = timed(partial(controller.press, "Space", wait=False), drawn)
        stages = [first, *(timed(lambda: None, arrived) for arrived in (listed, priced, everywhere))]
        repainted.append(np.cumsum(stages, axis=0))
    for stage, views in ((0, "diagram and headline"), (1, "decision list"), (3, "inspector")):
        show(f"{name}: toggle to repainted {views}", [each[stage] for each in repainted], target)
    show(f"{name}: toggle to the savings of the rows in view", [each[2] for each in repainted], "")
    show(f"{name}: new list to the savings of the rows in view", [each[2] - each[1] for each in repainted], "300 ms")
    bar = panel.table.verticalScrollBar()
    places = range(0, bar.maximum(), bar.maximum() // REPEATS + 1)
    scrolls = [timed(partial(bar.setValue, at), priced) for at in places or [0]]
    show(f"{name}: scrolling to the savings of the rows in view", scrolls, "300 ms")
    savings(controller, name)


def savings(controller, name):
    """The processor time of eight rows, each time for a new plan."""
    agenda, work, times = controller.window.decisions.agenda, Savings(), []
    for ids in np.array_split(agenda.ids[agenda.can_be_priced], 4):
        track, began = TrackDecisions(evaluate(agenda.plan.problem, agenda.plan.held)), time.thread_time()
        list(work.of(ids[:8].tolist(), track))
        times.append((time.thread_time() - began, np.nan))
    show(f"{name}: processor time for the savings of eight rows", times, "300 ms")


def order_overrides(controller, name):
    """With a headway of 3 minutes and a free order of trains."""
    panel, settings = controller.window.decisions, controller.snapshot.problem.settings
    controller.hub.edit(lambda desk: desk.set_settings(replace(settings, min_headway=180, train_order="free")))
    controller.settle()
    controller.press("F5")
    swaps = [each.trains for each in meetings(controller.snapshot.plan).values() if each.is_swap]
    shown = []
    for trains in swaps[:: max(len(swaps) // REPEATS, 1)][:REPEATS]:
        controller.hub.select(Selection(meeting=trains))
        pause(500)
        before = controller.snapshot.plan
        drawn = timed(partial(controller.press, "O", wait=False), lambda: not controller.hub.editing)
        listed = drawn + timed(lambda: None, lambda: panel.agenda.plan is controller.snapshot.plan)
        if controller.snapshot.plan is not before:  # or it was refused
            shown.append((drawn, listed))
        if controller.dialog:
            controller.dialog.reject()
    for stage, views in enumerate(("diagram and headline", "decision list")):
        show(f"{name}: override of the order to repainted {views}", [each[stage] for each in shown], "150 ms")


def stored_run(controller, name):
    scenario_id, times = controller.snapshot.scenario_id, []
    run, panel = controller.hub.store.runs(scenario_id)[0], controller.window.decisions
    for _ in range(1 if name == "nl-day" else 3):
        before = panel.agenda
        click = partial(controller.click_in_library, "run", run.id, wait=False)
        times.append(timed(click, lambda before=before: panel.agenda is not before))
        controller.press("Alt+Left")
    show(f"{name}: opening a stored run", times, "1 s" * (name != "nl-day"))


def panning(controller, name):
    diagram = controller.window.pictures.diagram
    diagram.show_corridor(busiest_corridors(controller.snapshot.plan, 1)[0])
    controller.press("Ctrl+1")
    for motion, keys in (("pan", ("Right", "Left")), ("zoom", ("-", "+"))):
        times = []
        for frame in range(FRAMES):
            began, before = now(), diagram.period
            controller.press(keys[frame // 5 % 2], wait=False)
            paint()
            if diagram.period != before:
                times.append(now() - began)
        show(f"{name}: one frame of a {motion} on the busiest corridor", times, "33 ms")


def tables(controller, name):
    controller.press("Alt+2")
    table = controller.window.passengers.table
    header, size = table.horizontalHeader(), f"{name}, {len(table.listing):,} groups"

    def sort(column):
        controller.click(header.viewport(), QPoint(header.sectionViewportPosition(column) + 20, 8), wait=False)
        assert header.sortIndicatorSection() == column

    show(f"{size}: sorting", [timed(partial(sort, column)) for column in range(6)], "100 ms")
    bar = table.verticalScrollBar()
    places = range(0, bar.maximum(), bar.maximum() // FRAMES + 1)
    show(f"{size}: scrolling", [timed(partial(bar.setValue, at)) for at in places], "33 ms")
    controller.press("Alt+1")


def case(controller, folder, only_toggles):
    name = folder.name
    with longest_stall(f"{name}: importing"):
        controller.drop(folder)
    with longest_stall(f"{name}: solving"):
        controller.press("F5")
    toggles(controller, name, "500 ms" if name == "nl-day" else "100 ms")
    if only_toggles:
        controller.hub.edit(lambda desk: desk.set_settings(replace(desk.current.problem.settings, routing="actual")))
        controller.settle()
        toggles(controller, f"{name}, actual routing", "")
        return
    stored_run(controller, name)
    panning(controller, name)
    tables(controller, name)
    for suffix in ("pdf", "xlsx"):
        controller.press("Ctrl+E")
        controller.choose_file(controller.folder / f"{name}.{suffix}", wait=False)
        with longest_stall(f"{name}: exporting {suffix}"):
            controller.settle()


def warm_start(folder):
    shown, ready = [], []
    for _ in range(2):
        began, home = time.time(), {"XDG_CONFIG_HOME": str(folder), "XDG_STATE_HOME": str(folder)}
        command = [sys.executable, "-c", _START, folder / "desk.db"]
        output = subprocess.run(command, env=os.environ | home, capture_output=True, text=True, check=True).stdout
        for times, moment in zip((shown, ready), output.split(), strict=False):
            times.append((float(moment) - began, np.nan))
    show("Warm start: the window", shown, "2 s")
    show("Warm start: the solved demo in it", ready, "")


def walk(controller, actions):
    walker, began, memory = Walk(controller, seed=0), time.perf_counter(), []
    for done in range(1, actions + 1):
        walker.step()
        if done % max(actions // 10, 1) == 0:
            walker.check()
            gc.collect()
            memory.append(psutil.Process().memory_info().rss / 2**20)
            print(f"{done:5,} actions, {time.perf_counter() - began:4.0f} s: {memory[-1]:.0f} MB", flush=True)
    settled = max(memory[: len(memory) // 2])
    assert memory[-1] < 1.1 * settled, "memory keeps growing"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--cases", nargs="*", default=["nl-5", "nl-day"])
    parser.add_argument("--order", action="store_true", help="only override the order of trains, on nl-5")
    parser.add_argument("--toggles", action="store_true", help="only toggle, under planned and actual routing")
    parser.add_argument("--walk", type=int, metavar="N")
    arguments, errors = parser.parse_args(), []
    if not arguments.folder and not arguments.walk:
        parser.error("give a folder of cases, or --walk")
    sys.excepthook = lambda *error: (errors.append(error), sys.__excepthook__(*error))
    application = QApplication([])
    sys.setswitchinterval(SWITCH_INTERVAL)
    with tempfile.TemporaryDirectory() as folder:
        Controller(Path(folder)).quit()
        if not arguments.walk:
            print("| Measure | Time | Interface thread busy | Target |\n|---|---|---|---|")
        if not (arguments.walk or arguments.order or arguments.toggles):
            warm_start(Path(folder))
        controller = Controller(Path(folder), automatic=False)
        gc.freeze()
        try:
            if arguments.walk:
                walk(controller, arguments.walk)
            if arguments.order:
                controller.drop(arguments.folder / "nl-5")
                order_overrides(controller, "nl-5")
            for name in [] if arguments.walk or arguments.order else arguments.cases:
                case(controller, arguments.folder / name, arguments.toggles)
        finally:
            controller.quit()
    application.quit()
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main())
