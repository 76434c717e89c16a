"""The time-space diagram, and the canvas that it shares with the other pictures."""
