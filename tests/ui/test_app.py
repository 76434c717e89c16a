import subprocess
import sys


def test_bare_window_needs_neither_the_engine_nor_the_store():
    script = "import sys, dmdesk.ui.app; print(*{'numba', 'sqlalchemy', 'pyqtgraph'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
