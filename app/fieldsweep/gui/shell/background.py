"""Work that may wait on a disk or a network, kept off the window's thread."""

import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from fieldsweep.errors import InputError
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep_drivers.errors import InstrumentError

Value = TypeVar("Value")


class Background(QObject):
    """Runs jobs one at a time, in order, and calls back on the window's thread."""

    failed = Signal(str)  # for a job that gave no `on_error`
    _finished = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.pending = 0
        self._closed = False
        self._jobs: queue.SimpleQueue[Callable[[], Callable[[], object]] | None] = queue.SimpleQueue()
        self._finished.connect(self._call_back, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._work, name="background", daemon=True)
        self._thread.start()

    def run(
        self,
        job: Callable[[], Value],
        on_done: Callable[[Value], object] = lambda _: None,
        on_error: Callable[[Exception], object] | None = None,
    ) -> None:
        """`on_error` gets an error whose text is written for the user."""
        fail = on_error or (lambda error: self.failed.emit(str(error)))

        def attempt() -> Callable[[], object]:
            try:
                return partial(on_done, job())
            except (InputError, InstrumentError) as error:
                return partial(fail, error)
            except Exception as error:
                return partial(fail, RuntimeError(log_crash(error)))

        self.pending += 1
        self._jobs.put(attempt)

    def after_pending(self, then: Callable[[], object]) -> None:
        """Call `then` once the jobs given so far have ended and called back."""
        self.run(lambda: None, lambda _: then())

    def close(self) -> None:
        """Jobs already given still run, so that nothing being saved is lost, but call nobody back."""
        self._closed = True
        self._jobs.put(None)

    def join(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def _work(self) -> None:
        while attempt := self._jobs.get():
            callback = attempt()
            if not self._closed:
                self._finished.emit(callback)

    def _call_back(self, callback: Callable[[], object]) -> None:
        self.pending -= 1
        if not self._closed:
            callback()
