"""Wait-or-depart advice for railway traffic controllers, with passenger rerouting."""

__version__ = "0.1.0"
