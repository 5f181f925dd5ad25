"""A file that another program holds open gives a clear error, and nothing is lost."""

import contextlib
import functools
import queue
import sqlite3
import sys
import time

import pytest

from fieldsweep import InputError
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.saving import save_project
from fieldsweep.files.recording.writer import Recorder
from fieldsweep.files.settings.remembered_columns import recall, remember
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.spectrum.recovery import discard
from tests.making import closed_port, sweep_of, write

# What the other program still lets us do, as Windows' share modes. None lets the file be replaced.
NOTHING, READ, READ_AND_WRITE = 0, 1, 3
each_way = pytest.mark.parametrize("allowed", [NOTHING, READ, READ_AND_WRITE])


@contextlib.contextmanager
def held(path, allowed):
    if sys.platform != "win32":
        pytest.skip("only Windows keeps an open file from others")
    import _winapi

    before = path.read_bytes()
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, allowed, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)
    assert path.read_bytes() == before


@contextlib.contextmanager
def locked(path):
    """As by a database browser with unsaved changes, on any system."""
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.execute("BEGIN EXCLUSIVE")
        yield


holding = pytest.mark.parametrize(
    "hold", [locked, functools.partial(held, allowed=NOTHING)], ids=["locked", "held"]
)


@pytest.fixture(autouse=True)
def no_wait_for_a_lock(monkeypatch):
    monkeypatch.setattr(sqlite3, "connect", functools.partial(sqlite3.connect, timeout=0))


@pytest.fixture(autouse=True)
def no_draft_is_left(tmp_path):
    yield
    assert not list(tmp_path.rglob("*.tmp"))


@pytest.fixture
def recording(fieldsweep, tmp_path):
    write(tmp_path / "trace.csv", "Frequency (MHz),Level (dBuV/m)\n100,50\n200,30\n")
    assert fieldsweep("convert trace.csv --limit fcc-15.109-b --record a.fsw").status == 1
    return tmp_path / "a.fsw"


@each_way
@pytest.mark.parametrize("output", ["--csv a.csv", "--plot a.png", "--report a.pdf", "--record a.fsw"])
def test_an_output_is_refused_before_connecting(fieldsweep, tmp_path, output, allowed):
    with held(write(tmp_path / output.split()[1], "kept"), allowed):
        ran = fieldsweep(f"scan --setup demo-prescan --resource {closed_port()} --force {output}")
    ran.refused(2, "Close any program")


def test_a_trace_that_cannot_be_read(fieldsweep, recording):
    for path in (recording, recording.with_name("trace.csv")):
        with held(path, NOTHING):
            fieldsweep("convert", path).refused(2, "Close any program")


def test_a_locked_recording_is_not_called_damaged(fieldsweep, recording):
    with locked(recording):
        fieldsweep("convert", recording).refused(2, "Close any program")


@each_way
def test_saving_or_recording_over_a_recording(recording, allowed):
    project = Recording(recording).project()
    journal = write(recording.with_name("a.fsw-journal"), "needed to undo what a kill left half done")
    with held(recording, allowed):
        for replace in (lambda: save_project(recording, project), lambda: Recorder(recording)):
            with pytest.raises(InputError, match=r"a\.fsw.*Close any program"):
                replace()
    assert journal.exists()


@holding
def test_a_recorder_keeps_its_sweeps_until_the_file_is_free(tmp_path, hold):
    troubles = queue.SimpleQueue()
    with Recorder(tmp_path / "a.fsw", troubles.put) as recorder, contextlib.ExitStack() as other_program:
        other_program.enter_context(hold(recorder.path))
        recorder.add(sweep_of([100, 200], [30, 30]), "live")
        assert "Close any program" in troubles.get(timeout=60)
    assert (recorder.sweeps, recorder.trouble) == (1, "")


@pytest.mark.parametrize(
    "hold",
    [locked, *(functools.partial(held, allowed=each) for each in (NOTHING, READ))],
    ids=["locked", "held", "read-only"],
)
def test_a_leak_log(fieldsweep, tmp_path, hold):
    add = "leak-log add plant.leaks --level"
    assert fieldsweep(add, 120).status == 0
    with hold(tmp_path / "plant.leaks"):
        fieldsweep(add, 130).refused(2, "Close ")
    assert fieldsweep(add, 140).status == 0
    assert len(fieldsweep("leak-log list plant.leaks --json").json["leaks"]) == 2


@each_way
def test_settings(home, allowed):
    remember("trace", "layout", "1,2")
    with held(home / "columns.toml", allowed), pytest.raises(InputError, match="Close any program"):
        remember("trace", "layout", "1,3")
    assert recall("trace", "layout") == "1,2"


def test_a_file_that_is_held_for_a_moment_is_written(tmp_path, monkeypatch):
    """As by a virus scanner, or by another window that reads the settings."""
    path = write(tmp_path / "a.csv", "old")
    with contextlib.ExitStack() as scanner:
        scanner.enter_context(held(path, READ))
        monkeypatch.setattr(time, "sleep", lambda _: scanner.close())
        write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


def test_a_recovery_file_stays(tmp_path):
    with held(path := write(tmp_path / "a.fsw", "work"), READ):
        discard(path)


def test_a_full_error_log_still_takes_the_error(home):
    home.mkdir()
    with write(home / "errors.log", "x" * 1_000_001).open(encoding="utf-8"):
        log_crash(ValueError("while the log was open"))
    assert "while the log was open" in (home / "errors.log").read_text(encoding="utf-8")
