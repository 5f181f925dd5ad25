import io
from pathlib import Path

import pytest
from rich.cells import cell_len

from fieldsweep import load_setup
from fieldsweep.cli import spelling
from fieldsweep.cli.result_text import print_briefly
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.report.scales import Scale
from tests.making import floor_with

FIXTURES = Path(__file__).parents[1] / "regression" / "fixtures"


def last_of_one_screen(text):
    lines = text.splitlines()
    assert len(lines) <= 24
    assert max(map(cell_len, lines)) <= 100
    return lines[-1]


@pytest.mark.parametrize("name", ["finals", "mains-finals", "overload", "steps", "stopped", "ambient"])
def test_a_result_fits_and_no_reason_or_warning_goes_unnamed(fieldsweep, name):
    path = FIXTURES / f"{name}.fsw"
    data, text = fieldsweep("convert --json", path).json, fieldsweep("convert", path).out
    assert last_of_one_screen(text).startswith(f"{data['verdict'].upper()}: ")
    in_full = fieldsweep("convert --verbose", path).out
    for notice in data["reasons"] + data["warnings"]:
        assert notice["code"] in text
        assert notice["message"] in in_full


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_long_names_and_many_reasons_fit_too(monkeypatch, encoding):
    steps = tuple(
        ScanStep(
            floor_with({100 + 10 * n: 60 for n in range(30)}, points=971, source="測→" * 90, **flags),
            ScanPosition(angle_deg=angle, line="Ω→測" * 40),
        )
        for angle, flags in enumerate(
            [{}, {"overload": True}, {"uncal": True}, {"rbw": 9e3}, {"detector": "sample"}, {"vbw": 1e3}]
        )
    )
    result = ScanJudge(load_setup(antenna="typical-biconical", limit="fcc-15.109-b")).judge(Scan(steps))
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", stream)
    monkeypatch.setattr("sys.stderr", stream)
    spelling.spell_out_on_standard_streams()
    print_briefly(result, Scale.DECIBELS, None)
    stream.seek(0)
    text = stream.read()
    assert last_of_one_screen(text).startswith("FAIL: ")
    assert len(result.reasons) > 5
    assert all(reason.code in text for reason in result.reasons)


def test_a_pass_keeps_what_it_does_not_cover(fieldsweep):
    text = fieldsweep("convert", FIXTURES / "ambient.fsw", "--limit", "fcc-15.109-a").out
    assert last_of_one_screen(text).startswith("PASS: ")
    assert "Not covered: " in text


def test_many_runs_fit(fieldsweep):
    text = fieldsweep("compare", *[FIXTURES / "finals.fsw"] * 20).out
    last_of_one_screen(text)
    assert "earlier runs" in text


@pytest.mark.parametrize("command", ["scan", "convert", "compare"])
def test_every_option_is_in_a_group(fieldsweep, command):
    text = fieldsweep(f"{command} --help").out
    assert "\nSetup and limit:\n" in text
    assert [word for word in text.split("Other options:")[1].split() if word.startswith("--")] == ["--help"]
