"""What differs between terminals: their encodings, and the way their shells quote words and expand wildcards."""

import errno
import io
import os
import re
import shlex
import sys
from collections.abc import Iterable
from glob import glob
from pathlib import Path

from dmdesk.common import windows

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\-]+")


def command_line(*words: str | Path) -> str:
    """A command that the user can paste. On Windows, both the Command Prompt and PowerShell read double quotes."""
    if not windows.ON_WINDOWS:
        return shlex.join(map(str, words))
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"' for word in map(str, words))


def with_wildcards_expanded(paths: Iterable[Path]) -> list[Path]:
    """The shells of Windows leave `*` and `?` to the program. A pattern that fits nothing stays, to be reported."""
    expanded = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        found = sorted(glob(pattern)) if windows.ON_WINDOWS else []  # noqa: PTH207 - pathlib takes no absolute pattern
        expanded += [Path(each) for each in found] or [path]
    return expanded


def prepare_output() -> None:
    """Let any station name be printed. Windows would write files and pipes in a code page that lacks most letters."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a program without a console
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            in_code_page = windows.ON_WINDOWS and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if in_code_page else None, errors="backslashreplace")


def is_broken_pipe(error: BaseException) -> bool:
    """Whether the reader of the output has gone, as `head` does. Windows calls that an invalid argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (windows.ON_WINDOWS and invalid and not sys.stdout.isatty())
