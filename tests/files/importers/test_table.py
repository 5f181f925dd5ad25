"""The general reader: one table, in the many ways that people and programs write it."""

import pytest

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files import text as text_module
from fieldsweep.files.importers import contents
from fieldsweep.files.importers.opening import Hints, Pasted, inspect, read_as_profile
from tests.files.importers.common import component, points, said, trace

EXPECTED = [(30e6, 18.5), (300e6, -1.25), (1000e6, 22.5), (1500e6, 25.0)]
LAYOUTS = {
    "semicolons": "Frequenz [MHz];Antennenfaktor [dB(1/m)]\n30;18,5\n300;-1,25\n1.000;22,5\n1.500;25\n",
    "quoted thousands": 'Freq (MHz),AF\n30,18.5\n300,-1.25\n"1,000",22.5\n"1,500",25\n',
    "quoted decimal commas": '"f/MHz","AF"\n"30,0","18,5"\n"300,0","-1,25"\n"1000,0","22,5"\n"1500,0","25"\n',
    "spaced thousands": "kHz;dB/m\n30 000;18,5\n300 000;−1,25\n1\u202f000\u202f000;22,5\n1'500'000;25\n",
    "units in cells": "30 MHz,18.5 dB/m\n300MHz,-1.25dB/m\n1 GHz,22.5 dB/m\n1.5 ghz,25 DB/M\n",
    "row of units": "FREQUENCY\tFACTOR\n(GHZ)\t(DB/M)\n0.03\t18.5\n0.3\t-1.25\n1\t22.5\n1.5\t25\n",
    "descending": "MHz,dB/m\n1500,25\n1000,22.5\n300,-1.25\n30,18.5",
    "value first": "AF (dB/m),Frequency (MHz)\n18.5,30\n-1.25,300\n22.5,1000\n25,1500\n",
    "numbered rows": "No.,MHz,AF,Uncertainty (dB)\n1,30,18.5,1\n2,300,-1.25,1\n3,1000,22.5,1\n4,1500,25,1\n",
    "labelled rows": "Band,MHz,AF\nVHF,30,18.5\nVHF,300,-1.25\nUHF,1000,22.5\nUHF,1500,25\n",
    "off the margin": ",,\n,Certificate 2020,\n,MHz,AF\n,30,18.5\n,,\n,300,-1.25\n,1000,22.5\n,1500,25\n",
    "title and footer": "2024\nAntenna factor\n\nf (MHz),v\n30,18.5\n300,-1.25\n1000,22.5\n"
    "1500,25\nMean,16.2\n",
    "unquoted unit": "F, MHz,AF, dB/m\n30,18.5\n300,-1.25\n1000,22.5\n1500,25\n",
    "comments": "# MHz dB/m\n30 18.5 # low end\n# next band\n300 -1.25\n1000 22.5\n1500 25\n",
    "lined up with tabs": "MHz\t\tAF\n30\t\t18.5\n300\t\t-1.25\n1000\t22.5\n1500\t25\n",
    "bars": "| MHz | AF |\n|---|---|\n| 30 | 18.5 |\n| 300 | -1.25 |\n| 1000 | 22.5 |\n| 1500 | 25 |\n",
    "full width": "MHz，dB/m\n３０，１８．５\n300，－1.25\n1000，22.5\n1500，25\n",  # noqa: RUF001
    "pdf": "Frequency (MHz) Antenna Factor (dB/m)\n30.0 18.5\n300.0 –1.25\n1,000.0 22.5\n1,500.0 25.0\n",
    "pdf with units": "30 MHz 18,5 dB/m\n300 MHz -1,25 dB/m\n1 GHz 22,5 dB/m\n1,5 GHz 25 dB/m\n",
    "pdf row of units": "Frequency Antenna Factor\nMHz dB/m\n30 18.5\n300 -1.25\n1000 22.5\n1500 25\n",
    "pdf page break": "MHz AF\n30 18.5\n300 -1.25\nPage 1 of 2\nMHz AF\n1000 22.5\n1500 25\n2 of 2\n",
    "pdf folded": "MHz dB/m MHz dB/m\n30 18.5 1500 25\n300 -1.25\n1000 22.5\n",
    "pdf folded, no headings": "Antenna factor, MHz\n30 18.5 1000 22.5\n300 -1.25 1500 25\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(layout):
    antenna, notices = component(LAYOUTS[layout], "antenna")
    assert (points(antenna), antenna.quantity, notices) == (EXPECTED, "factor", ())


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp1251",
        "cp850",
        "cp932",
    ],
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    micro = "μ" if encoding == "cp932" else "µ"
    path = tmp_path / "trace.csv"
    path.write_bytes(f"MHz,dB{micro}V/m{line_end}30,1.5{line_end}40,2.5{line_end}".encode(encoding))
    assert text_module.read_text(path).replace("μ", "µ") == "MHz,dBµV/m\n30,1.5\n40,2.5\n"
    assert inspect(path)["unit"] == "dBuV/m"


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *[(spelt, "dBuV/m") for spelt in ("E [dB(μV/m)]", "DBUV/M", "dB uV / m", "level_dbuv_m", "dBÂµV/m")],
        ("Level (dBmV)", "dBmV"),
        ("power_dbm", "dBm"),
        ("Field (µV/m)", "uV/m"),
        ("Level with 10 dB pad (dBm)", "dBm"),
        ("Level (V)", "V"),
        ("Level", None),
    ],
)
def test_spellings_of_units(heading, unit):
    assert inspect(Pasted(f"MHz,{heading}\n30,1\n40,2\n"))["unit"] == unit


