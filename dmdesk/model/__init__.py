"""Frozen domain types. Times and durations are whole seconds; tables are columns of arrays."""
