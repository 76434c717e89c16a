"""The four pictures of a plan, and the canvas that they share."""
