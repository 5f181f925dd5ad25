"""The command that checks the installation and an analyzer."""

import platform
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options, qt_check
from fieldsweep.cli.options import option
from fieldsweep.cli.output import check_output, print_json, print_table
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import home, write_atomically
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    from fieldsweep.measure.connection import Connection
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis
    from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder


def doctor(
    resource: Annotated[
        str | None, option("--resource", "ADDRESS", "An analyzer to test. Its settings are restored.")
    ] = None,
    driver: options.Driver = None,
    visa: options.Visa = None,
    timeout: options.Timeout = "5s",
    transcript: Annotated[
        Path | None, option("--transcript", "FILE", "Where to write it. Default: a new file in this folder.")
    ] = None,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Check the installation and an analyzer, and write a transcript for a bug report."""
    from fieldsweep.engine.units.quantities import parse_duration
    from fieldsweep.measure.connection import Connection
    from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder

    timeout_s = parse_duration(timeout)
    if resource and not transcript:
        transcript = Path(f"fieldsweep-transcript-{datetime.now():%Y%m%d-%H%M%S}.txt")
    if transcript:
        check_output(transcript, force)

    recorder, installation = TranscriptRecorder(), _check_installation()
    tested = _test(Connection(resource, driver, visa, timeout_s), recorder) if resource else []
    rows = [[_mark(step), step.name, step.detail] for step in installation + tested]
    if as_json:
        steps = [step._asdict() | {"status": _mark(step).lower()} for step in installation + tested]
        print_json({"checks": steps, "transcript": transcript and str(transcript)})
    else:
        print_table(["", "", ""], rows)
    if transcript:
        # The home folder's path holds the user's name, which does not belong in a bug report.
        notes = ["  ".join(row).replace(str(Path.home()), "~") for row in rows]
        write_atomically(transcript, recorder.text(notes, driver).encode("utf-8"))
        if not as_json:
            print(f"\nFor a bug report, the transcript is in {transcript}, serial numbers masked.")
    if not all(step.ok for step in tested):
        raise typer.Exit(Status.INSTRUMENT_ERROR)


def _mark(step: "Diagnosis") -> str:
    from fieldsweep_drivers.diagnostics.selftest import Absent

    return "absent" if isinstance(step, Absent) else "ok" if step.ok else "PROBLEM"


def _check_installation() -> list["Diagnosis"]:
    from importlib.metadata import version

    from fieldsweep_drivers.diagnostics.installation import check
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis

    python = f"Python {sys.version.split()[0]} on {platform.platform()}"
    has_display = qt_check.has_display()
    qt_problem = qt_check.problem(window=has_display)
    qt_state = "can open a window" if has_display else "can save pictures; there is no display for a window"
    return [
        Diagnosis("Fieldsweep", True, f"{version('fieldsweep')}, {python}"),
        Diagnosis("Qt", not qt_problem, qt_problem or f"PySide6 {version('PySide6-Essentials')} {qt_state}"),
        _check_profiles(),
        *check(),
    ]


def _check_profiles() -> "Diagnosis":
    from fieldsweep.files.profiles import library
    from fieldsweep.files.settings.preferences import Preferences
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis

    try:
        Preferences.load()
        profiles = [entry.read() for role in library.FOLDERS for entry in library.entries(role)]
    except InputError as error:
        return Diagnosis("Profiles", False, str(error))
    return Diagnosis("Profiles", True, f"all {len(profiles)} can be read; yours are kept in {home()}")


def _test(connection: "Connection", recorder: "TranscriptRecorder") -> list["Diagnosis"]:
    from fieldsweep.measure.connection import connected
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis, restore_step, self_test

    try:
        with connected(connection, on_traffic=recorder) as (analyzer, _):
            steps = self_test(analyzer)
    except InstrumentError as error:
        return [Diagnosis("connection", False, str(error))]
    return [*steps, restore_step(analyzer)]
