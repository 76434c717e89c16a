"""The time-space diagram on paper and in picture files. The desk lays it out; this only paints it."""
