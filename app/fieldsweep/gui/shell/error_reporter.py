"""Telling the user of unexpected errors, from whichever thread, and of each only once."""

import inspect
import sys
import threading
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QGraphicsView

from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.gui.shell.messages import MessageBar


class ErrorReporter(QObject):
    _reported = Signal(str)

    def __init__(self, bar: Callable[[], MessageBar], parent: QObject) -> None:
        """`bar` returns the message bar of the window in front."""
        super().__init__(parent)
        self._bar = bar
        self._shown: dict[str, bool] = {}  # by the message
        # Queued, because the error may have come in the middle of painting.
        self._reported.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def install_hooks(self) -> None:
        """Report every uncaught error of the process."""
        sys.excepthook = lambda _kind, error, _traceback: self._report(error)
        threading.excepthook = lambda caught: self._report(caught.exc_value)
        sys.unraisablehook = lambda caught: self._report(caught.exc_value)

    def guard(self, plot: QGraphicsView) -> None:
        """Catch errors in each layer's `paint`. Raised through Qt's scene, they can crash the process."""

        def contained(paint: Callable[..., None], *arguments: object) -> None:
            try:
                paint(*arguments)
            except Exception as error:
                self._report(error)

        for layer in plot.scene().items():
            if inspect.ismethod(layer.paint):  # and so is written in Python
                vars(layer)["paint"] = partial(contained, layer.paint)

    def unshown(self) -> list[str]:
        """The messages that came after the window had closed."""
        return [message for message, told in list(self._shown.items()) if not told]

    def _report(self, error: BaseException | None) -> None:
        if error is not None and (message := log_crash(error)) not in self._shown:
            self._shown[message] = False
            self._reported.emit(message)

    def _show(self, message: str) -> None:
        bar = self._bar()
        # Keep an error that is still showing: one error sets off others, and the first is the cause.
        if not (bar.isVisible() and bar.text in self._shown):
            bar.warn(message)
        self._shown[message] = bar.isVisible()
