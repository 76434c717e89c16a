"""How long the pictures keep the interface thread busy: python -m tests.benchmarks.pictures FOLDER [FOLDER ...]

Each folder is an instance with `scenarios/`. Times are processor times in milliseconds, painting included, in a view
of the size it has in a 1920x1080 window.
"""

import os
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from PySide6.QtWidgets import QApplication

from dmdesk.analysis.decisions import Decisions, toggled
from dmdesk.analysis.selection import Selection
from dmdesk.diagrams.corridors import line_corridors
from dmdesk.diagrams.preparation import prepare
from dmdesk.engine.problem import Problem
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import METHODS, solve
from dmdesk.model.tracks import tracks
from dmdesk.ui.views.diagram import DiagramView
from dmdesk.ui.views.journey import JourneyView
from dmdesk.ui.views.map import MapView
from dmdesk.ui.views.station import StationView

SIZE = (1250, 660)
FRAMES = 40


def timed(act, *arguments):
    start = time.thread_time()
    act(*arguments)
    QApplication.processEvents()
    return (time.thread_time() - start) * 1000


def report(name, times):
    print(f"  {name:<44}{median(times):8.1f}{max(times):8.1f}")


def pan_and_zoom(name, canvas):
    report(f"{name}: pan", [timed(canvas.pan, 12 if frame < FRAMES / 2 else -12, 0) for frame in range(FRAMES)])
    report(f"{name}: zoom", [timed(canvas.zoom, 0.97 if frame < FRAMES / 2 else 1 / 0.97) for frame in range(FRAMES)])


def busiest_corridor(instance):
    found = tracks(instance)
    runs = np.bincount(found.steps.track)
    return max(line_corridors(instance), key=lambda corridor: runs[found.along(corridor.stations)].sum())


def measure(folder):
    instance = read_instance(folder)
    problem = Problem(instance, read_scenario(min((folder / "scenarios").iterdir()), instance))
    plan = solve(problem, METHODS["waiting-time"]()).plan
    print(f"{folder.name:<46}  median   worst")
    report("prepare (in a worker)", [timed(prepare, instance)])
    decisions = Decisions(plan)
    connections = decisions.connection[np.argsort(-decisions.passengers)[:12]].tolist()
    for kind in (DiagramView, JourneyView, StationView, MapView):
        view, name = kind(), kind.__name__.removesuffix("View")
        view.resize(*SIZE)
        timed(view.show)
        report(f"{name}: first plan", [timed(view.show_plan, plan)])
        selecting, toggling = [], []
        for connection in connections:
            selecting.append(timed(view.show_selection, Selection(connection=connection)))
            toggling.append(timed(view.show_plan, plan.with_choice(connection, toggled(plan, connection))))
        report(f"{name}: select", selecting)
        report(f"{name}: show a toggled plan", toggling)
        view.show_selection(Selection())
        if kind is DiagramView:
            view.show_corridor(busiest_corridor(instance))
            pan_and_zoom("Busiest corridor", view.canvas)
            view.canvas.zoom(3)
            pan_and_zoom("The same, three times as wide", view.canvas)
            view.show_everything()
            view.canvas.zoom(0.9)
            pan_and_zoom("The same, whole period", view.canvas)
        elif kind is MapView:
            pan_and_zoom(name, view.canvas)
        view.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    for argument in sys.argv[1:]:
        measure(Path(argument))
