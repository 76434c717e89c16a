"""The pictures of a plan, worked out down to strokes, marks and labels. The window and the reports only paint them."""
