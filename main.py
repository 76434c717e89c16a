"""Run dmdesk from a checkout, with nothing installed but Python.

    python main.py [ARGUMENTS]       what `dmdesk [ARGUMENTS]` does; on its own, open the desk
    python main.py test [ARGUMENTS]  run the tests in parallel, or in one process with these arguments for pytest
    python main.py setup             only set up, and print the Python that has the development tools

Where this Python lacks a dependency, they are all installed into `.venv` beside this file, which is then used.
"""

from __future__ import annotations

import compileall
import os
import re
import shutil
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
NEWEST_PINNED_PYTHON = (3, 13)
"""A later Python may have no wheels for the versions in constraints.txt, and gets the newest instead."""
IN_PARALLEL = ["--numprocesses=logical", "--maxprocesses=4", "--dist=worksteal"]


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"dmdesk needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    task = arguments[0] if arguments[:1] in (["test"], ["setup"]) else None
    if not all(map(is_met, requirements(with_tools=task is not None))):
        if Path(sys.prefix).resolve() == VENV.resolve():
            install(with_tools=task is not None)
            # A new process, because this one has already looked at the packages.
            return hand_over(["-m", "dmdesk", *arguments]) if task is None else run_task(task, arguments[1:])
        create_venv()
        return hand_over([str(ROOT / "main.py"), *arguments])
    if task:
        return run_task(task, arguments[1:])
    from dmdesk import cli

    return cli.main(arguments)


def run_task(task: str, arguments: list[str]) -> int:
    if task == "setup":
        print(sys.executable)
        return 0
    from dmdesk.cli.display import check_display
    from dmdesk.common.errors import SystemFault

    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    try:
        check_display()
    except SystemFault as fault:
        sys.exit(f"dmdesk: {fault}")
    os.environ.setdefault("PYTHONHASHSEED", "0")
    if not arguments:
        # The workers then find the kernels in the cache. If this fails, the tests will say why.
        subprocess.call([sys.executable, "-c", "from dmdesk.methods import warm_up; warm_up()"], cwd=ROOT)
    return subprocess.call([sys.executable, "-m", "pytest", *(arguments or IN_PARALLEL)], cwd=ROOT)


def requirements(with_tools: bool) -> list[str]:
    import tomllib  # an older Python must get as far as being told so

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + (project["optional-dependencies"]["dev"] if with_tools else [])


def is_met(requirement: str) -> bool:
    """Understands a name with `>=` and `<` bounds, which is all that pyproject.toml uses."""
    try:
        installed = _numbers(metadata.version(re.split(r"[^\w.-]", requirement)[0]))
    except metadata.PackageNotFoundError:
        return False
    bounds = re.findall(r"(>=|<)\s*([\d.]+)", requirement)
    return all((installed >= _numbers(bound)) == (sign == ">=") for sign, bound in bounds)


def _numbers(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)), 0, 0][:3]


def create_venv() -> None:
    if VENV_PYTHON.exists() and any(VENV_PYTHON.parent.glob("pip*")):
        return
    print(f"Creating {VENV}", file=sys.stderr)
    is_new = not VENV.exists()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr):
        if is_new:
            shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(
            f"dmdesk: {VENV} could not be created. Check that the folder can be written, delete any old .venv, "
            "and on Debian or Ubuntu run: sudo apt install python3-venv"
        )


def install(with_tools: bool) -> None:
    print("Installing what dmdesk needs. This happens once, and can take a few minutes.", file=sys.stderr)
    pins = ["--constraint", "constraints.txt"] if sys.version_info[:2] <= NEWEST_PINNED_PYTHON else []
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pins]
    if subprocess.call([*pip, "--editable", ".[dev]" if with_tools else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("dmdesk: the installation failed, as pip explains above. Put that right and run this command again.")
    compileall.compile_dir(ROOT / "dmdesk", quiet=2)  # as pip does for the libraries


def hand_over(arguments: list[str]) -> int:
    command = [str(VENV_PYTHON), *arguments]
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches both, and dmdesk must have time to answer it
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
