"""Saving work as a recording in one go."""

import uuid
from pathlib import Path

from fieldsweep.errors import InputError
from fieldsweep.files.recording.project import Project
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.files.workspace.storage import check_writable


def save_project(path: Path, project: Project, sweeps_of: Path | None = None) -> None:
    """With the raw sweeps of another recording, which may be this one. The file is whole or as it was."""
    check_writable(path, database=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with Recorder(draft, sweeps_of=sweeps_of) as recorder:
            for step in () if sweeps_of else project.scan.steps:
                if not step.listed:  # a list is no sweep to replay
                    recorder.add(step.sweep, "scan")
            recorder.keep(project.scan, project.setup, project.annotations, project.runs)
        if recorder.trouble:
            raise OSError(0, recorder.cause)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Free some disk space, or choose another place."
        ) from error
    except InputError as error:  # the user knows nothing of the draft
        raise InputError(str(error).replace(str(draft), str(path))) from error
    finally:
        draft.unlink(missing_ok=True)
