"""Recovery files: recordings that the window writes by itself, so that a crash loses no work."""

import contextlib
import uuid
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from fieldsweep.errors import InputError
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.schema import SUFFIX
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.files.workspace.storage import home


class RecoveryFile:
    """Every method uses the disk. A lock file tells other windows that this one is in use."""

    def __init__(self, on_trouble: Callable[[str], object]) -> None:
        folder = home() / "unsaved"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Unsaved work cannot be stored in '{folder}': {error.strerror}. Save it yourself, or set "
                "FIELDSWEEP_HOME to a folder you can write."
            ) from error
        path = folder / f"{uuid.uuid4().hex}{SUFFIX}"
        self._lock = _lock_of(path)
        self._lock.tryLock(0)
        self.recorder = Recorder(path, on_trouble)

    def close(self, keep: bool) -> None:
        self.recorder.close()
        if not keep:
            discard(self.recorder.path)
        self._lock.unlock()


def left_over() -> dict[Path, str]:
    """The recovery files that no window is using, newest first, each with its last change in words."""
    found = {}
    for path in (home() / "unsaved").glob(f"*{SUFFIX}"):
        lock = _lock_of(path)
        if lock.tryLock(0):
            lock.unlock()
            try:
                Recording(path).project()
                found[path] = datetime.fromtimestamp(path.stat().st_mtime)
            except (InputError, OSError):
                continue
    return {
        path: f"{found[path]:%d %B, %H:%M}" for path in sorted(found, key=found.__getitem__, reverse=True)
    }


def discard(path: Path) -> None:
    with contextlib.suppress(PermissionError):  # it is open elsewhere, and will be offered again
        path.unlink(missing_ok=True)


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)  # stale only once its process is gone, however old
    return lock
