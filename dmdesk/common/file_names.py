"""File names that work on Windows too, and the ways in which Windows refuses a file."""

import ntpath
import os
import re
import time
from pathlib import Path, PureWindowsPath

from dmdesk.common import windows

IN_USE = "it is open in another program. Close it there, or choose another name"
_ILLEGAL = re.compile(r'[\\/:*?"<>|\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 80
_LONG_PATH = 190
"""Windows ends at 260 characters, and a folder of this length still needs room for the files and drafts in it."""
_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)


def file_name(name: str) -> str:
    """A name of the user's, such as a scenario's, made fit to name a file on any system."""
    name = " ".join(_ILLEGAL.sub(" ", name).replace(".", " ").split())[:_LONGEST_NAME].rstrip()
    return f"{name}_" if _DEVICE.fullmatch(name) else name or "dmdesk"


def name_fault(path: Path | str) -> str:
    """Why Windows refuses a name. It would write `10:30.pdf` into a hidden part of `10`, and `con.pdf` to a device."""
    place = PureWindowsPath(path)
    for name in place.parts[bool(place.anchor) :] if windows.ON_WINDOWS else ():
        if illegal := _ILLEGAL.search(name):
            return f"Windows does not allow {illegal[0]!r} in a name"
        if _DEVICE.fullmatch(name):
            return f"Windows keeps the name {name.partition('.')[0].upper()} for a device"
    return ""


def real_path(path: Path | str) -> Path:
    """Absolute, and with links followed. Windows cannot follow them on some drives, such as RAM disks and shares."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return Path(os.path.abspath(path))  # noqa: PTH100 - pathlib would follow the links again


def any_length(path: Path) -> Path:
    """The same path, in the form that Windows opens however long it is. A short one stays as it is."""
    if not windows.ON_WINDOWS or len(whole := ntpath.abspath(path)) < _LONG_PATH or whole.startswith("\\\\?\\"):
        return path
    return Path("\\\\?\\UNC" + whole[1:] if whole.startswith("\\\\") else "\\\\?\\" + whole)


def move(source: Path, target: Path) -> None:
    """`Path.replace`, with a second of patience on Windows, where a virus scanner holds each new file for a moment."""
    for pause in _PAUSES if windows.ON_WINDOWS else ():
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)
