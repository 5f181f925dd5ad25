"""Each known format, from a small file written to its description."""

import re
import struct
import zipfile

import numpy as np
import pytest

from fieldsweep.errors import InputError
from fieldsweep.files.importers import workbook
from fieldsweep.files.importers.opening import Hints, Pasted, inspect, read_as_profile
from tests.files.importers.common import (
    DBUV_MINUS_DBM,
    FACTOR_DB_M,
    FIXTURES,
    LOSS_DB,
    TABLE_HZ,
    TRACE_DBM,
    TRACE_DBUV,
    TRACE_HZ,
    component,
    fixture,
    said,
    trace,
)
from tests.making import read_trace

# file: format, unit, RBW, detector, 6 dB filter, stepped
TRACES = {
    "siglent.csv": ("Siglent", "dBm", 100e3, "peak", False, False),
    "siglent_side_by_side.csv": ("Siglent", "dBm", 100e3, "peak", False, False),
    "rigol_dsa.csv": ("DSA800", "dBm", None, None, False, False),
    "rigol_rsa.csv": ("RSA3000", None, 100e3, None, False, False),
    "keysight_x_traces.csv": ("X-Series trace", "dBuV", 120e3, "peak", True, False),
    "keysight_x_scan.csv": ("EMI scan", "dBuV", 120e3, "peak", True, True),
    "keysight_x_signal_list.csv": ("signal list", "dBuV", 120e3, "peak", True, True),
    "keysight_n934xc.csv": ("N934xC", "dBm", 100e3, "peak", False, False),
    "agilent_esa.csv": ("ESA", "dBm", 100e3, None, False, False),
    "agilent_n9340.csv": ("N9340", "dBuV", 100e3, None, False, False),
    "fieldfox_spectrum.csv": ("FieldFox", "dBm", None, None, False, False),
    "rs_analyzer.dat": ("ASCII export", "dBm", 100e3, "peak", False, False),
    "rs_receiver.dat": ("ASCII export", "dBuV", 120e3, "peak", True, True),
    "rs_fsh.csv": ("FSH", "dBuV", 100e3, "peak", False, False),
    "tektronix_spectrum.csv": ("Tektronix", "dBuV/m", 120e3, "peak", True, False),
    "tektronix_emc.csv": ("Tektronix", "dBuV", 120e3, "peak", True, False),
    "anritsu.spa": ("Anritsu", None, 100e3, None, False, False),
    "anritsu.csv": ("Anritsu", None, 100e3, None, False, False),
    "receiver_report.txt": ("Plain", "dBuV", None, "peak", False, True),
    "tinysa.csv": ("Plain", None, None, None, False, False),
    "plain_trace.csv": ("Plain", "dBm", None, None, False, False),
    "fieldsweep_export.csv": ("Fieldsweep", "dBm", 120e3, "peak", True, False),
}


@pytest.mark.parametrize("name", TRACES)
def test_traces(name):
    called, unit, *settings = TRACES[name]
    found = inspect(FIXTURES / name)
    assert called in found["format"]
    assert found["unit"] == unit
    sweep, _ = read_trace(FIXTURES / name, Hints(level_unit=None if unit else "dBm"))
    expected = {"dBuV": np.array(TRACE_DBUV) - DBUV_MINUS_DBM, "dBuV/m": TRACE_DBUV}.get(unit, TRACE_DBM)
    assert sweep.frequency_hz.tolist() == TRACE_HZ
    assert sweep.reading == pytest.approx(expected, abs=1e-4)
    assert [
        getattr(sweep.settings, key) for key in ("rbw_hz", "detector", "emi_filter", "stepped")
    ] == settings
    assert (sweep.source, sweep.foreign_correction) == (name, None)


@pytest.mark.parametrize(
    ("name", "series", "detector", "above_db"),
    [
        ("keysight_x_traces.csv", "trace 2", "quasi-peak", 3),
        ("keysight_x_traces.csv", "2", "quasi-peak", 3),
        ("keysight_x_signal_list.csv", "quasi-peak", "quasi-peak", -2),
        ("siglent_side_by_side.csv", "B", "sample", -5),
        ("rs_receiver.dat", "AVERAGE", "average", -9),
        ("rs_receiver.dat", "3", "average", -9),
        ("rs_analyzer.dat", "minimum", "negative-peak", -20),
        ("receiver_report.txt", "avg", "average", -9),
    ],
)
def test_each_series_has_its_own_detector(name, series, detector, above_db):
    first, _ = read_trace(FIXTURES / name)
    other, _ = read_trace(FIXTURES / name, Hints(series=series))
    assert other.settings.detector == detector
    assert other.reading - first.reading == pytest.approx(above_db)


