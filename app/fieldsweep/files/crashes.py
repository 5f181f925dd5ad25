"""Keeping the details of an unexpected error for a bug report."""

import traceback
from datetime import datetime

from fieldsweep.files.storage import home

_LARGEST_LOG_BYTES = 1_000_000


def log_crash(error: BaseException) -> str:
    """Append the traceback to the log, and return what to tell the user."""
    path = home() / "errors.log"
    summary = f"Fieldsweep met an unexpected error ({type(error).__name__}: {error})."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as log:
            print(datetime.now().astimezone().isoformat(timespec="seconds"), file=log)
            traceback.print_exception(error, file=log)
    except OSError:
        return f"{summary} Please report it."
    return f"{summary} Please report it with the details in {path}."
