"""Colours for paper: those of the light diagram, and a few for headings and boxes."""

from dmdesk.diagrams.palette import LIGHT

PAPER = LIGHT.background
INK = LIGHT.text
MUTED = LIGHT.muted
FAINT = LIGHT.planned
RULE = LIGHT.grid
HELD = LIGHT.held
TINT = "#f1f4f8"
ACCENT = "#17456e"
NOTICE = "#fff4d9"
