import pytest
from PySide6.QtWidgets import QWidget

from dmdesk.ui.guard import guarded


def test_an_error_from_compiled_code_in_an_override_is_raised_and_the_process_lives(qapp):
    @guarded
    class Faulty(QWidget):
        def resizeEvent(self, event):
            max([])

    with pytest.raises(ValueError, match="empty"):
        Faulty().grab()
