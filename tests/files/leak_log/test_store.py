import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.recent import Recent
from fieldsweep.files.leak_log.store import LeakLog
from tests.leaks import leak

# Dies in the middle of an import that is too large for SQLite's cache, so the file itself is half-written.
DOOMED = """
import sys
from fieldsweep.engine.leakage.leak import Leak, LeakLevel
from fieldsweep.files.leak_log.store import LeakLog

log = LeakLog(sys.argv[1])
log.add(Leak(levels=(LeakLevel(77),)))
with log.changing():
    log.add_missing(Leak(levels=(LeakLevel(n),), notes="x" * 20_000) for n in range(400))
    print("under way", flush=True)
    sys.stdin.read()
"""


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "50% #1.leaks"
    run_sql(path, Path(__file__).with_name("version-1.sql").read_text(encoding="utf-8"))
    return path


def test_version_1_opens_and_a_new_log_holds_the_same(path, tmp_path, book):
    with LeakLog(tmp_path / "new.leaks", create=True) as log:
        assert tuple(map(log.add, book.leaks)) == book.leaks
        log.extend_track(book.track)
        log.set_details(book.details)
    for each in (path, tmp_path / "new.leaks"):
        with LeakLog(each) as log:
            read = log.read()
        assert (read.leaks, read.details) == (book.leaks, book.details)
        assert read.track.tolist() == book.track.tolist()


def test_a_kill_loses_nothing_that_was_logged_and_leaves_nothing_half_written(path, book):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", DOOMED, path], **pipes) as child:
        assert child.stdout.readline().strip() == b"under way"
        child.kill()
    assert path.stat().st_size > 1e6
    with LeakLog(path) as log:
        assert log.leaks() == (*book.leaks, leak(77, number=3))
        assert log.add(leak(88)).number == 4
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_changing_and_removing(path, book):
    with LeakLog(path) as log:
        log.change(1, lambda old: replace(old, cause="chew"))
        with pytest.raises(InputError, match="cannot have been repaired"):
            log.change(1, lambda old: replace(old, repaired=date(2025, 1, 1)))
        log.remove(2)
        with pytest.raises(InputError, match="no leak 2"):
            log.remove(2)
        assert log.leaks() == (replace(book.leaks[0], cause="chew"),)
        assert log.add(leak(5)).number == 3  # a number is never used twice


def test_an_import_adds_only_what_is_missing():
    with LeakLog(None) as log:
        assert len(log.add_missing([leak(50), leak(50)])) == 2
        assert len(log.add_missing([leak(50), leak(50), leak(50), leak(60)])) == 2


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda path: run_sql(path, "PRAGMA user_version = 4"), "Update Fieldsweep"),
        (lambda path: run_sql(path, "PRAGMA application_id = 5"), "not a leak log"),
        (lambda path: run_sql(path, "UPDATE leak SET found = 'soon'"), "did not write"),
        (lambda path: run_sql(path, "UPDATE track SET latitude_deg = 'north'"), "did not write"),
        (lambda path: path.write_text("LeakLevel (uV/m)\n" + "50\n" * 500, encoding="utf-8"), "import it"),
        (lambda path: path.write_bytes(b"x"), "not a database"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "from a copy"),
    ],
)
def test_a_file_that_cannot_be_used_is_explained_and_left_alone(path, spoil, says):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=says), LeakLog(path, create=True) as log:
        log.read()
    assert path.read_bytes() == before


def test_a_missing_log_is_not_made_by_reading_it(tmp_path):
    with pytest.raises(InputError, match="no leak log"):
        LeakLog(tmp_path / "typo.leaks")
    assert not (tmp_path / "typo.leaks").exists()


def test_the_last_log_and_receiver_are_remembered(home):
    Recent(log="a.leaks").save()
    assert Recent.load() == Recent(log="a.leaks")
    (home / "leak-log.toml").write_text('version = 1\nlog = "b.leaks"\ngps = "COM3"\n', encoding="utf-8")
    assert Recent.load() == Recent(log="b.leaks", gps="COM3")
