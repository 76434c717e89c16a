"""Build dist/dmdesk, a folder that runs without Python, and an archive of it: `python packaging/bundle.py`.

The tools are installed into build/venv, so that the bundle holds the pinned versions and nothing else.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import venv
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
WORK, DIST = ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources" / "icon.svg"


def build_apart() -> int:
    python = WORK / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    venv.create(WORK / "venv", with_pip=True, symlinks=os.name != "nt")
    install = ["-m", "pip", "install", "--quiet", "--constraint", "constraints.txt", "--editable", ".[bundle]"]
    return subprocess.call([str(python), *install], cwd=ROOT) or subprocess.call([str(python), __file__, "--here"])


def build_here() -> int:
    from PyInstaller.__main__ import run

    draw_icon(WORK / "dmdesk.png")
    compile_kernels(WORK / "kernels")
    run([str(HERE / "dmdesk.spec"), "--noconfirm", "--log-level=WARN", f"--workpath={WORK}", f"--distpath={DIST}"])
    folder = DIST / "dmdesk"
    shutil.copy(WORK / "THIRD-PARTY-NOTICES.txt", folder)
    if sys.platform == "linux":
        shutil.copy(ICON, folder / "dmdesk.svg")
        for name in ("dmdesk.desktop", "add-to-menu"):
            shutil.copy(HERE / name, folder)
    version = re.findall(r'__version__ = "(.+)"', (ROOT / "dmdesk" / "__init__.py").read_text(encoding="utf-8"))[0]
    name = f"dmdesk-{version}-{platform.system()}-{platform.machine()}".lower()
    content = "dmdesk.app" if sys.platform == "darwin" else "dmdesk"
    print(shutil.make_archive(str(DIST / name), "zip" if os.name == "nt" else "gztar", DIST, content))
    return 0


def compile_kernels(folder: Path) -> None:
    """For every level of processor, since the user's may be older or newer than this one."""
    sys.path.insert(0, str(ROOT))
    from dmdesk.engine.native.preparing import write_for_every_processor

    for file in sorted((ROOT / "dmdesk").rglob("*.py")):
        if "dmdesk.engine.jit" in file.read_text(encoding="utf-8"):
            import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
    shutil.rmtree(folder, ignore_errors=True)
    write_for_every_processor(folder)


def draw_icon(path: Path) -> None:
    """PyInstaller turns this into the icon format of Windows or macOS."""
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(1024, 1024))
    path.parent.mkdir(exist_ok=True)
    if not reader.read().save(str(path)):
        sys.exit(f"{ICON} could not be drawn: {reader.errorString()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--here", action="store_true", help="use the packages of this Python instead")
    sys.exit(build_here() if parser.parse_args().here else build_apart())
