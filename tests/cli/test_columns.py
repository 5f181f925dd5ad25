"""Saying what a table's columns are."""

import re
from pathlib import Path

import pytest

from fieldsweep.files.workspace.storage import home

ODD = "a;b;c;d\n7;100;3;20\n9;200;4;45\n8;300;2;21\n"


@pytest.fixture(autouse=True)
def odd(fieldsweep):
    Path("odd.csv").write_text(ODD, encoding="utf-8")


def test_a_trace(fieldsweep):
    columns = "--columns frequency=2:MHz,level=4:dBuV/m:quasi-peak --json"
    peak = fieldsweep(f"convert odd.csv --limit fcc-15.109-b {columns}").json["peaks"][0]
    assert (peak["frequency_hz"], peak["level"]) == (200e6, 45)
    described = fieldsweep(f"inspect odd.csv {columns}").json
    assert (described["max_value"], described["detector"]) == (45, "quasi-peak")


def test_an_antenna_a_part_and_a_limit(fieldsweep):
    peak = fieldsweep(
        "convert odd.csv --columns frequency=2:MHz,level=4:dBuV --json "
        "--antenna odd.csv@frequency=2:MHz,factor=1:dB/m --cable odd.csv@frequency=2:MHz,loss=3:dB "
        "--limit odd.csv@frequency=2:MHz,limit=4:dBuV/m,3m"
    ).json["peaks"][0]
    assert (peak["level"], peak["limit"]) == pytest.approx((45 + 9 + 4, 45))
    imported = fieldsweep("profiles import odd.csv --columns frequency=2:MHz,loss=3:dB --json").json
    assert "2.0 to 4.0 dB" in imported["summary"]


def test_a_refusal_prints_an_option_that_works(fieldsweep):
    Path("bare.csv").write_text("No.,MHz,Level\n1,100,-70\n2,110,-60\n", encoding="utf-8")
    option = re.search(r"--columns \S+", fieldsweep("convert bare.csv").err)[0]
    assert option == "--columns frequency=2:MHz,level=3:dBm"
    assert fieldsweep(f"convert bare.csv {option}").status == 0


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        ("frequency=2,level=9", "no column 9"),
        ("frequency=0,level=1", "count from 1"),
        ("frequency=2,level=2", "named twice"),
        ("frequency=2,colour=3", "no role 'colour'"),
        ("frequency=2:dBm,level=3", "not a unit of frequency"),
        ("level=3", "must be the frequency"),
    ],
)
def test_a_wrong_choice(fieldsweep, columns, says):
    fieldsweep(f"convert odd.csv --columns {columns}").refused(2, says)


def test_columns_that_version_1_remembered_hold_only_for_files_like_that(fieldsweep):
    home().mkdir(parents=True, exist_ok=True)
    stored = 'version = 1\n[columns]\n"trace: a | b | c | d" = "frequency=2:MHz,level=4:dBuV"\n'
    (home() / "columns.toml").write_text(stored, encoding="utf-8")
    found = fieldsweep("inspect odd.csv --json").json
    assert (found["max_value"], "as you chose" in found["warnings"][0]["message"]) == (45, True)
    Path("other.csv").write_text("Unit: dBm\n" + ODD, encoding="utf-8")
    assert "as you chose" not in fieldsweep("inspect other.csv --json").out
