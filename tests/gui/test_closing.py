"""The real program, closed at awkward moments. How long that takes is for the benchmark to say."""

import re

import pytest

from fieldsweep.files.recording.reader import Recording
from tests.gui.closing import MOMENTS, close_at


@pytest.mark.parametrize("moment", MOMENTS)
def test_closing_leaves_nothing_behind(moment, tmp_path):
    process, changed = close_at(moment, 0, tmp_path)
    assert process.returncode == 0, process.stderr
    # On a loaded machine the analyzer may be too slow to confirm what it was sent.
    assert re.fullmatch(r"(Not restored .*\n)?", process.stderr)
    out_of_reach = MOMENTS[moment][2]
    assert process.stderr if out_of_reach else not changed
    assert not {"analyzer", "background", "gps", "recorder"} & set(process.told["threads"])
    assert process.told["children"] == 0
    unsaved = list(tmp_path.glob("home/unsaved/*.fsw"))
    assert [len(Recording(path).project().runs) for path in unsaved] == [1] * (moment == "in mid-scan")
    files = {path.name for path in tmp_path.rglob("*") if path.is_file() and path not in unsaved}
    kept = {"settings.toml", "known-queries.toml", "leak-sightings.toml", "closed.fsw"}
    assert files <= kept  # no error log, lock or draft
    if moment == "while recording":
        assert Recording(tmp_path / "closed.fsw").sweeps == process.told["sweeps"] > 2
