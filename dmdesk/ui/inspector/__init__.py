"""The Inspector: everything about what is selected."""
