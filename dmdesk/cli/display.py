"""Whether a window can open. Qt aborts the process where it cannot, so on Linux this is asked first."""

import ctypes
import os
import re
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from dmdesk.common.errors import SystemFault

PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libxcb.so.1": "libxcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
"""Debian's packages, where the name is not simply the library's with its version."""

_COMMON = ("libEGL.so.1", "libGL.so.1", "libdbus-1.so.3", "libfontconfig.so.1", "libglib-2.0.so.0", "libxkbcommon.so.0")
_XCB = (
    *("libX11-xcb.so.1", "libxkbcommon-x11.so.0", "libxcb-cursor.so.0", "libxcb-icccm.so.4", "libxcb-image.so.0"),
    *("libxcb-keysyms.so.1", "libxcb-randr.so.0", "libxcb-render-util.so.0", "libxcb-shape.so.0", "libxcb-xkb.so.1"),
)
_WAYLAND = ("libwayland-client.so.0", "libwayland-cursor.so.0")
_USUAL_LIBRARIES = {"xcb": _COMMON + _XCB, "wayland": _COMMON + _WAYLAND}
"""The loader names only the first library it misses. Trying these as well spares the user several rounds."""

_NO_DISPLAY = "Start dmdesk from a desktop session, or use a command such as 'dmdesk solve', which needs no display"


def check_display() -> None:
    """Raise SystemFault unless one of the platforms that Qt will try has its libraries and its display."""
    if sys.platform != "linux":
        return
    faults = []
    for platform in platforms(os.environ):
        fault = _missing_libraries(platform) or _missing_display(platform)
        if not fault:
            return
        faults.append(fault)
    raise SystemFault(faults[-1] if faults else f"there is no display to open the desk on. {_NO_DISPLAY}")


def platforms(environment: Mapping[str, str]) -> list[str]:
    if chosen := environment.get("QT_QPA_PLATFORM"):
        return [each.partition(":")[0] for each in chosen.split(";")]
    return [
        name for name, variable in (("wayland", "WAYLAND_DISPLAY"), ("xcb", "DISPLAY")) if environment.get(variable)
    ]


def install_advice(libraries: list[str]) -> str:
    packages = dict.fromkeys(PACKAGES.get(name) or name.lower().replace(".so.", "") for name in libraries)
    return (
        f"the desk needs system libraries that are not installed: {', '.join(libraries)}\n"
        f"On Debian or Ubuntu:  sudo apt install {' '.join(packages)}\n"
        "Elsewhere, install the packages that provide these files."
    )


def _missing_libraries(platform: str) -> str | None:
    qt = find_spec("PySide6")
    if qt is None or qt.origin is None:
        return "the desk needs PySide6, which is not installed. Install it with: pip install PySide6-Essentials"
    folder = Path(qt.origin).parent / "Qt"
    files = [*folder.glob("lib/libQt6Widgets.so.6"), *folder.glob(f"plugins/platforms/libq{platform}.so")]
    error = next(filter(None, map(_load_error, files)), None)
    if error is None:
        return None
    absent = re.match(r"(\S+): cannot open shared object file", error)
    if not absent:
        return f"Qt could not be loaded: {error}"
    others = [name for name in _USUAL_LIBRARIES.get(platform, _COMMON) if name != absent[1] and _load_error(name)]
    return install_advice([absent[1], *others])


def _load_error(library: Path | str) -> str | None:
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        return str(error)
    return None


def _missing_display(platform: str) -> str | None:
    if platform == "xcb" and not _x_server_answers():
        return f"the display '{os.environ.get('DISPLAY', '')}' does not answer. {_NO_DISPLAY}"
    if platform == "wayland":
        name = os.environ.get("WAYLAND_DISPLAY", "wayland-0")
        if "WAYLAND_SOCKET" not in os.environ and not Path(os.environ.get("XDG_RUNTIME_DIR", ""), name).exists():
            return f"the display '{name}' does not exist. {_NO_DISPLAY}"
    return None


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open on purpose: a bare X server resets when its last client leaves, and would then turn Qt away.
    return not xcb.xcb_connection_has_error(connection)
