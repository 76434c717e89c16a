"""Reading and writing tables, whatever program saved them. Every table is read by `reader.read_table`."""
