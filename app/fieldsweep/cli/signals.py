"""Treats every request to end like Ctrl-C, so that a move is stopped and the analyzer is restored."""

import ctypes
import signal
import sys
import time

_CLOSE_EVENTS = (2, 5, 6)  # Windows: the console is closed, the user logs off, the system shuts down
_WINDOWS_ALLOWS_S = 5.0


def interrupt_when_closed() -> None:
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_console_handler, True)


def on_console_event(event: int) -> bool:
    """Windows ends the process as soon as this returns, so it waits while the main thread restores."""
    if event not in _CLOSE_EVENTS:
        return False
    signal.raise_signal(signal.SIGINT)
    time.sleep(_WINDOWS_ALLOWS_S)
    return True


if sys.platform == "win32":  # Windows calls it for as long as the process lives
    _console_handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
