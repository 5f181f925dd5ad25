"""What both programs of the standalone build run. The name of the program chooses between them."""

import io
import os
import sys
from pathlib import Path


def restore_environment() -> None:
    """A browser or PDF viewer that Fieldsweep starts must not load the bundled libraries."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if users := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = users
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # so the simulator's process sets its own path again


def simulate(arguments: list[str]) -> int:
    """Stands for `python -X utf8 -m fieldsweep_sim`."""
    from fieldsweep_sim.__main__ import main

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return main(arguments)


if __name__ == "__main__":
    restore_environment()
    if sys.argv[1:3] == ["-m", "fieldsweep_sim"]:
        sys.exit(simulate(sys.argv[3:]))
    elif Path(sys.executable).stem.lower().startswith("fieldsweep-window"):
        from fieldsweep import windowed

        windowed.main()
    else:
        from fieldsweep import cli

        cli.main()
