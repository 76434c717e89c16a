"""The report as a PDF to hand over."""
