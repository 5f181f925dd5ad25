"""Running the window, and ending it cleanly."""

import signal
import socket
import sys
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSocketNotifier, QTimer

from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.main_window import Window
from fieldsweep.gui.shell.error_reporter import ErrorReporter
from fieldsweep.gui.shell.icon import set_icon
from fieldsweep.gui.shell.style import Style
from fieldsweep.measure.live.first_sweep import FirstSweep
from fieldsweep.plot.picture import application, as_png
from fieldsweep_drivers.errors import InstrumentError

_SCREENSHOT_SWEEPS = 12
_SCREENSHOT_TIMEOUT_MS = 60_000


def run_window(
    demo: str | None,
    screenshot: Path | None,
    on_screen: bool,
    open_path: Path | None,
    first_sweep: FirstSweep | None,
) -> None:
    app = application(window=on_screen)
    app.setApplicationName("Fieldsweep")
    set_icon()
    app.setStyle(Style())
    window = Window(demo, open_path)
    if first_sweep:
        window.session.take_over(first_sweep)
    window.leakage.audible = screenshot is None
    errors = ErrorReporter(lambda: window.front.messages, window)
    errors.install_hooks()
    errors.guard(window.spectrum)
    _close_on_signals(window)
    if screenshot:
        window.resize(1366, 768)
    if demo != "leakage":  # the meter shows itself
        window.show()
    try:
        if screenshot and demo == "leakage":
            write_atomically(screenshot, as_png(window.leakage.photograph_demo(_SCREENSHOT_TIMEOUT_MS)))
        elif screenshot and demo == "transmitter":
            window.transmitter.wait_for_demo(3 * _SCREENSHOT_TIMEOUT_MS)
            write_atomically(screenshot, as_png(window.grab().toImage()))
        elif screenshot:
            _photograph(window, screenshot)
        else:
            app.exec()
    finally:
        try:
            window.close()
        finally:
            window.finish()
    not_restored = window.session.acquisition.status.not_restored if window.session.acquisition else ()
    for message in (
        *(notice.message for notice in (*not_restored, *window.leakage.not_restored)),
        *errors.unshown(),
    ):
        print(message, file=sys.stderr)


def _close_on_signals(window: Window) -> None:
    """Ctrl-C in the terminal closes the window, so that the analyzer is restored.

    Python runs a handler only when it next has the thread. The socket wakes it, with no timer to keep
    an idle window busy.
    """
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    notifier = QSocketNotifier(receiver.fileno(), QSocketNotifier.Type.Read, window)
    notifier.activated.connect(lambda: receiver.recv(64))

    def on_signal(number: int, _frame: object) -> None:
        if number == signal.SIGTERM:  # as when the battery is low
            QTimer.singleShot(0, window.leakage.interrupt)
        QTimer.singleShot(0, window.close)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    for name in ("SIGHUP", "SIGQUIT", "SIGBREAK"):  # unless nohup, or the like, has them ignored
        if (other := getattr(signal, name, None)) and signal.getsignal(other) != signal.SIG_IGN:
            signal.signal(other, on_signal)


def _photograph(window: Window, path: Path) -> None:
    session, loop = window.session, QEventLoop()

    def ready() -> bool:
        hold = session.status.hold
        return hold is not None and hold.sweeps >= _SCREENSHOT_SWEEPS and not session.faults

    def on_changed() -> None:
        if ready() or session.faults or session.status.problem:
            loop.quit()

    session.changed.connect(on_changed)
    QTimer.singleShot(_SCREENSHOT_TIMEOUT_MS, loop, loop.quit)
    loop.exec()
    if not ready():
        raise InstrumentError(f"The demo gave no picture. {session.headline.detail}")
    write_atomically(path, as_png(window.grab().toImage()))
