"""Do the main job with an installed dmdesk, as a new user on Linux: `python packaging/check_install.py PROGRAM`.

PROGRAM is a bundle's `dmdesk`, or the one that pip installed. It runs in an empty folder, with an empty home and
nothing on the path. Under a display, such as xvfb-run's, the desk opens there, and otherwise off screen.
"""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

PATIENCE = 600
"""In seconds. The first start compiles the kernels."""
AS_IN_THE_PAPER = ("--routing=planned", "--forecast=minimum", "--train-order=planned", "--hold-cost=0")
"""With these settings, `exact` proves the demo's optimum in a moment."""


class NewUser:
    def __init__(self, program: Path, home: Path) -> None:
        self.program, self.home = str(program), home
        display = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
        self.environment = {"HOME": str(home), "PATH": str(home / "nothing"), "LANG": "C.UTF-8"}
        self.environment |= display if "DISPLAY" in display else {"QT_QPA_PLATFORM": "offscreen"}

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [self.program, *arguments], cwd=self.home, env=self.environment, stdout=pipe, stderr=pipe, text=True
        )

    def run(self, *arguments: str) -> str:
        began = time.perf_counter()
        with self.start(*arguments) as process:
            try:
                output, errors = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        expect(process.returncode == 0, f"dmdesk {' '.join(arguments)} ({time.perf_counter() - began:.2f} s)", errors)
        return output

    def solve(self, *options: str) -> dict:
        return json.loads(self.run("solve", "demo", "--delays", "demo/scenarios/random.csv", "--json", *options))

    def kernels(self) -> dict[Path, int]:
        return {file: file.stat().st_mtime_ns for file in (self.home / ".cache").rglob("*.o")}

    def stored_runs(self) -> int:
        try:
            uri = f"{(self.home / 'desk.db').as_uri()}?mode=ro"
            with closing(sqlite3.connect(uri, uri=True)) as connection:
                return connection.execute("SELECT count(*) FROM runs").fetchone()[0]
        except sqlite3.OperationalError:  # not created yet
            return 0

    def open_desk(self) -> None:
        deadline = time.monotonic() + PATIENCE
        with self.start("--db", "desk.db") as desk:
            try:
                while desk.poll() is None and not self.stored_runs() and time.monotonic() < deadline:
                    time.sleep(0.2)
                time.sleep(5)  # to draw it
                is_open = desk.poll() is None
            finally:
                desk.kill()
            errors = desk.communicate()[1]
        errors += "".join(log.read_text() for log in self.home.rglob("*.log"))
        expect(is_open and self.stored_runs() > 0 and "Traceback" not in errors, "the desk opens the demo", errors)


def expect(holds: bool, claim: str, evidence: str = "") -> None:
    if not holds:
        sys.exit(f"FAILED  {claim}\n{evidence}")
    print(f"ok      {claim}", flush=True)


def check(user: NewUser) -> None:
    user.run("--help")
    user.run("demo", "--out", "demo")
    user.solve()
    result = user.solve(*AS_IN_THE_PAPER, "--method", "exact", "--report", "report.pdf")
    expect(result["status"] == "optimal" and result["total_delay"] < result["no_wait_delay"], "HiGHS proves a plan")
    expect((user.home / "report.pdf").read_bytes().startswith(b"%PDF"), "the report is a PDF")
    user.solve("--report", "report.xlsx")
    user.open_desk()
    compiled = user.kernels()
    user.solve()
    user.open_desk()
    if (bundled := Path(user.program).with_name("_internal")).is_dir():
        levels = sorted(bundled.glob("**/shipped/*"))
        expect(not user.kernels(), "the bundle compiles nothing", "\n".join(map(str, user.kernels())))
        kernels = {frozenset(file.name for file in level.iterdir()) for level in levels}
        expect(len(kernels) == 1, f"it has the same kernels for {', '.join(level.name for level in levels)}")
    else:
        expect(bool(compiled) and user.kernels() == compiled, f"a second start reuses {len(compiled)} kernels")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with TemporaryDirectory() as folder:
        check(NewUser(Path(sys.argv[1]).absolute(), Path(folder)))
