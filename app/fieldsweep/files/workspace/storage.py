"""The folder of the user's data, and writing to it so that a crash loses nothing."""

import os
import uuid
from pathlib import Path

from fieldsweep.errors import InputError


def home() -> Path:
    """The folder of the user's profiles and settings."""
    if override := os.environ.get("FIELDSWEEP_HOME"):
        return Path(override).expanduser()
    import platformdirs

    return platformdirs.user_data_path("Fieldsweep", appauthor=False, roaming=True)


def check_writable(path: Path) -> None:
    """Refuse a path that is a folder, or whose folder does not exist."""
    if path.is_dir():
        raise InputError(f"Cannot write '{path}': it is a folder. Give a file's name.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write '{path}': its folder does not exist. Create it, or choose another.")


def write_atomically(path: Path, content: bytes) -> None:
    """Write the file so that it holds either its old content or all of `content`."""
    check_writable(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a pipe or a device must not be replaced
            return
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Close any program that has it open, "
            "or choose another place."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def store(path: Path, text: str) -> None:
    """Write a file under `home()`, making its folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot create '{path.parent}': {error.strerror}. Set FIELDSWEEP_HOME to a folder you can write."
        ) from error
    write_atomically(path, text.encode("utf-8"))