@pytest.mark.parametrize("name", ["rtl_power.csv", "hackrf_sweep.csv"])
def test_sdr_sweeps_are_held_and_uncalibrated(name):
    sweep, _ = read_trace(FIXTURES / name)
    assert (sweep.unit, sweep.frequency_hz.tolist(), sweep.reading.tolist()) == ("dB", TRACE_HZ, TRACE_DBM)
    sweep, _ = read_trace(FIXTURES / name, Hints(offset_db=-10))
    assert (sweep.unit, sweep.reading[0]) == ("dBm", -80.5)
    with pytest.raises(InputError, match="--calibration-offset"):
        read_trace(FIXTURES / name, Hints(level_unit="dBm"))


@pytest.mark.parametrize(
    "name",
    ["plain_antenna.csv", "keysight_correction.csv", "mpylab_antenna.dat"]
    + [f"antenna.{kind}" for kind in ("xlsx", "xls", "ods")],
)
def test_antennas(name, tmp_path):
    nameless = tmp_path / "file"
    nameless.write_bytes((FIXTURES / name).read_bytes())
    profile, notices = read_as_profile(nameless, "antenna")
    antenna = profile.build(name)
    assert (antenna.quantity, notices) == ("factor", ())
    assert (antenna.table.frequency_hz.tolist(), antenna.table.value_db.tolist()) == (TABLE_HZ, FACTOR_DB_M)
    assert antenna.table.log_frequency == name.startswith("keysight")
    assert (profile.model, profile.serial) == (("BL-7", "0042") if name.startswith("antenna") else ("", ""))


@pytest.mark.parametrize(
    "name",
    [
        *("cable_db.s2p", "cable_ma_noise.s2p", "cable_ri_v2.ts", "mpylab_cable.dat"),
        *("rs_transducer.csv", "network_trace.csv", "fieldfox_network.csv"),
    ],
)
def test_cables(name):
    cable = read_as_profile(FIXTURES / name, "cable")[0].build(name)
    assert -cable.gain_db(np.array(TABLE_HZ)) == pytest.approx(LOSS_DB, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["plain_limit.csv", "keysight_limit.csv", "keysight_legacy.lim", "rs_limit.csv", "limit_set.json"]
)
def test_limits(name):
    limit = read_as_profile(FIXTURES / name, "limit")[0].build(name)
    at_hz = np.array([0.15e6, (0.15e6 * 0.5e6) ** 0.5, 4.5e6, 5e6, 5.001e6, 30e6, 50e6])
    assert limit.unit == "dBuV"
    assert limit.level_at(at_hz, 3) == pytest.approx([66, 61, 56, 56, 60, 60, np.nan], nan_ok=True)


def test_touchstone_rows_in_any_order():
    option, *rows = fixture("cable_db.s2p").splitlines()[1:]
    cable, _ = component("\n".join([option, *reversed(rows)]), "cable")
    assert cable.table.value_db == pytest.approx(LOSS_DB)


def test_a_scan_with_two_bandwidths_keeps_both_and_offers_each_range():
    text = fixture("keysight_x_scan.csv").replace(
        "30000000,30200000,120000,5", "30000000,30050000,9000,2\n30100000,30200000,120000,3"
    )
    sweep, notices = trace(text)
    assert [(points, own.rbw_hz) for points, own in sweep.sections()] == [
        (slice(0, 2), 9e3),
        (slice(2, 5), 120e3),
    ]
    assert "--series" not in said(notices)
    sweep, _ = trace(text, series=inspect(Pasted(text))["all_series"][2])
    assert (sweep.settings.rbw_hz, sweep.frequency_hz.tolist()) == (120e3, TRACE_HZ[2:])


@pytest.mark.parametrize(
    "name",
    [
        *("siglent.csv", "rigol_rsa.csv", "keysight_x_traces.csv", "keysight_x_scan.csv", "agilent_esa.csv"),
        *("fieldfox_spectrum.csv", "rs_analyzer.dat", "tektronix_emc.csv", "anritsu.spa", "hackrf_sweep.csv"),
    ],
)
def test_a_file_cut_short_is_refused_with_its_line(name):
    text = fixture(name)
    kept = text[: min(at for level in ("-62.25", "44.75", "-6.225") if (at := text.find(level)) > 0) + 3]
    with pytest.raises(InputError, match=r"line \d+: .*(cut short|fewer|should|cells|no frequency)"):
        inspect(Pasted(kept))


@pytest.mark.parametrize(
    ("name", "old", "new", "role", "cause"),
    [
        ("rs_limit.csv", "UPPER", "LOWER", "limit", "lower limit"),
        ("rs_limit.csv", "XAxisScaleMode;ABSOLUTE", "XAxisScaleMode;RELATIVE", "limit", "relative"),
        ("keysight_limit.csv", "Y Control,Fixed", "Y Control,Relative", "limit", "relative"),
        ("keysight_limit.csv", "Margin,0", "Y Offset,3", "limit", "offset"),
        ("keysight_legacy.lim", "5\t56\n4", "5\n4", "limit", "line 13: a segment"),
        ("limit_set.json", "66, ", "", "limit", "one length"),
        ("rs_analyzer.dat", "x-Unit;Hz", "x-Unit;s", "cable", "zero span"),
        ("cable_db.s2p", "-0.5 45", "x 45", "cable", "line 4: 'x'"),
        ("cable_db.s2p", "-0.5 45", "-0.5", "cable", "line 4: .* nine numbers"),
        ("cable_db.s2p", " S ", " Z ", "cable", "S-parameters"),
        ("cable_ri_v2.ts", "Frequencies] 5", "Frequencies] 6", "cable", "cut short"),
        ("network_trace.csv", "+0.000000E+00", "+0.5", "cable", "complex"),
        ("fieldfox_network.csv", "S21", "S22", "cable", "reflection"),
    ],
)
def test_what_cannot_be_used_is_refused(name, old, new, role, cause):
    with pytest.raises(InputError, match=cause):
        component(fixture(name).replace(old, new), role)


