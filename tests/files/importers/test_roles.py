"""Finding the level among a table's other columns, and the table among notes."""

import json

import pytest

from fieldsweep import convert, load_setup
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers.opening import Hints, Pasted, inspect, read_scan
from tests.files.importers.common import component, points, said, trace

MEGAHERTZ = [41.5, 77.25, 133.0, 150.4, 410.8]
LEVELS = [29.5, 41.7, 35.1, 30.2, 38.4]
FACTORS = [14.1, 8.2, 12.6, 11.3, 17.5]
LIMITS = [40.0, 40.0, 43.5, 43.5, 46.0]


def table(heading, row):
    lines = [
        row.format(
            n=n + 1,
            later=n + 17,
            f=at,
            level=level,
            limit=limit,
            factor=factor,
            raw=f"{level - factor:.1f}",
            amplified=f"{level - factor + 25:.1f}",
            margin=f"{limit - level:.1f}",
            over=f"{level - limit:.1f}",
            pol="HV"[n % 2],
        )
        for n, (at, level, factor, limit) in enumerate(zip(MEGAHERTZ, LEVELS, FACTORS, LIMITS, strict=True))
    ]
    return "\n".join([heading, *lines])


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Lp.;F (MHz);E", "{n};{f};{level}"),
        ("Pos,MHz,Wert", "{later},{f},{level}"),
        ("MHz,Sıra,Seviye", "{f},{n},{level}"),  # noqa: RUF001
        ("# Frequency (MHz) Level (dBuV/m)", "{n} {f} {level}"),
        ("MHz", "{n} {f} {level}"),
        ("Nr. Freq. (MHz) Pegel (dBµ V/m) Pol. Det.", "{n} {f} {level} V QP"),
        (
            "No. Frequency (MHz) Reading Level (dBuV) Correct Factor (dB/m) Result (dBuV/m) Limit (dBuV/m) "
            "Over (dB) Detector",
            "{n} {f} {raw} {factor} {level} {limit} {over} QP",
        ),
        (
            "No. Frequency Reading Factor Level Limit Margin Detector Height Angle\n"
            "(MHz) (dBuV) (dB/m) (dBuV/m) (dBuV/m) (dB) (cm) (deg)",
            "{n} {f} {raw} {factor} {level} {limit} {margin} QP 100 {later}",
        ),
        ("Taajuus (MHz),Raja (dBµV/m),Taso (dBµV/m),Vara (dB)", "{f},{limit},{level},{margin}"),
        ("Taajuus (MHz),Ylitys (dB),Taso (dBµV/m),Raja (dBµV/m)", "{f},{over},{level},{limit}"),
        ("MHz,Lukema,Korjaus,Taso,Raja,Vara", "{f},{raw},{factor},{level},{limit},{margin}"),
        ("", "{f},{raw},{factor},{level},{limit},{over}"),
        (
            "MHz,Reading,AF,Preamp gain,Level,Limit,Margin",
            "{f},{amplified},{factor},25,{level},{limit},{margin}",
        ),
        ("MHz,Reading (dBuV),Level (dBuV/m)", "{f},{amplified},{level}"),
        ("MHz,Kaista (kHz),Taso", "{f},120,{level}"),
        ("MHz,Level,Limit,Pol", "{f},{level},{limit},{pol}"),
    ],
)
def test_the_level_is_found_and_nothing_else_is_taken_for_a_trace(heading, row):
    source, hints = Pasted(table(heading, row)), Hints("MHz", "dBuV/m")
    scan = read_scan(source, hints)
    read = sorted(
        row for step in scan.steps for row in zip(step.sweep.frequency_hz, step.sweep.reading, strict=True)
    )
    assert read == [(pytest.approx(at * 1e6), level) for at, level in zip(MEGAHERTZ, LEVELS, strict=True)]
    assert scan.other_traces == ()
    described = inspect(source, hints)
    assert (described["points"], described["max_value"], described["max_value_at_hz"]) == (5, 41.7, 77.25e6)


