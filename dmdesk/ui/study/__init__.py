"""The Study view: the paper's experiment on the open instance."""

from dmdesk.ui.study.panel import StudyPanel

__all__ = ["StudyPanel"]
