"""GTFS-Realtime trip updates: read as a scenario, fetched from a server, and written from a plan."""
