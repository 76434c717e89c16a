"""From a GTFS feed or a LinTim data set to a solved scenario."""
