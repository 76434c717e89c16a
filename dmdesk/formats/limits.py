"""How much input is accepted. Past these, a reader refuses before it has spent the time or the memory."""

UNPACKED_BYTES = 16 * 2**30
"""Of one table."""
WORKBOOK_BYTES = 2**29
"""Of a workbook once unpacked. A workbook is read whole, unlike text."""
SHEET_CELLS = 30_000_000
"""In the rectangle from a sheet's first cell to its last, empty ones included."""
INNER_ZIP_BYTES = 2**30
"""Of the zips inside a zip, which are held in memory."""
ROWS = 100_000_000
EVENTS = 10_000_000
KINDS_OF_CHANGE = 10_000_000
"""Pairs of stops, routes or trips between which an import works out the time of a change."""
GROUPS = 10_000_000
PASSENGERS = 1e9
"""In one group."""
