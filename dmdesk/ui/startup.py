"""From the bare window to the desk. The engine takes a while to load, so only functions here import it."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from dmdesk.common.errors import DeskError
from dmdesk.common.windows import MissingRuntime, missing_runtime
from dmdesk.ui.collector import Collector
from dmdesk.ui.dialogs.messages import Answer, offer
from dmdesk.ui.shell import Shell

if TYPE_CHECKING:
    from dmdesk.store import Store
    from dmdesk.ui.window import DeskWindow

_COMPILING_AFTER_MS = 2500
_COMPILING = "The first start compiles the routing engine, which can take half a minute.\nLater starts are quick."


class Startup(QObject):
    ready = Signal()
    _staged = Signal(str, bool)
    """What is being done, and whether that may have to compile the engine."""
    _loaded = Signal(object)
    _failed = Signal(object)

    def __init__(self, shell: Shell, database: Path | None, open_path: Path | None = None) -> None:
        super().__init__(shell)
        self.window: DeskWindow | None = None
        self._shell, self._database = shell, database
        self._paths = [open_path] if open_path else []
        self._store: Store | None = None
        self._thread: threading.Thread | None = None
        self._temporary = self._closed = False
        self._recovered = ""
        self._collector, self._slow = Collector(self), QTimer(self)
        self._slow.setSingleShot(True)
        self._slow.timeout.connect(lambda: shell.show_stage("Preparing the engine", _COMPILING))
        for signal, slot in (
            (self._staged, self._stage),
            (self._loaded, self._assemble),
            (self._failed, self._explain),
        ):
            signal.connect(slot, Qt.ConnectionType.QueuedConnection)
        shell.dropped.connect(self._keep_for_later)
        shell.closing.connect(self._note_closed)

    def begin(self, temporary: bool = False, recover: bool = False) -> None:
        self._temporary = temporary
        self._thread = threading.Thread(target=self._load, args=(recover,), name="dmdesk-startup", daemon=True)
        self._thread.start()

    def close(self) -> bool:
        """End the workers and close the store. False if the engine is still compiling, which cannot be interrupted."""
        if self._thread:
            self._thread.join(1)
            if self._thread.is_alive():
                return False
        if self.window:
            self.window.hub.shutdown()
        if self._store:
            self._store.close()
        self._collector.close()
        return True

    # On the loading thread.

    def _load(self, recover: bool) -> None:
        try:
            self._loaded.emit(self._prepare(recover))
        except Exception as error:
            if self._store:
                self._store.close()
                self._store = None
            self._failed.emit(missing_runtime(error) or error)

    def _prepare(self, recover: bool) -> "Store":
        from dmdesk import store
        from dmdesk.desk.demo import installing as demo
        from dmdesk.methods import warm_up

        self._staged.emit("Opening the library", False)
        if recover:
            self._recovered = store.recover(self._database)
        opened = store.Store.temporary() if self._temporary else store.Store.open(self._database, exclusive=True)
        self._store = opened
        self._staged.emit("Loading the engine", True)
        warm_up()
        if demo.needs_demo(opened):
            self._staged.emit("Solving the demo", False)
            demo.install_demo(opened)
        return opened

    # On the interface thread.

    def _stage(self, stage: str, may_compile: bool) -> None:
        self._shell.show_stage(stage)
        if may_compile:
            self._slow.start(_COMPILING_AFTER_MS)
        else:
            self._slow.stop()

    def _assemble(self, store: "Store") -> None:
        from dmdesk.ui.window import DeskWindow

        self._slow.stop()
        if self._closed:
            return
        self.window = DeskWindow(self._shell, store, self._temporary)
        self.window.files.open_all(self._paths)
        if self._recovered:
            offer(self._shell, self._recovered, "", {"Close": None})
        self.ready.emit()

    def _explain(self, error: Exception) -> None:
        self._slow.stop()
        self._shell.show_stage("dmdesk cannot start", "")
        if not isinstance(error, DeskError):
            raise error
        if isinstance(error, MissingRuntime):
            offer(self._shell, str(error), "", {"Quit": self._shell.close})
            return
        from dmdesk.store import Damaged, TooNew

        ways: dict[str, Answer | None] = {}
        if isinstance(error, Damaged):
            ways["Restore the last backup"] = lambda: self.begin(recover=True)
        elif not isinstance(error, TooNew):
            ways["Try again"] = self.begin
        ways |= {"Work without saving": lambda: self.begin(temporary=True), "Quit": self._shell.close}
        offer(self._shell, str(error), "", ways)

    def _keep_for_later(self, paths: list[Path]) -> None:
        if self.window is None:
            self._paths += paths

    def _note_closed(self) -> None:
        self._closed = True
