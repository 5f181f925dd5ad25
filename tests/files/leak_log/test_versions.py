import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import SAMPLE, CheckRecord, Estimate, Leak, LeakLevel, RepairAttempt
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.files.leak_log.store import LeakLog

CHECK = CheckRecord(datetime(2025, 3, 4, 7, tzinfo=UTC), 138e6, 100, None, Verdict.FAIL, "Lead broken")
ESTIMATE = Estimate(300, 2.5, Position(39.5001, -98.35), 6, 15, Position(39.4999, -98.35))
LEAK = Leak(
    number=1,
    reference="1044A",
    levels=(LeakLevel(60, estimate=ESTIMATE), LeakLevel(5, 30, 612e6, below=True)),
    attempts=(RepairAttempt(date(2025, 3, 5), 900),),
)
SAMPLES = [(1741102200.0, 39.5, -98.35, 138e6, 60.0)]
STRAND = [[-98.35, 39.5], [-98.34, 39.5]]


def made(path, version, more=""):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(Path(__file__).with_name(f"version-{version}.sql").read_text("utf-8") + more)
    return path


def fill(log):
    log.add(LEAK)
    log.add_check(CHECK)
    log.add_samples(np.array(SAMPLES, SAMPLE))
    log.set_strand(np.array([STRAND]))


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_log_opens_and_a_new_log_holds_the_same(tmp_path, version):
    with LeakLog(made(tmp_path / "a.leaks", version)) as stored, LeakLog(None) as new:
        fill(new)
        for log in (stored, new):
            book = log.read()
            assert (book.leaks, book.checks, book.strand[0].tolist()) == ((LEAK,), (CHECK,), STRAND)
            assert log.samples().tolist() == log.samples(Position(39.5005, -98.35), 60).tolist() == SAMPLES
            assert not len(log.samples(Position(39.5, -98.349), 60))


def test_version_1_is_left_alone_until_a_change_succeeds(tmp_path, book):
    before = (path := made(tmp_path / "a.leaks", 1)).read_bytes()
    with LeakLog(path) as log:
        assert (log.read().leaks, log.checks(), len(log.samples())) == (book.leaks, (), 0)
        with pytest.raises(ValueError, match="cannot have been repaired"):
            log.change(1, lambda old: replace(old, repaired=date(2020, 1, 1)))
        assert path.read_bytes() == before
        fill(log)
    with LeakLog(path) as log:
        after = log.read()
    assert (after.leaks, after.checks) == ((*book.leaks, replace(LEAK, number=3)), (CHECK,))
    assert (after.track.tolist(), after.details) == (book.track.tolist(), book.details)


def test_a_leak_that_version_1_closed_over_the_limit_is_open(tmp_path):
    with LeakLog(made(tmp_path / "a.leaks", 1, "UPDATE leak SET after_uv_m = 900 WHERE number = 2;")) as log:
        leak = log.leaks()[1]
    assert (leak.is_open, leak.attempts) == (True, (RepairAttempt(date(2025, 3, 9), 900),))
