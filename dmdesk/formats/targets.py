"""Whether a file can be written where the user wants it. A command asks before its work, which may take a while."""

import os
from collections.abc import Iterable
from pathlib import Path

from dmdesk.common import windows
from dmdesk.common.errors import Fault, InputError
from dmdesk.common.file_names import IN_USE, any_length, name_fault, real_path
from dmdesk.formats.instance.folder import TABLE_FILES

_SHARING_VIOLATION = 32


def check_targets(targets: Iterable[Path], instance: Path | None, *other_inputs: Path) -> None:
    """Raises InputError for a file that could not be written, or that would take the place of another in use."""
    inputs = list(other_inputs)
    if instance:
        folder = instance.parent if instance.name.lower() in TABLE_FILES else instance
        inputs += [instance, *(folder / name for name in TABLE_FILES)]
    taken = dict.fromkeys(map(_identity, inputs), "it would replace part of the input")
    for path in targets:
        target = _identity(path)
        if cause := name_fault(path) or taken.get(target) or _obstacle(any_length(Path(target))):
            raise InputError(Fault(cause, str(path)))
        taken[target] = "it is given for two outputs"


def _identity(path: Path) -> str:
    return os.path.normcase(real_path(path))


def _obstacle(path: Path) -> str:
    try:
        folder = next((each for each in path.parents if each.exists()), None)
        if folder is None:
            return "there is no such drive or share"
        if path.is_dir():
            return "it is a folder"
        if not folder.is_dir():
            return f"{folder} is not a folder"
        writable = os.access(folder, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())
    except OSError as error:
        return f"it cannot be written: {error.strerror}"
    if not writable:
        return "it cannot be written: permission denied"
    return IN_USE if _is_held_open(path) else ""


def _is_held_open(path: Path) -> bool:
    """Excel and most PDF readers do that, and Windows then lets nobody replace the file."""
    if windows.ON_WINDOWS and path.is_file():
        try:
            path.rename(path)
        except OSError as error:
            return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False
