"""An instance as a folder, or a zip, of tables."""
