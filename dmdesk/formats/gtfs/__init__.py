"""GTFS timetables. `feed.open_feed` loads the tables, each with its own file, and `build` makes an instance of them."""
