"""The order of trains as a decision of the methods."""
