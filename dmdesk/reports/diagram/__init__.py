"""The time-space diagram on paper and in picture files. `diagrams` lays it out, and this only paints it."""
