"""The log of unexpected errors, for bug reports."""

import contextlib
import re
import threading
import traceback
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fieldsweep.files.workspace.storage import home

_LARGEST_LOG_BYTES = 1_000_000
_LONGEST_SUMMARY = 160
_QT_PREAMBLE = re.compile(r"Error calling Python override of \S+: ")


@dataclass
class _Crash:
    message: str
    times: int = 1


_lock = threading.Lock()
_known: dict[tuple[object, ...], _Crash] = {}


def log_crash(error: BaseException) -> str:
    """Append the traceback to the log, and return what to tell the user.

    An error that occurs with every sweep must not fill the log, so a repeat returns the same message
    and is logged only at the 10th, 100th, ... time.
    """
    path = home() / "errors.log"
    key, summary = (path, type(error), *_origin(error)), _summary(error)
    with _lock:
        if crash := _known.get(key):
            crash.times += 1
            if str(crash.times).rstrip("0") == "1":
                _append(path, f"{crash.times} times so far: {summary}\n")
        else:
            details = (
                f" with the details in {path}" if _append(path, *traceback.format_exception(error)) else ""
            )
            crash = _known[key] = _Crash(
                f"Fieldsweep had an unexpected error ({summary}). Please report it{details}."
            )
    return crash.message


def _origin(error: BaseException) -> list[tuple[str, int]]:
    """The line that raised it, and our last line before that. Qt varies the frames further out."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [(str(frame.f_globals.get("__name__")), line) for frame, line in frames]
    return lines[-1:] + [line for line in lines if line[0].startswith("fieldsweep")][-1:]


def _summary(error: BaseException) -> str:
    text = _QT_PREAMBLE.sub("", str(error)).partition("\n")[0]
    return f"{type(error).__name__}: {text}"[:_LONGEST_SUMMARY]


def _append(path: Path, *lines: str) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES:
            with contextlib.suppress(PermissionError):  # Windows renames no file that is open
                path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            print(datetime.now().astimezone().isoformat(timespec="seconds"), file=log)
            log.writelines(lines)
    except OSError:
        return False
    return True
