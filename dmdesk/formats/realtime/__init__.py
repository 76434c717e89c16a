"""Live updates, in GTFS-Realtime or SIRI: fetched from a server, read as a scenario, and written from a plan."""
