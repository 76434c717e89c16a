"""Wait-or-depart advice for railway traffic controllers, with passenger rerouting.

The names in `__all__` are the public Python interface, and keep working in every release. Submodules are private.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"
__all__ = ["InputError", "read_instance", "solve"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `dmdesk --help` does not wait for the engine."""
    if name not in __all__:
        raise AttributeError(f"module 'dmdesk' has no attribute '{name}'")
    import_module("dmdesk.common.windows").find_cpp_runtime()
    return getattr(import_module("dmdesk.api"), name)
