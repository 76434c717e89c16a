# The PyInstaller recipe. bundle.py runs it, having drawn the icon and compiled the kernels.
import sys
from pathlib import Path

here = Path(SPECPATH)
root, work = here.parent, Path(workpath).parent
sys.path[:0] = [str(here), str(root)]

from notices import write_notices

from dmdesk import __version__
from dmdesk.engine.native.object_files import SHIPPED

migrations = root / "dmdesk" / "store" / "migrations"
modules = {
    ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (root / "dmdesk").rglob("*.py")
    if not file.is_relative_to(migrations)
}
# The machine code of a kernel is found by a digest of its source, and of the compiler's.
as_source = [
    name
    for name, file in modules.items()
    if name.startswith("dmdesk.engine") or "dmdesk.engine.jit" in file.read_text(encoding="utf-8")
]

analysis = Analysis(
    [str(here / "launcher.py")],
    pathex=[str(root)],
    hiddenimports=[*modules, "alembic.context", "alembic.op"],  # commands and migrations are imported by name
    datas=[
        (str(root / "resources"), "dmdesk/resources"),
        (str(work / "kernels"), str(SHIPPED.relative_to(root))),
        *((str(file), str(file.parent.relative_to(root))) for file in migrations.rglob("*.py")),
    ],
    module_collection_mode=dict.fromkeys(as_source, "py"),
    # Optional imports of our dependencies, which would come along if the build machine happened to have them.
    excludes=[
        *("tkinter", "readline", "setuptools", "pytest", "_pytest", "hypothesis", "mypy", "rich", "pygments"),
        *("IPython", "matplotlib", "pandas", "scipy", "openpyxl", "PyQt5", "PyQt6", "pyqtgraph.examples"),
        *("cryptography", "cffi"),
    ],
)

unwanted = (
    "libqgtk3",  # would bring a copy of GTK
    *("libqeglfs", "libQt6EglF", "libqlinuxfb", "libqvnc", "libqvkkhrdisplay", "libqminimalegl"),  # not for desktops
    *("libstdc++", "libgcc_s"),  # older copies would break the graphics drivers of a newer system
)
if sys.platform == "linux":
    from PyInstaller.depend.bindepend import get_imports

    kept = [each for each in analysis.binaries if not Path(each[0]).name.startswith(unwanted)]
    analysis.datas = [each for each in analysis.datas if not Path(each[0]).name.startswith(unwanted)]  # their links
    from_wheels = [each for each in kept if each[2] == "EXTENSION" or Path(each[0]).parent != Path()]
    needed = {Path(name).name for each in from_wheels if each[2] != "SYMLINK" for name, _ in get_imports(each[1])}
    analysis.binaries = [each for each in kept if each in from_wheels or each[0] in needed or "libpython" in each[0]]

write_notices(work / "THIRD-PARTY-NOTICES.txt", [Path(each[1]) for each in analysis.binaries if each[2] == "BINARY"])

archive = PYZ(analysis.pure)
icon = None if sys.platform == "linux" else str(work / "dmdesk.png")
# Windows and macOS need one program that has a console, for the commands, and one that has none, for the desk.
consoles = {"dmdesk": True} if sys.platform == "linux" else {"dmdesk": True, "dmdesk-desk": False}
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in reversed(consoles.items())
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="dmdesk", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        [("THIRD-PARTY-NOTICES.txt", str(work / "THIRD-PARTY-NOTICES.txt"), "DATA")],
        name="dmdesk.app",
        icon=icon,
        version=__version__,
        info_plist={"CFBundleExecutable": "dmdesk-desk", "LSBackgroundOnly": False},
    )
