"""Whether a file can be written where the user wants it. A command asks before its work, which may take a while."""

import os
from collections.abc import Iterable
from pathlib import Path

from dmdesk.common.errors import Fault, InputError
from dmdesk.formats.instance.folder import TABLE_FILES


def check_targets(targets: Iterable[Path], instance: Path | None, *other_inputs: Path) -> None:
    """Raises InputError for a file that could not be written, or that would take the place of another in use."""
    inputs = list(other_inputs)
    if instance:
        folder = instance.parent if instance.name.lower() in TABLE_FILES else instance
        inputs += [instance, *(folder / name for name in TABLE_FILES)]
    taken = dict.fromkeys(map(os.path.realpath, inputs), "it would replace part of the input")
    for path in targets:
        target = os.path.realpath(path)
        if cause := taken.get(target) or _obstacle(Path(target)):
            raise InputError(Fault(cause, str(path)))
        taken[target] = "it is given for two outputs"


def _obstacle(path: Path) -> str:
    try:
        folder = next(each for each in path.parents if each.exists())
        if path.is_dir():
            return "it is a folder"
        if not folder.is_dir():
            return f"{folder} is not a folder"
        writable = os.access(folder, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())
    except OSError as error:
        return f"it cannot be written: {error.strerror}"
    return "" if writable else "it cannot be written: permission denied"
