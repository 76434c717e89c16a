import subprocess
import sys
import threading
import weakref

from tests.ui.controller import until


def test_bare_window_needs_neither_the_engine_nor_the_store():
    script = "import sys, dmdesk.ui.app; print(*{'numba', 'sqlalchemy', 'pyqtgraph'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_garbage_that_a_worker_makes_is_collected_on_the_interface_thread(controller):
    class Knot:
        def __init__(self):
            self.itself = self

    def litter(control):
        return [weakref.ref(Knot(), lambda _: collectors.add(threading.current_thread())) for _ in range(50_000)]

    collectors, knots = set(), []
    controller.hub.worker().submit(litter, knots.extend)
    until(lambda: knots and not knots[0](), seconds=30)
    assert collectors == {threading.main_thread()}
