"""A scenario with its instance, runs and overrides, as one file for a colleague."""
