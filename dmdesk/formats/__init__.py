"""Files in and out. Every table is read by `table.read_table`, whatever program saved it."""
