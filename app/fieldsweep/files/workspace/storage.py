"""The folder of the user's data, and writing to it so that a crash loses nothing."""

import contextlib
import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from fieldsweep.errors import InputError

_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EFBIG), "Make room"),
    **dict.fromkeys((errno.ENAMETOOLONG, errno.EINVAL, errno.ENOENT), "Give a shorter or plainer name"),
}
_LOCK_WAIT_S, _LOCK_POLL_S = 3.0, 0.005  # another window holds the lock for one small write
# On Windows a virus scanner, or another window that reads a file, keeps it from being replaced for a moment.
_RETRIES_S = (0.01, 0.04, 0.15) if sys.platform == "win32" else ()


def home() -> Path:
    """The folder of the user's profiles and settings."""
    if override := os.environ.get("FIELDSWEEP_HOME"):
        return Path(override).expanduser()
    import platformdirs

    return platformdirs.user_data_path("Fieldsweep", appauthor=False, roaming=True)


def check_writable(path: Path, database: bool = False) -> None:
    """Refuse a path that cannot be written now. It tries, since permissions alone do not tell.

    A `database` must be a file, and others may have it open.
    Anything else may also go to a pipe or a device.
    """
    with _writing(path) as draft:
        if path.exists() and not path.is_file():
            if database or not os.access(path, os.W_OK):
                raise InputError(f"Cannot write '{path}': it is not an ordinary file. Give a file's name.")
            return
        with contextlib.suppress(FileNotFoundError):  # it may be read-only, or open in a spreadsheet
            path.open("r+b").close()
            if not database:  # Windows replaces no open file, even one that may be written
                _patiently(lambda: path.rename(path))
        draft.write_bytes(b"\0")
        if not database and not os.path.lexists(path):  # Windows refuses a name only when it is used
            path.touch(exist_ok=False)
            _patiently(path.unlink)


def write_atomically(path: Path, content: bytes) -> None:
    """Write the file so that it holds either its old content or all of `content`."""
    with _writing(path) as draft:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a pipe or a device must not be replaced
            return
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        _patiently(lambda: draft.replace(path))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name for a draft, which takes the file's place once it has been written without an error."""
    with _writing(path) as draft:
        yield draft
        _patiently(lambda: draft.replace(path))


def _patiently(move: Callable[[], object]) -> None:
    for wait_s in _RETRIES_S:
        with contextlib.suppress(PermissionError):
            move()
            return
        time.sleep(wait_s)
    move()


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """A name for a draft beside the file. Afterwards the draft is gone, and an error names the file."""
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if path.is_dir():
            raise InputError(f"Cannot write '{path}': it is a folder. Give a file's name.")
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write '{path}': its folder does not exist. Create it, or choose another."
            )
        yield draft
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Close any program that has it open")
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. {remedy}, or choose another place."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def store(path: Path, text: str) -> None:
    """Write a file under `home()`, making its folder if need be."""
    _make_folder(path.parent)
    write_atomically(path, text.encode("utf-8"))


@contextlib.contextmanager
def locked_home() -> Iterator[None]:
    """Keeps other windows from changing settings. Only one can make a folder, on every system."""
    _make_folder(home())
    lock, give_up_at = home() / "settings.lock", time.monotonic() + _LOCK_WAIT_S
    while time.monotonic() < give_up_at:  # after that, its owner has crashed, and the lock is ours
        try:
            lock.mkdir()
            break
        except FileExistsError:
            time.sleep(_LOCK_POLL_S)
        except OSError:  # the write that follows says why
            break
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.rmdir()


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot create '{folder}': {error.strerror}. Set FIELDSWEEP_HOME to a folder you can write."
        ) from error
