"""Corridors, and every picture of a plan down to strokes, marks and labels. The window and the reports only paint."""
