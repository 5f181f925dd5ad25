"""Testing an analyzer, and writing the transcript for a bug report."""

import platform
import sys
from collections.abc import Iterable
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.measure.connection import Connection, connected
from fieldsweep_drivers.diagnostics.selftest import Absent, Diagnosis, restore_step, self_test
from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder
from fieldsweep_drivers.errors import InstrumentError


def diagnose(connection: Connection) -> tuple[list[Diagnosis], TranscriptRecorder]:
    """The self-test's steps, and all that was sent and received. Every query is tried afresh."""
    recorder = TranscriptRecorder()
    try:
        with connected(connection, on_traffic=recorder, afresh=True) as (analyzer, _):
            steps = self_test(analyzer)
    except InstrumentError as error:
        return [Diagnosis("connection", False, str(error))], recorder
    return [*steps, restore_step(analyzer)], recorder


def release() -> Diagnosis:
    python = f"Python {sys.version.split()[0]} on {platform.platform()}"
    return Diagnosis("Fieldsweep", True, f"{version('fieldsweep')}, {python}")


def mark(step: Diagnosis) -> str:
    return "absent" if isinstance(step, Absent) else "ok" if step.ok else "PROBLEM"


def transcript_name() -> str:
    return f"fieldsweep-transcript-{datetime.now():%Y%m%d-%H%M%S}.txt"


def write_transcript(
    path: Path, steps: Iterable[Diagnosis], recorder: TranscriptRecorder, driver: str | None
) -> None:
    # The home folder's path holds the user's name, which does not belong in a bug report.
    notes = [f"{mark(step)}  {step.name}  {step.detail}".replace(str(Path.home()), "~") for step in steps]
    write_atomically(path, recorder.text(notes, driver).encode("utf-8"))
