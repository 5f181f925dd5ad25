"""Saving work as a recording in one go."""

from pathlib import Path

from fieldsweep.errors import InputError
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.files.workspace.storage import check_writable, replacing


def save_project(path: Path, project: Project, sweeps_of: Path | None = None) -> None:
    """With the raw sweeps of another recording, which may be this one. The file is whole or as it was."""
    check_writable(path, database=True)
    with replacing(path) as draft:
        try:
            with Recorder(draft, sweeps_of=sweeps_of) as recorder:
                for step in () if sweeps_of else project.scan.steps:
                    if not step.listed:  # a list is no sweep to replay
                        recorder.add(step.sweep, "scan")
                recorder.keep(project.scan, project.setup, project.annotations, project.runs)
        except InputError as error:  # the user knows nothing of the draft
            raise InputError(str(error).replace(str(draft), str(path))) from error
        if recorder.trouble:
            raise InputError(
                f"Cannot write '{path}': {recorder.cause}. Free some disk space, or choose another place."
            )
