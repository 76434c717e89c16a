"""Install dmdesk in a scratch environment in one of the ways that users do, and check it there.

    python packaging/check_release.py wheel               build the wheel, install it, and do the main job
    python packaging/check_release.py git                 the same from the git address of the last commit
    python packaging/check_release.py bundle              build the bundle, unpack its archive, and do the main job
    python packaging/check_release.py pinned [ARGUMENTS]  run the tests on the versions in constraints.txt
    python packaging/check_release.py lowest [ARGUMENTS]  run the tests on the lowest versions in pyproject.toml

The environment is made from the Python that runs this. ARGUMENTS go to pytest, and without any all tests run.
The variable DMDESK_SCRATCH names a folder in which to keep the environments for the next time.
"""

import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
WITH_TOOLS = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
PINNED = ["--constraint", "constraints.txt"]


def run(*command: str | Path) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(f"FAILED  {' '.join(map(str, command))}")


class Environment:
    def __init__(self, folder: Path) -> None:
        self.folder, self.programs = folder, folder / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.programs / "python"
        if not self.programs.is_dir():
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")

    def pip(self, *arguments: str | Path) -> None:
        run(self.python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)

    def check_package(self, package: str | Path) -> None:
        """Without the pins, as a user would install it."""
        self.pip("install", "--force-reinstall", "--no-deps", package)
        self.pip("install", "--upgrade", *PROJECT["dependencies"])
        self.pip("check")
        run(sys.executable, HERE / "check_install.py", self.programs / "dmdesk")


def check_wheel(folder: Path, _: list[str]) -> None:
    environment = Environment(folder)
    with TemporaryDirectory() as wheels:
        environment.pip("wheel", "--no-deps", "--wheel-dir", wheels, ROOT)
        [wheel] = Path(wheels).glob("*.whl")
        environment.check_package(wheel)
        (ROOT / "dist").mkdir(exist_ok=True)
        print(shutil.copy(wheel, ROOT / "dist"))


def check_git(folder: Path, _: list[str]) -> None:
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    Environment(folder).check_package(f"git+{ROOT.as_uri()}@{commit}")


def check_bundle(folder: Path, _: list[str]) -> None:
    """What is checked is the archive, unpacked in another place than where it was built."""
    run(sys.executable, HERE / "bundle.py")
    archives = [*(ROOT / "dist").glob("dmdesk-*.tar.gz"), *(ROOT / "dist").glob("dmdesk-*.zip")]
    shutil.rmtree(folder, ignore_errors=True)
    shutil.unpack_archive(max(archives, key=lambda each: each.stat().st_mtime), folder)
    run(sys.executable, HERE / "check_install.py", folder / "dmdesk" / "dmdesk")


def check_pinned(folder: Path, arguments: list[str]) -> None:
    environment = Environment(folder)
    environment.pip("install", *PINNED, *WITH_TOOLS)
    run(environment.python, "main.py", "test", *arguments)


def check_lowest(folder: Path, arguments: list[str]) -> None:
    """What the libraries themselves depend on is left to pip."""
    environment = Environment(folder)
    environment.pip("install", *(re.sub(r">=([\d.]+).*", r"==\1", each) for each in WITH_TOOLS))
    run(environment.python, "-m", "ruff", "check", "--quiet", ".")
    run(environment.programs / "lint-imports", "--no-cache")
    run(environment.python, "main.py", "test", *arguments)


CHECKS = {
    "wheel": check_wheel,
    "git": check_git,
    "bundle": check_bundle,
    "pinned": check_pinned,
    "lowest": check_lowest,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in CHECKS:
        sys.exit(__doc__)
    began, name = time.perf_counter(), f"{sys.argv[1]}-{sys.version_info.major}.{sys.version_info.minor}"
    with TemporaryDirectory() as scratch:
        place = Path(os.environ.get("DMDESK_SCRATCH") or scratch, name).absolute()
        os.environ.pop("PYTHONPATH", None)
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "kernels"))  # so that this environment's numba is tested
        CHECKS[sys.argv[1]](place, sys.argv[2:])
    print(f"ok      {name}, in {time.perf_counter() - began:.0f} s")
