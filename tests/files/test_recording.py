import contextlib
import json
import shutil
import sqlite3
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fieldsweep
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.recording import writer
from fieldsweep.files.recording.project import Annotations
from fieldsweep.files.recording.reader import Recording
from fieldsweep.files.recording.writer import Recorder
from tests.files.killing import kill_many
from tests.making import codes, floor_with, sweep_of, wait_until

VERSION_1 = Path(__file__).parent / "fixtures" / "recording-version-1.fsw"


def test_every_sweep_comes_back_to_the_last_bit(tmp_path):
    noise = np.random.default_rng(1).normal(20, 3, 501)
    sweeps = [
        sweep_of(np.linspace(30, 60, 501), noise, time_s=5.0, caveats=(("pulses-read-low", "µ's"),)),
        sweep_of([1, 2, 3], [np.nan, 1, 2], rbw=None, detector=None, overload=None, foreign_correction="x"),
    ]
    sweeps.append(replace(sweeps[0], reading=np.float32(noise).astype(float), simulated=True))
    name = "a b#%.fsw" if sys.platform == "win32" else "a b#?%.fsw"  # Windows allows no ?
    with Recorder(tmp_path / name) as recorder:
        for sweep in sweeps:
            recorder.add(sweep, "scan")
    recording = Recording(recorder.path)
    assert (recording.sweeps, [path.name for path in tmp_path.glob("a*")]) == (3, [recorder.path.name])
    for index, sweep in enumerate(sweeps):
        read, role = recording.sweep(index)
        np.testing.assert_equal((vars(read), role), (vars(sweep), "scan"))


def test_notes_stay_text_and_old_holds_leave_nothing_behind(tmp_path):
    notes = Annotations(
        (1e8,), ((1e8, "'); DROP TABLE sweeps; --"),), (("µ", floor_with({})),), "<b>", "a\nb", b"\x89PNG"
    )
    held = None
    with Recorder(tmp_path / "a.fsw") as recorder:
        for level in (30, 50, 40):
            held = hold(held, floor_with({100: level}))
            recorder.keep(Scan((held,)), annotations=notes)
            recorder.add(held.sweep, "scan")
            wait_until(lambda count=held.sweeps: recorder.sweeps == count)
    project = Recording(recorder.path).project()
    assert vars(project.annotations) | {"frozen": project.annotations.frozen[0][0]} == vars(notes) | {
        "frozen": "µ"
    }
    step = project.scan.steps[0]
    assert (step.sweeps, np.ptp(step.sweep.reading), np.ptp(step.lowest)) == pytest.approx((3, 40, 20))
    with contextlib.closing(sqlite3.connect(recorder.path)) as db:
        assert db.execute("SELECT count(*) FROM blobs").fetchone() == (4 + 3,)


def test_a_hold_is_brought_up_to_date_from_later_sweeps(tmp_path):
    first, second = floor_with({100: 30}, time_s=1.0), floor_with({200: 50}, time_s=2.0)
    with Recorder(tmp_path / "a.fsw") as recorder:
        recorder.add(first, "live")
        recorder.keep(Scan((hold(None, first),), live=True))
        recorder.add(second, "live")
    result = fieldsweep.convert(recorder.path, fieldsweep.load_setup(antenna="0dB/m"))
    assert [round(peak.level) for peak in result.peaks] == [50, 30]
    assert result.step.sweeps == 2


def test_a_full_disk_is_told_and_nothing_is_lost_once_there_is_room(tmp_path, monkeypatch):
    pages, told, connect = [30], [], sqlite3.connect

    def on_a_small_disk(*arguments, **keywords):
        db = connect(*arguments, **keywords)
        db.execute(f"PRAGMA max_page_count = {pages[0]}")
        return db

    monkeypatch.setattr(sqlite3, "connect", on_a_small_disk)
    monkeypatch.setattr(writer, "_RETRY_S", 0.02)
    with Recorder(tmp_path / "a.fsw", told.append) as recorder:
        for level in range(5):
            recorder.add(floor_with({100: level}), "live")
        wait_until(lambda: told)
        assert "the disk is full" in told[0]
        pages[0] = 10_000
        wait_until(lambda: len(told) == 2)
    assert (told[1], Recording(recorder.path).sweeps) == ("", 5)


