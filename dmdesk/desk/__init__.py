"""What a controller has open, and what it means. Plain Python, shared by the window and the reports."""
