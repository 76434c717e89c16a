"""The version of the model, which is stored with every run."""

FIRST_MODEL = 1
"""That of release 0.1.0, which stored neither its version nor the times of a run."""
MODEL_VERSION = 2
"""Raise it in each release that gives other times or figures for the same input and settings."""
