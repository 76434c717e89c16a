"""Dialogs. None of them blocks: each answers through a callback, and deletes itself when it closes."""

from dmdesk.ui.dialogs.form import FormDialog, ask_text, number_box
from dmdesk.ui.dialogs.messages import ask, choose_file, choose_folder, choose_save, offer, show_error

__all__ = [
    "FormDialog",
    "ask",
    "ask_text",
    "choose_file",
    "choose_folder",
    "choose_save",
    "number_box",
    "offer",
    "show_error",
]
