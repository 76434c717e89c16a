from dataclasses import replace
from datetime import datetime

import pytest

from dmdesk.methods import WaitingTime, solve
from dmdesk.reports import OverrideNote, Report
from tests.analysis.plans import two_feeders


@pytest.fixture
def report():
    """The rule would keep SPR 2 only for IC 1. The controller also has it wait for IC 3, at a cost of 80 minutes."""
    railway = two_feeders().ordered("SPR 2", "wait", "IC 3", "B")
    return reported(railway, "School class on board")


@pytest.fixture
def awkward_report():
    """With names that a spreadsheet or a layout engine would take for its own, and names in several scripts."""
    railway = two_feeders().ordered("SPR 2", "wait", "IC 3", "B")
    instance = railway.instance
    names = dict(zip("ABCDEF", ("Łódź", "=1+1", "<b>x", "Αθήνα", "Київ & თბილისი", "<r>y</r>"), strict=True))
    stations = replace(instance.stations, name=tuple(names[code] for code in instance.stations.code))
    instance = replace(instance, stations=stations, demand=replace(instance.demand, modelled=True))
    return reported(replace(railway, instance=instance), "@SUM(A1) <i>\x07 " + "and so on " * 900)


def reported(railway, reason):
    solution = solve(railway.problem, WaitingTime())
    own = solve(railway.problem.with_overrides(()), WaitingTime()).plan
    note = OverrideNote(railway.overrides[0], datetime(2026, 3, 2, 10, 4), "desk 4", reason)
    return Report(solution.plan, solution.method, solution.status, solver_plan=own, notes=(note,))
