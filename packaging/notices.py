"""The licences of everything of other people's that a bundle holds, as one text file."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from distributions import PROJECT, needed_by

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_TEXTS = Path(__file__).with_name("licences")
_QT = """\
This program uses Qt and Qt for Python (PySide6, Shiboken6), copyright The Qt Company Ltd and other contributors, under
the GNU Lesser General Public License version 3, which follows together with the General Public License that it builds
on. They are unmodified shared libraries in the bundle's PySide6 and shiboken6 folders, where you may replace them.
Their source is at https://download.qt.io/official_releases/ and the notices of the code that Qt itself includes, ICU
among it, are at https://doc.qt.io/qt-6/licenses-used-in-qt.html."""


def write_notices(path: Path, libraries: Iterable[Path]) -> None:
    """`libraries` are the files that the bundle took from this machine."""
    sections = [
        (f"Python {sys.version.split()[0]}", _python_licence()),
        ("Qt", "\n\n".join([_QT, _read(_TEXTS / "LGPL-3.0.txt"), _read(_TEXTS / "GPL-3.0.txt")])),
        *map(_section, [*needed_by(PROJECT["dependencies"]), metadata.distribution("pyinstaller")]),
        *_system_sections(libraries),
    ]
    text = "".join(f"\n\n{'=' * 100}\n{title}\n{'=' * 100}\n\n{body}" for title, body in sections)
    path.write_text(f"dmdesk includes the following software and fonts of others.{text}\n", encoding="utf-8")


def _section(distribution: metadata.Distribution) -> tuple[str, str]:
    files = [
        Path(str(file.locate()))
        for file in distribution.files or ()
        if file.suffix not in (".py", ".pyc", ".so", ".pyd")
        and (_LICENCE_FILE.search(file.name) or "licenses" in file.parts)
    ]
    stated = [
        f"{field}: {value}"
        for field in ("License-Expression", "License", "Author", "Home-page", "Project-URL")
        for value in distribution.metadata.get_all(field) or ()
    ]
    return f"{distribution.name} {distribution.version}", "\n\n".join(["\n".join(stated), *map(_read, files)])


def _python_licence() -> str:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    return _read(next(file for place in places for file in place.glob("LICENSE.txt")))


def _system_sections(libraries: Iterable[Path]) -> Iterator[tuple[str, str]]:
    """Debian and its relatives keep each package's licence in a known place. Elsewhere the files are only listed."""
    packages: dict[str, list[str]] = {}
    for library in libraries:
        if not any(library.is_relative_to(prefix) for prefix in (sys.prefix, sys.base_prefix) if prefix != "/usr"):
            packages.setdefault(_package_of(library), []).append(library.name)
    common = set()
    for package, names in sorted(packages.items()):
        file = Path("/usr/share/doc", package, "copyright")
        text = _read(file) if file.is_file() else "These come from the build machine, under their own licences."
        common |= set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text))
        yield f"{package or 'System libraries'}: {', '.join(sorted(names))}", text
    yield from ((name, _read(Path(name))) for name in sorted(common) if Path(name).is_file())


def _package_of(library: Path) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    pattern = f"*/{library.resolve().name}"
    return subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True).stdout.partition(":")[0]


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace").strip()