def test_a_scan_goes_on_when_the_disk_is_full(tmp_path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(Recorder, "_write", full)
    setup = fieldsweep.load_setup("demo-prescan")
    result = fieldsweep.scan("sim", setup, start="120MHz", stop="130MHz", record=tmp_path / "a.fsw")
    assert (result.verdict, codes(result.warnings)[-1]) == ("fail", "not-recorded")


def test_50_kills_lose_nothing_that_was_committed(tmp_path):
    assert len(kill_many(tmp_path, 50)) == 50  # each recording is opened and compared there


def test_version_1(tmp_path):
    """The fixture stands for users' files: never make it anew to mend this test."""
    path = shutil.copy(VERSION_1, tmp_path / "old.fsw")
    result, project = fieldsweep.convert(path), Recording(path).project()
    assert (result.verdict, result.provisional, result.setup.limit.name) == ("fail", False, "fcc-15.109-b")
    peak = result.peaks[0]
    assert (peak.origin, peak.step, peak.finals[0].detector) == ("product", "horizontal", "quasi-peak")
    assert (peak.level, peak.finals[0].level) == pytest.approx([-45 + 95.23] * 2, abs=0.2)
    assert peak.change_db == pytest.approx(0, abs=0.3)
    assert (project.annotations.notes, project.annotations.frozen[0][0]) == (
        "Lid off, 5 µH choke",
        "First try",
    )
    assert Recording(path).sweep(0)[1] == "scan"


@pytest.mark.parametrize(
    ("statement", "says"),
    [
        ("PRAGMA user_version = 2", "Update Fieldsweep"),
        ("PRAGMA application_id = 7", "not a recording"),
        ("DELETE FROM blobs", "cannot be read"),
        (f"UPDATE state SET json = '{json.dumps({'takes': []})}'", "before its first sweep"),
    ],
)
def test_what_cannot_be_opened_says_why(tmp_path, statement, says):
    path = shutil.copy(VERSION_1, tmp_path / "old.fsw")
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute(statement)
    with pytest.raises(fieldsweep.InputError, match=says):
        fieldsweep.convert(path)


def test_a_copy_cut_short_says_so(tmp_path):
    (tmp_path / "cut.fsw").write_bytes(VERSION_1.read_bytes()[:9000])
    with pytest.raises(fieldsweep.InputError, match="copy it again"):
        fieldsweep.convert(tmp_path / "cut.fsw")


def test_the_hold_may_be_cleared_while_recording(tmp_path):
    with Recorder(tmp_path / "a.fsw") as recorder:
        for steps in [(), (hold(None, floor_with({100: 50})),), (), ()]:
            recorder.keep(Scan(steps, live=True))
            recorder.add(floor_with({100: 50}), "live")
            recorder.flush()
    assert (recorder.trouble, Recording(recorder.path).sweeps) == ("", 4)


def test_what_cannot_be_stored_keeps_nothing_else_out(tmp_path, home):
    sweep = floor_with({100: 50})
    with Recorder(tmp_path / "a.fsw") as recorder:
        for each in (sweep, replace(sweep, source=object()), sweep):
            recorder.add(each, "live")
    assert str(home / "errors.log") in recorder.trouble
    assert Recording(recorder.path).sweeps == 2


def test_a_project_of_runs_in_version_1(tmp_path):
    """The fixture stands for users' files: never make it anew to mend this test."""
    path = shutil.copy(VERSION_1.with_name("project-version-1.fsw"), tmp_path / "old.fsw")
    runs = Recording(path).project().run_list("old")
    assert [(run.name, run.kind, run.note, run.overlaid, run.steps_apart) for run in runs] == [
        ("Room", "ambient", "", False, False),
        ("Bare", "scan", "", True, False),
        ("Ferrite", "scan", "Two turns", False, True),
    ]
    assert (runs.ambient, runs.baseline, runs.shown) == (1, 2, 3)
    assert fieldsweep.compare([path]).emissions[0].levels == pytest.approx((50, 45), abs=0.01)
