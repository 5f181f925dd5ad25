"""Getting the window up quickly. Whatever can be done before Qt is imported is done here."""

import contextlib
import gc
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from fieldsweep.errors import InputError
from fieldsweep.measure.demos import demo_address
from fieldsweep.measure.simulation import started_early

if TYPE_CHECKING:
    from fieldsweep.measure.live.first_sweep import FirstSweep

# Once PySide is imported it reads the source of every later module, so what needs no Qt comes before it.
_BEFORE_QT = (
    "fieldsweep.files.library.resolve",
    "fieldsweep.measure.live.acquisition",
    "fieldsweep.measure.live.open_project",
    "fieldsweep.engine.verdict.comparison",
    "fieldsweep.files.recording.reader",
    "fieldsweep.report.run_tables",
)
# After each reply the analyzer's thread waits this long for the interpreter, if the window is drawing.
_SWITCH_INTERVAL_S = 0.0005


def launch(
    demo: str | None = None,
    screenshot: Path | None = None,
    on_screen: bool = True,
    open_path: Path | None = None,
) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would spin as it starts
    with started_early(demo_address(demo)) if demo else contextlib.nullcontext():
        # Imported objects are never freed. Searching them for garbage slows the start and stalls frames.
        gc.disable()
        try:
            first_sweep = (
                _start_first_sweep(demo) if demo and demo not in ("leakage", "transmitter") else None
            )
            for name in _BEFORE_QT:
                import_module(name)
            from fieldsweep.gui.running import run_window
        finally:
            gc.freeze()
            gc.enable()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        run_window(demo, screenshot, on_screen, open_path, first_sweep)


def _start_first_sweep(demo: str) -> "FirstSweep | None":
    from fieldsweep.files.library.resolve import load_setup
    from fieldsweep.measure.connection import Connection
    from fieldsweep.measure.live.first_sweep import FirstSweep

    import_module("fieldsweep_drivers.connect")  # here, because two threads that import slow each other
    try:
        return FirstSweep(Connection(f"sim:{demo}"), load_setup(f"demo-{demo}"))
    except InputError:  # a user's broken profile of that name, which the window reports
        return None
