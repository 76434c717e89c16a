"""What Windows needs from a program. On other systems, all of this does nothing."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

from dmdesk.common.errors import SystemFault

ON_WINDOWS = os.name == "nt"
THREAD_TIME_STEP = 1 / 64 if ON_WINDOWS else 0.0
"""In seconds. `time.thread_time` moves in such steps, so it can miss a short piece of work or count it far too long."""
_CPP_RUNTIME = "msvcp140.dll"
_LOAD_FAILURES = ("DLL load failed", "load shared object file")
"""In the words of Python and of llvmlite, which are English on every Windows."""
_ERROR_ICON = 0x10


class MissingRuntime(SystemFault):
    def __init__(self, error: Exception) -> None:
        super().__init__(
            "A library could not be loaded. dmdesk needs the Microsoft Visual C++ Redistributable (x64), "
            "which is probably missing or too old. Install its latest version from Microsoft, or ask your IT "
            f"department to, and start dmdesk again. The error was: {str(error).strip().splitlines()[0]}"
        )


def missing_runtime(error: Exception) -> MissingRuntime | None:
    """The fault to show, if this error comes from a library that Windows could not load."""
    is_one = isinstance(error, ImportError | OSError) and any(words in str(error) for words in _LOAD_FAILURES)
    return MissingRuntime(error) if ON_WINDOWS and is_one else None


def find_cpp_runtime() -> None:
    """Numba needs the Visual C++ runtime, and brings none. Where Windows has none either, it gets PySide's copy."""
    if sys.platform == "win32" and not Path(os.environ.get("SYSTEMROOT", ""), "System32", _CPP_RUNTIME).exists():
        package = find_spec("shiboken6")
        if package and package.origin:
            os.add_dll_directory(str(Path(package.origin).parent))


def show_message(text: str) -> None:
    """A message box that needs no Qt, for a program that has no console."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, text, "dmdesk", _ERROR_ICON)


def claim_taskbar_button() -> None:
    """Without a name of its own, the desk would be shown as Python, with Python's icon."""
    if sys.platform == "win32" and not getattr(sys, "frozen", False):
        import ctypes

        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("dmdesk.desk")
