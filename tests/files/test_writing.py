import csv
import os

import numpy as np
import pytest

import fieldsweep
from fieldsweep.files.workspace.storage import write_atomically
from tests.making import codes, floor_with, judged, sweep_of


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fieldsweep.InputError, match="No space left"):
        write_atomically(path, b"new")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("kept.csv", b"old")]


def test_csv_columns_add_up_and_what_does_not_exist_is_empty(tmp_path):
    result = judged(sweep_of([20, 100, 200], [30, 30, np.nan], foreign_correction="=cmd()"), antenna="10dB/m")
    fieldsweep.write_csv(result, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as stream:
        heading, unlimited, whole, missing = csv.reader(stream)
    assert heading[:6] == ["frequency_hz", "reading_dbm", "correction_db", "level", "limit", "margin_db"]
    assert list(map(float, whole[:6])) == pytest.approx([100e6, -76.99, 116.99, 40, 43.52, 3.52], abs=0.01)
    assert (unlimited[4:6], missing[1], missing[3], missing[5]) == (["", ""], "", "", "")
    assert unlimited[heading.index("foreign_correction")] == "'=cmd()"


@pytest.mark.parametrize(
    "flaw",
    [{}, {"detector": "sample"}, {"rbw": 9e3}, {"overload": True}, {"uncal": True}, {"unit": "dB"},
     {"foreign_correction": "table 2"}, {"simulated": True}],
)  # fmt: skip
def test_an_export_is_judged_the_same_when_read_back(tmp_path, flaw):
    first = judged(floor_with({100: 20}, points=201, floor=0, **flaw), antenna="typical-bilog")
    fieldsweep.write_csv(first, tmp_path / "out.csv")
    again = fieldsweep.convert(tmp_path / "out.csv", first.setup)
    assert (again.verdict, codes(again.reasons)) == (first.verdict, codes(first.reasons))
    assert set(codes(again.warnings)) >= set(codes(first.warnings))
    np.testing.assert_allclose(again.level, first.level, atol=1e-5)


@pytest.mark.parametrize("flaw", [{"detector": None, "time_s": 1e9}, {"removed_db": 30}])
def test_a_pass_that_was_withheld_stays_withheld_when_read_back(tmp_path, flaw):
    first = judged(floor_with({100: 20}, points=201, floor=0, **flaw))
    fieldsweep.write_csv(first, tmp_path / "out.csv")
    assert first.verdict == fieldsweep.convert(tmp_path / "out.csv", first.setup).verdict == "inconclusive"
