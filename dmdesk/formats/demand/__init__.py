"""Demand for an import, from whatever the user has: groups, flows between stations, station counts, or nothing."""