def rewritten_workbook(path, change):
    with (
        zipfile.ZipFile(FIXTURES / f"antenna{path.suffix}") as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in old.namelist():
            cells = "sheet1" in member or member == "content.xml"
            new.writestr(member, change(old.read(member)) if cells else old.read(member))
    return path


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        inspect(rewritten_workbook(tmp_path / "big.xlsx", lambda xml: xml + b" " * 1_000_000))


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(InputError, match="stray cells"):
        inspect(rewritten_workbook(tmp_path / "far.xlsx", lambda xml: xml.replace(b"</sheetData>", stray)))


def test_a_spreadsheet_error_in_a_workbook_is_not_passed_over(tmp_path):
    path = rewritten_workbook(
        tmp_path / "error.xlsx", lambda xml: xml.replace(b't="n"><v>13.75', b't="e"><v>#DIV/0!')
    )
    assert "no value at 300 MHz" in said(read_as_profile(path, "antenna")[1])


def with_rows(tmp_path, rows, cells, filling):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{cells}" {filling}</table:table-cell></table:table-row>'
        "</table:table>"
    )
    return rewritten_workbook(tmp_path / "a.ods", lambda xml: xml.replace(b"</table:table>", row.encode()))


@pytest.mark.parametrize(
    ("rows", "cells", "filling", "cause"),
    [
        (1_000_000, 16_000, 'office:value-type="float" office:value="1">', "spans over 20,000,000 cells"),
        (100_000, 10, f'office:value-type="string"><text:p>{"x" * 300}</text:p>', "unpacks to over"),
        (
            1,
            1,
            'office:value-type="string"><text:p><text:s text:c="2000000000"/></text:p>',
            "unpacks to over",
        ),
    ],
    ids=["cells", "text", "spaces"],
)
def test_an_ods_that_repeats_too_far_is_refused(tmp_path, rows, cells, filling, cause):
    with pytest.raises(InputError, match=cause):
        inspect(with_rows(tmp_path, rows, cells, filling))


def test_empty_cells_to_the_edge_of_an_ods_cost_nothing(tmp_path):
    assert inspect(with_rows(tmp_path, 1_048_000, 16_384, ">"))["points"] == 5


@pytest.mark.parametrize(
    ("record", "far"),
    [
        (rb"\x03\x02\x0e\x00|\xbd\x00\x12\x00", struct.pack("<HH", 65_000, 60_000)),
        (rb"\x00\x02\x0e\x00", struct.pack("<IIHH", 0, 4_000_000_000, 0, 60_000)),
    ],
    ids=["a cell", "its announced size"],
)
def test_an_xls_that_spans_too_far_is_refused(tmp_path, record, far):
    content = (FIXTURES / "antenna.xls").read_bytes()
    at = re.search(record, content).end()
    (tmp_path / "far.xls").write_bytes(content[:at] + far + content[at + len(far) :])
    with pytest.raises(InputError, match="spans over 20,000,000 cells"):
        inspect(tmp_path / "far.xls")


def mirrored(name, only=""):
    delimiter = ";" if name.startswith("rs_") else ","
    return "\n".join(
        delimiter.join(line.split(delimiter)[::-1]) if re.match(only, line) else line
        for line in fixture(name).splitlines()
    )


@pytest.mark.parametrize(
    "name",
    [
        *(name for name, (called, *_) in TRACES.items() if called not in ("Plain", "DSA800", "Anritsu")),
        *("keysight_correction.csv", "keysight_limit.csv", "rs_limit.csv", "rs_transducer.csv"),
        *("anritsu.csv", "fieldfox_network.csv", "network_trace.csv", "rigol_dsa.csv"),
    ],
)
def test_a_makers_file_with_its_columns_reversed_is_refused(name):
    with pytest.raises(InputError, match="moved"):
        inspect(Pasted(mirrored(name)))


def test_a_plain_table_with_its_columns_reversed_reads_the_same():
    assert inspect(Pasted(mirrored("plain_trace.csv"))) == inspect(FIXTURES / "plain_trace.csv")


def test_a_makers_rows_alone_reversed_are_refused():
    with pytest.raises(InputError, match="exchanged"):
        inspect(Pasted(mirrored("keysight_limit.csv", only=r"\d[\d.]*,")))