def test_an_unknown_instrument():
    sweep, _ = trace(
        "Acme 9000 sweep\n# RBW: 120 kHz\n# Detector = Quasi Peak\nAmplitude unit: dBm\nOverload: no\n"
        "Markers\nMarker,Frequency,Level\n1,30100000,-40\n2,30000000,-70\n\n"
        "Frequency [Hz],Level\n30000000,-70\n30050000,-60\n30100000,-40\nEnd of file\n"
    )
    assert sweep.reading.tolist() == [-70, -60, -40]
    assert (sweep.settings.rbw_hz, sweep.settings.detector, sweep.overload) == (120e3, "quasi-peak", False)


def test_levels_alone_lie_evenly_across_the_stated_span():
    sweep, _ = trace("Start: 30 MHz\nStop: 60 MHz\nUnit: dBm\n-70.5\n-60\n-40\n-50\n")
    assert (sweep.frequency_hz.tolist(), sweep.reading[0]) == ([30e6, 40e6, 50e6, 60e6], -70.5)


def test_level_first_with_no_headings():
    assert trace("-70,100\n-60,200\n-65,300\n", level_unit="dBm")[0].frequency_hz[0] == 100e6


def test_a_remark_among_the_rows_is_reported():
    sweep, notices = trace("MHz,dBm\n30,-70\n40,-60\nantenna moved\n50,-50\n")
    assert len(sweep.reading) == 3
    assert "Line 4, 'antenna moved'" in said(notices)


def test_a_long_table_is_read_across_its_chunks():
    rows = [f"{n} kHz;{-n % 7},5" for n in range(1, 20_001)]
    rows[15_000] = "15,001 MHz;99"
    found = inspect(Pasted("\n".join(rows)))
    assert (found["points"], found["max_value"], found["max_value_at_hz"]) == (20_000, 99, 15_001e3)
    rows[19_000] = "19001 kHz;oops"
    with pytest.raises(InputError, match="line 19001: 'oops'"):
        inspect(Pasted("\n".join(rows)))


@pytest.mark.parametrize(
    "row", ["{} kHz {}.5 dBm", '"{} kHz","{},5 dBm"', "{} kHz\t{}.5\tdBm # note", "{}kHz;{},5 dBm;\n"]
)
def test_long_tables_are_cut_into_cells_as_short_ones_are(row):
    rows = [row.format(n, n % 90 - 100) for n in range(1, 12_001)]
    rows.insert(9_000, "antenna moved")
    sweep, notices = trace("\n".join(rows))
    assert sweep.frequency_hz.tolist() == [1e3 * n for n in range(1, 12_001)]
    assert sweep.reading.tolist() == [n % 90 - 100.5 for n in range(1, 12_001)]
    assert "'antenna moved'" in said(notices)


