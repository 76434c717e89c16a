"""Files in and out: instances, delays, demand, GTFS, live updates and LinTim."""
