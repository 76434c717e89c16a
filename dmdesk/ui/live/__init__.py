"""The desk in time: the clock, replay, and live delays."""
