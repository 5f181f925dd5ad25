"""`fieldsweep-window [FILE]`: the window with no console, for a shortcut or "Open with".

Windows gives such a program no standard streams, and a desktop elsewhere hides them. So what would be
printed goes to a log, and an error to a message box too. The rest of Fieldsweep is imported late, because
a damaged installation is one of the errors to report.
"""

import contextlib
import ctypes
import faulthandler
import io
import os
import shutil
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import IO, NoReturn

from fieldsweep.errors import InputError

_TITLE = "Fieldsweep"
_LARGEST_LOG_BYTES = 1_000_000
_BAD_INPUT, _INTERNAL_ERROR = 2, 70  # as in cli.status, which may be what cannot be imported
_MB_ICONERROR, _MB_SETFOREGROUND = 0x10, 0x10000


def main() -> NoReturn:
    sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    log = _open_log()
    output = log or io.StringIO()
    if log and not sys.stderr:
        faulthandler.enable(log)  # a crash inside Qt or a VISA library leaves no other trace
    sys.stdout, sys.stderr = sys.stdout or output, sys.stderr or output

    def complain(message: str, details: str = "") -> None:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        for stream in {output, sys.stderr}:
            with contextlib.suppress(OSError):  # a full disk must not cost the message box
                print(f"{now}\n{details}Error: {message}", file=stream, flush=True)
        _show(f"{message}\n\nThis is also in {log.name}." if log else message)

    try:
        from fieldsweep import cli

        return cli.run(_command(arguments), complain)
    except InputError as error:
        complain(str(error))
        return _BAD_INPUT
    except Exception as error:
        complain(
            f"Fieldsweep could not start ({type(error).__name__}: {error}). Reinstall it.",
            traceback.format_exc(),
        )
        return _INTERNAL_ERROR


def _command(arguments: Sequence[str]) -> list[str]:
    """Any first word but `demo` or an option is a file: the other commands need a console."""
    if not arguments or arguments[0] == "demo" or arguments[0].startswith("-"):
        return list(arguments)
    if len(arguments) > 1:
        raise InputError("The window opens one file at a time. Put a name with spaces in quotes.")
    return ["--open", arguments[0]]


def _open_log() -> IO[str] | None:
    """Beside the user's settings or, if they are the trouble, among the temporary files."""
    with contextlib.suppress(Exception):
        from fieldsweep.files.workspace.storage import home

        home().mkdir(parents=True, exist_ok=True)
        path = home() / "window.log"
        mode = "w" if path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES else "a"
        return path.open(mode, buffering=1, encoding="utf-8", errors="backslashreplace")
    with contextlib.suppress(OSError):
        descriptor, name = tempfile.mkstemp(".log", "fieldsweep-")
        os.close(descriptor)
        return Path(name).open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    return None


def _show(message: str) -> None:
    """By means that work when Qt is what failed."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, _TITLE, _MB_ICONERROR | _MB_SETFOREGROUND)
    elif not _show_with_qt(message):
        for command in (
            ["zenity", "--error", "--no-markup", f"--title={_TITLE}", f"--text={message}"],
            ["xmessage", "-center", "-title", _TITLE, f"{_TITLE}: {message}"],
        ):
            if shutil.which(command[0]):
                subprocess.run(command)
                return


def _show_with_qt(message: str) -> bool:
    try:
        from fieldsweep.cli import qt_check

        if qt_check.problem(window=True):
            return False
        from PySide6.QtCore import Qt
        from PySide6.QtWidgets import QApplication, QMessageBox
    except Exception:
        return False
    _application = QApplication.instance() or QApplication([_TITLE])
    box = QMessageBox(QMessageBox.Icon.Critical, _TITLE, message)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.exec()
    return True
