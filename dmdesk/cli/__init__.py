"""The command line. `main` is the entry point, and `dispatch` lists the commands."""

from dmdesk.cli.dispatch import main

__all__ = ["main"]
