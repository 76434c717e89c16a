import ast
import errno
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest.mock import Mock

import numpy as np
import pytest

import dmdesk.methods
from dmdesk.engine.jit import inner_kernel
from dmdesk.engine.native import object_files, preparing
from dmdesk.engine.native.loading import KERNELS, Kernel
from dmdesk.engine.native.processor import own_level
from dmdesk.model.arrays import Flags, IntRows, Ints, ints

DWELL = 30


class Timetable(NamedTuple):
    runs: IntRows
    stops: Flags
    start: int


@inner_kernel
def dwell(timetable, station):
    return DWELL if timetable.stops[station] else 0


def run_trains(timetable: Timetable, pace: float, arrival: Ints) -> tuple[float, bool]:
    for train in range(len(arrival)):
        arrival[train] = timetable.start
        for station in range(len(timetable.stops)):
            arrival[train] += timetable.runs[train, station] + dwell(timetable, station)
    return pace * max(arrival[0], arrival[1]), arrival[0] < arrival[1]


TIMETABLE = Timetable(ints([[60, 120], [100, 200]]), np.array([True, False]), np.int32(1000))


def test_a_kernel_takes_named_tuples_writes_arrays_and_returns_numbers():
    arrival = ints([0, 0])
    assert Kernel(run_trains)(TIMETABLE, 0.5, arrival) == (665.0, True)
    assert arrival.tolist() == [1210, 1330]


def test_arrays_of_another_kind_give_the_same_result():
    arrivals = np.zeros((2, 3), np.int64)
    Kernel(run_trains)(TIMETABLE._replace(runs=np.asfortranarray(TIMETABLE.runs)), 1, arrivals[:, 1])
    assert arrivals.tolist() == [[0, 1210, 0], [0, 1330, 0]]


@pytest.mark.parametrize("runs", [np.full((2, 2), 2**40), np.full((2, 2), 0.5), ints([60, 120])])
def test_an_array_that_would_be_misread_is_refused_by_name(runs):
    with pytest.raises(TypeError, match=r"run_trains\.timetable\.runs must"):
        Kernel(run_trains)(TIMETABLE._replace(runs=runs), 1.0, ints([0, 0]))


def test_a_changed_constant_in_an_inner_kernel_is_compiled_anew(monkeypatch):
    Kernel(run_trains)(TIMETABLE, 1.0, ints([0, 0]))
    monkeypatch.setitem(globals(), "DWELL", 45)
    monkeypatch.setitem(globals(), "dwell", inner_kernel(dwell.function))
    assert Kernel(run_trains)(TIMETABLE, 1.0, ints([0, 0]))[0] == 1345


def test_a_damaged_object_file_counts_as_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    object_files.write("run", own_level(), b"machine code")
    assert object_files.read("run", own_level()) == b"machine code"
    (file,) = tmp_path.rglob("run.o")
    file.write_bytes(file.read_bytes()[:-1])
    assert object_files.read("run", own_level()) is None


def test_a_full_disk_leaves_no_half_written_file(tmp_path, monkeypatch):
    def fill_up(file, _):
        file.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match="No space"):
        object_files.write("run", own_level(), b"machine code", tmp_path)
    assert not list(tmp_path.rglob("run.*"))


def test_both_processes_of_a_first_start_use_one_cache_even_if_its_path_is_relative(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", start := Mock())
    with preparing._second_process(set()):
        given = start.call_args.kwargs
    assert given["cwd"] / given.get("env", os.environ)["NUMBA_CACHE_DIR"] == Path.cwd() / "kernels"


def test_warming_up_covers_every_kernel_so_a_later_start_needs_no_compiler():
    in_source = sum(
        ast.unparse(decorator) == "kernel"
        for file in Path(dmdesk.__file__).parent.rglob("*.py")
        if "@kernel" in (source := file.read_text(encoding="utf-8"))
        for node in ast.parse(source).body
        for decorator in getattr(node, "decorator_list", [])
    )
    dmdesk.methods.warm_up()
    script = (
        "import sys, dmdesk.methods; from dmdesk.engine.native.loading import KERNELS, load;"
        "list(map(load, KERNELS)); print(len(KERNELS), 'numba' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [str(in_source), "False"]
    assert len(KERNELS) == in_source