@pytest.mark.parametrize(
    ("rows", "unit"),
    [
        ("30,1\n1000,2", "MHz"),
        ("0.15,1\n30,2", "MHz"),
        ("30,1\n18000,2", "MHz"),
        ("150000,1\n30000000,2", "Hz"),
        ("Stop: 18 GHz\n1,1\n18,2", None),
        ("1,1\n18,2", ("MHz", "GHz")),
        ("150,1\n30000,2", ("kHz", "MHz")),
        ("30000,1\n1000000,2", ("Hz", "kHz")),
    ],
)
def test_an_unstated_frequency_unit(rows, unit):
    source = Pasted(f"Start: 1 GHz\n{rows}" if unit is None else rows)
    if isinstance(unit, tuple):
        with pytest.raises(AmbiguityError, match="--frequency-unit") as raised:
            inspect(source)
        assert (raised.value.option, raised.value.choices) == ("frequency_unit", unit)
        assert inspect(source, Hints(frequency_unit=unit[0].upper()))["warnings"] == []
    elif unit:
        assert f"read as {unit}," in inspect(source)["warnings"][0]["message"]
    else:
        assert inspect(source)["max_frequency_hz"] == 18e9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MHz,dBm\n30,x\n40,2\n50,3\n", "line 2: 'x'"),
        ("MHz,dBm\n30,1\n40,2..5\n50,3\n", "line 3: '2..5'"),
        ("MHz,dBm\n30,1\n40,2\n50,high\n", "line 4: 'high'"),
        ("MHz,dBm\nlow,1\n40,2\n50,3\n", "line 2: 'low'"),
        ("MHz,dBm\n30,1\nforty,2\n50,3\n", "line 3: 'forty'"),
        ("MHz dB/m\n30 18\n300 12\n900 20\n1 000 22\n", "line 5: .* number of cells"),
        ("MHz,dBm\n30,1\n40,2\n5O,3\n", "line 4: '5O'"),
        ("MHz,dBm\n30,1\n,2\n50,3\n", "line 3"),
        ("about 30,1\n40,2\n50,3\n", "line 1: 'about 30'"),
        ("MHz dBm\n30 1\n40 x\n50 3\n", "line 3: 'x'"),
        ("MHz,dBm\n30,1.5\n900,2.5\n1,000,3.5\n", "line 4: .* number of cells"),
        ("MHz,dBm\n30,1,5\n40,2,5\n", "line 2: .* commas marked decimals"),
        ("MHz;dBm\n1,000;1\n2,000;2\n", "thousands or decimals"),
        ("MHz,level\n30,1 dBm\n40,2 dBuV\n", "line 3: the unit changes"),
        ("MHz,dBm\n-30,1\n40,2\n", "-30 is not a frequency"),
        ("MHz,dBm\n30,9.91e37\n40,9.91e37\n", "only filler"),
        ("Peak (dBuV),Avg (dBuV)\n36,27\n44,35\n", "all its columns are levels"),
        ("30\t70.5-\n40\t62.5-\n50\t41.5-\n", "line 1: '70.5-'"),
        ('<?xml version="1.0"?>\n<f>632125</f>\n', "XML"),
        ("Dear reader,\nno numbers here\n", "no rows"),
        ("", "no rows"),
        ("\x01\x02\x03" * 50, "not text"),
    ],
)
def test_damage_is_refused_with_its_line_and_cause(text, cause):
    with pytest.raises(InputError, match=f"Cannot use 'pasted rows'.*{cause}"):
        inspect(Pasted(text))


def test_what_is_no_table_is_named(tmp_path):
    (tmp_path / "sheet.pdf").write_bytes(b"%PDF-1.4\n1 0 obj\n")
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 nothing more")
    for name, cause in [("sheet.pdf", "paste"), ("broken.xlsx", "damaged"), ("", "folder"), ("no", "Check")]:
        with pytest.raises(InputError, match=cause):
            read_as_profile(tmp_path / name, "antenna")


def test_the_stated_limits(tmp_path, monkeypatch):
    path = tmp_path / "large.csv"
    path.write_text("".join(f"{n},1.5\n" for n in range(30, 131)), encoding="utf-8")
    monkeypatch.setattr(contents, "MAX_POINTS", 101)
    assert inspect(path)["points"] == 101
    monkeypatch.setattr(contents, "MAX_POINTS", 100)
    with pytest.raises(InputError, match="over 100 points"):
        inspect(path)
    monkeypatch.setattr(text_module, "MAX_BYTES", 500)
    with pytest.raises(InputError, match="the most that Fieldsweep reads"):
        text_module.read_text(path)
