"""The command that checks the installation and an analyzer."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldsweep.cli import options, qt_check
from fieldsweep.cli.options import option
from fieldsweep.cli.output import check_output, print_json, print_table
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import home

if TYPE_CHECKING:
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis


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
    from fieldsweep.measure.diagnosis import diagnose, mark, transcript_name, write_transcript
    from fieldsweep_drivers.diagnostics.transcript import TranscriptRecorder

    timeout_s = parse_duration(timeout)
    if resource and not transcript:
        transcript = Path(transcript_name())
    if transcript:
        check_output(transcript, force)

    installation = _check_installation()
    tested, recorder = (
        diagnose(Connection(resource, driver, visa, timeout_s)) if resource else ([], TranscriptRecorder())
    )
    rows = [[mark(step), step.name, step.detail] for step in installation + tested]
    if as_json:
        steps = [step._asdict() | {"status": mark(step).lower()} for step in installation + tested]
        print_json({"checks": steps, "transcript": transcript and str(transcript)})
    else:
        print_table(["", "", ""], rows)
    if transcript:
        write_transcript(transcript, installation + tested, recorder, driver)
        if not as_json:
            print(f"\nFor a bug report, the transcript is in {transcript}, serial numbers masked.")
    if not all(step.ok for step in tested):
        raise typer.Exit(Status.INSTRUMENT_ERROR)


def _check_installation() -> list["Diagnosis"]:
    from importlib.metadata import version

    from fieldsweep.measure.diagnosis import release
    from fieldsweep_drivers.diagnostics.installation import check
    from fieldsweep_drivers.diagnostics.selftest import Diagnosis

    has_display = qt_check.has_display()
    qt_problem = qt_check.problem(window=has_display)
    qt_state = "can open a window" if has_display else "can save pictures; there is no display for a window"
    return [
        release(),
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
