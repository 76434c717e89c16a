"""What a controller has open: scenario, plan, overrides, undo, clock, live feed and library. No Qt."""