@pytest.mark.parametrize("third", ["Delta (dB)", "Ero (dB)"])
def test_two_traces_and_their_difference_stay_two_traces(third):
    scan = read_scan(Pasted(table(f"MHz,A (dBuV),B (dBuV),{third}", "{f},{raw},{level},{factor}")))
    assert [name for name, _ in scan.other_traces] == ["B"]


@pytest.mark.parametrize("headings", ["A (dBuV),B (dB),C (dBuV/m)", "Reading (dBuV),Corr (dB),Level (dBuV)"])
def test_levels_that_repeat_are_not_taken_for_a_limit(headings):
    assert inspect(Pasted(f"MHz,{headings}\n1,30,12,42\n2,29,13,42\n4,28,14,42"))["max_value"] == 42


def test_a_conducted_table_is_judged_by_its_corrected_level():
    sweep, _ = trace(table("MHz,Lukema (dBuV),LISN (dB),Taso (dBuV)", "{f},{raw},{factor},{level}"))
    assert sweep.reading + 106.9897 == pytest.approx(LEVELS)


def test_with_an_antenna_the_raw_readings_are_corrected(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text(table("MHz,Reading (dBuV),AF (dB/m),E (dBuV/m)", "{f},{raw},{factor},{level}"), "utf-8")
    result = convert(path, load_setup(antenna="10dB/m"))
    assert result.level.max() == pytest.approx(41.7 - 8.2 + 10)
    assert "Its levels are not used" in said(result.warnings)


FINALS = {
    "columns": "MHz,AV (dBuV),QP (dBuV)\n0.71,31,50\n3.2,{av},49\n3.9,30,41\n21.4,28,55",
    "rows": "MHz,Level (dBuV),Detector\n0.71,50,QP\n0.71,31,AVG\n3.2,49,QP\n3.2,{av},AVG",
    "empty cells": "Frequency,QuasiPeak,CAverage,Limit,Margin,Line\n(MHz),(dBµV),(dBµV),(dBµV),(dB),\n"
    "0.71,50,---,56,6,L1\n0.71,---,31,46,15,L1\n3.2,49,---,56,7,N\n3.2,---,{av},46,2,N",
    "merged headings": "Freq,Level,,Limit,\n,QP,AV,QP,AV\nMHz,dBuV,dBuV,dBuV,dBuV\n0.71,50,31,56,46\n"
    "3.2,49,{av},56,46",
    "copied": "No. Freq. Reading Correct Measure- Limit Over\nMHz dBuV dB dBuV dBuV dB Detector\n"
    "1 0.61 30.1 10 40.1 56 -15.9 QP\n2 * 3.2 39 10 49 56 -7 QP\n3 3.2 {raw} 10 {av} 46 {over} AVG\n"
    "4 0.61 21.5 10 31.5 46 -14.5 AVG",
    "two rows": "MHz,Reading (dBuV),Corr. (dB),Result (dBuV),Remark\n3.2,39,10,49,QP\n3.2,{raw},10,{av},AVG",
    "two tables": "Final QP\nMHz,QP (dBuV)\n0.71,50\n3.2,49\n\nFinal AV\nMHz,AV (dBuV)\n0.71,31\n3.2,{av}",
    "readings and levels": "MHz,QP reading (dBuV),AV reading (dBuV),Factor (dB),QP (dBuV),AV (dBuV)\n"
    "0.71,40,21,10,50,31\n3.2,39,{raw},10,49,{av}\n3.9,30.5,19.5,10.5,41,30",
}


@pytest.mark.parametrize("layout", FINALS)
@pytest.mark.parametrize(("average", "verdict"), [(44, "pass"), (47, "fail")])
def test_each_final_meets_its_own_line(tmp_path, layout, average, verdict):
    (tmp_path / "finals.csv").write_text(
        FINALS[layout].format(av=average, raw=average - 10, over=average - 46), "utf-8"
    )
    result = convert(tmp_path / "finals.csv", load_setup(limit="fcc-15.107-b"))
    assert (result.verdict, result.worst.margin_db) == (verdict, pytest.approx(46 - average))


@pytest.mark.parametrize("step", [lambda n: 30 + 10 * n, lambda n: 30 * 1.04**n, lambda n: 30 + n * 0.0015])
def test_a_sweep_is_no_list(step):
    rows = "".join(f"{step(n):.3f},20,15\n" for n in range(80))
    assert not read_scan(Pasted("MHz,QP (dBuV),AV (dBuV)\n" + rows)).steps[0].listed


@pytest.mark.parametrize(
    "text",
    [
        "Time;100 MHz;110 MHz;120 MHz;130 MHz\n10:00;-80,5;-79;-70;-81\n10:05;-81;-80;-55;-80",
        "Log\n,100e6,110e6,120e6,130e6\n2025-03-04 10:00,-80,-79,-70,-81\n2025-03-05,-81,-80,-55,-80",
        "Height,Pol,100MHz,110MHz,120MHz,130MHz\n1.0,H,-80,-79,-70,-81\n1.5,V,-81,-80,-55,-80",
        "Time \\ MHz\t100\t110\t120\t130\n0\t-80\t-79\t-70\t-81\n2.5\t-81\t-80\t-55\t-80",
        "MHz,10:00:00,10:05:00\n100,-80,-81\n110,-79,-80\n120,-70,-55\n130,-81,-80",
    ],
)
def test_sweeps_over_time_are_held(text):
    sweep, notices = trace(text, level_unit="dBm")
    assert (sweep.frequency_hz.tolist(), sweep.reading[2]) == ([100e6, 110e6, 120e6, 130e6], -55)
    assert "maximum over the file's 2 sweeps" in said(notices)


@pytest.mark.parametrize(
    "text",
    [
        "MHz,AF,,Distance,3\n100,9,,Height,1.5\n200,11,,Mast,wood\n300,13,,,\n400,15,,,",
        "MHz,AF,,\n100,9,,2024\n200,11,,\n300,13,,\n400,15,,",
        "Notes,,,MHz,AF\nDistance,3,,100,9\nMast,wood,,200,11\n,,,300,13\n,,,400,15",
        "MHz,AF,Remarks\n100,9,new\n200,11,3\n300,13,\n400,15,see page 2",
    ],
)
def test_notes_beside_a_table(text):
    assert points(component(text, "antenna")[0]) == [(100e6, 9), (200e6, 11), (300e6, 13), (400e6, 15)]


@pytest.mark.parametrize(
    ("heading", "role", "variant", "value_db"),
    [
        ("MHz,Gain (V/V)", "preamp", "", 20),
        ("MHz,Gain (W/W)", "preamp", "", 10),
        ("MHz,Gain (linear)", "preamp", "V/V", 20),
        ("MHz,Gain (linear)", "antenna", "", 10),
        ("MHz,Gewinn [1]", "antenna", "", 10),
        ("Gain as a power ratio\nMHz,Gain", "antenna", "", 10),
        ("Linear polarization\nMHz,Gain", "antenna", "", 10),
        ("MHz,Antenna factor (1/m)", "antenna", "", 20),
        ("Frequency,Gain\nMHz,-", "antenna", "", 10),
        ("MHz,Factor (dB(1/Ω))", "antenna", "", -10),
        ("LISN\nMHz,Correction (dB)", "cable", "", 10),
        ("MHz,Zt (Ω)", "antenna", "", 20),
        ("MHz,Transfer admittance (dBS)", "antenna", "", -10),
        ("Current probe\nMHz,Value", "antenna", "dBohm", 10),
    ],
)
def test_ten_in_each_unit(heading, role, variant, value_db):
    built, _ = component(f"{heading}\n400,10\n900,10", role, variant)
    assert built.table.value_db == pytest.approx([value_db] * 2)


@pytest.mark.parametrize("heading", ["Gain [-]", "Gain_lin", "Num. gain", "G (times)"])
def test_an_antennas_plain_gain_is_a_ratio_of_powers(heading):
    assert component(f"MHz,{heading}\n400,2\n900,4", "antenna")[0].table.value_db == pytest.approx(
        [3.01, 6.02], abs=0.01
    )


def test_a_large_limit_in_microvolts_is_no_filler():
    limit, _ = component("MHz,E\n216,200\n960,200\n960,500\n2000,500", "limit", "uV/m")
    assert [band.start_level_db for band in limit.bands] == pytest.approx([46.02, 53.98], abs=0.01)


def test_two_antennas_that_were_sorted_into_one_table_bring_a_warning():
    text = "MHz,AF\n100,10\n200,11\n250,18\n260,12\n300,20\n500,18"
    assert "jumps up and down near 250 MHz" in said(component(text, "antenna")[1])


def test_columns_that_pandas_numbered():
    sweep, _ = trace("0,1\n80.0,-19.5\n80.8,-18.5", level_unit="dBm")
    assert sweep.frequency_hz.tolist() == [80e6, 80.8e6]


@pytest.mark.parametrize(
    ("text", "role", "cause"),
    [
        ("MHz,Numeric gain\n30,10\n900,9", "preamp", "voltages or of powers"),
        ("Current probe 7\nMHz,Factor (dB)\n1,10\n30,14", "antenna", "dBohm"),
        ("MHz,dBuV/m\n30,300\n88,300\n88,50\n960,50", "limit", "300 dBµV/m are unlike"),
        ("MHz,Zt (dBΩ)\n1,10\n30,14", "preamp", "impedance"),
        ("MHz,Limit (dBuV/m)\n30,100\n88,100\n88,150\n216,150", "limit", "150 dBµV/m are unlike"),
        ("MHz,Limit (dBuV/m)\n30,40\n88,40\n88,435\n216,43.5", "limit", "435 dBµV/m are unlike"),
        ("MHz,Limit (dBV/m)\n30,40\n88,40", "limit", "160 dBµV/m are unlike"),
        ("MHz,Gain (dB)\n30,100\n900,98", "preamp", "99 dB are unlike"),
        ("GHz,AF (dB/m)\n30,18\n100,10\n300,12", "antenna", "would have a gain"),
        ("MHz,AF\n900,22\n500,17\n250,12\n300,20\n200,15\n30,13", "antenna", "overlap"),
        ("MHz,Loss\n30,1\n500,2\n900,3\n\n30,4\n400,6\n800,8", "cable", "overlap"),
        ("MHz,Limit (dBuV)\n0.5,56\n5,56\n30,60\n0.5,46\n5,46\n30,50", "limit", "overlap"),
    ],
)
def test_what_makes_no_sense_is_not_used(text, role, cause):
    with pytest.raises(InputError, match=cause):
        component(text, role)


def test_levels_in_another_unit_than_their_heading_are_questioned():
    text = "MHz,Level (dBuV/m)\n30,-80\n40,-60\n50,-82"
    with pytest.raises(AmbiguityError, match=r"unlike any trace's.*--columns frequency=1:MHz,level=2:dBuV/m"):
        trace(text)
    sweep, notices = trace(text, columns="frequency=1,level=2:dBm")
    assert (sweep.unit, sweep.reading[1]) == ("dBm", -60)
    assert "the file says dBuV/m" in said(notices)


def test_the_cases_that_were_once_misread(samples, monkeypatch, capsys, qapp):
    from fieldsweep import cli

    if not (folder := samples.parent / "cases" / "files").exists():
        pytest.skip("the cases are not here")
    monkeypatch.chdir(folder)
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        status, (out, err) = cli.run([*case["arguments"], "--json"]), capsys.readouterr()
        for key, expected in case["expect"].items():
            if key == "refused":
                assert (status, expected in err) == (2, True), case["what"]
                continue
            found = json.loads(out)
            for part in key.split("."):
                found = found[int(part) if part.isdigit() else part]
            assert found == pytest.approx(expected, abs=0.02), case["what"]
