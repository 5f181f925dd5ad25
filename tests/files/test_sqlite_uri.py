import contextlib
import sqlite3
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from fieldsweep.files.recording.schema import sqlite_uri


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.fsw"), "file:////server/share/a%20b.fsw"),
        (PureWindowsPath(r"C:\scans\50%#1.fsw"), "file:///C:/scans/50%25%231.fsw"),
        (PurePosixPath("/scans/why?.fsw"), "file:///scans/why%3F.fsw"),
    ],
)
def test_no_path_gives_a_uri_with_a_host(path, uri):
    assert sqlite_uri(path) == uri


def test_sqlite_opens_the_file_that_was_meant(tmp_path):
    path = tmp_path / "50% #1 µ.fsw"
    with contextlib.closing(sqlite3.connect(sqlite_uri(path), uri=True)) as db:
        db.execute("CREATE TABLE sweeps (level)")
    assert path.stat().st_size
