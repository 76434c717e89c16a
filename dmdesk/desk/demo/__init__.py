"""The illustrative railway that a first start opens."""
