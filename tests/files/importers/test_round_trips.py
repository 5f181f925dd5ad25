"""What we write reads back the same, and a damaged file gives data or our own error."""

import contextlib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fieldsweep import convert, load_setup, write_csv
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.verdict.step_judge import StepJudge
from fieldsweep.errors import InputError
from fieldsweep.files.importers.opening import Hints, inspect, read_as_profile
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from tests.files.importers.common import FIXTURES, component, points
from tests.making import read_trace

reusing_a_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
widths_hz = st.sampled_from([None, 9e3, 120e3, 1e6])
hundredths = st.integers(-12_000, 9_000).map(lambda n: n / 100)


@st.composite
def sweeps(draw):
    readings = draw(st.lists(hundredths | st.just(np.nan), min_size=1, max_size=8))
    readings[0] = draw(hundredths)
    sometimes = st.sampled_from([False, False, False, True])
    unit = draw(st.sampled_from(["dBm", "dBm", "dBuV/m", "dB"]))
    return Sweep(
        100e6 + draw(st.sampled_from([1e3, 50_000.125, 1e6])) * np.arange(len(readings)),
        np.array(readings),
        Settings(
            draw(widths_hz),
            draw(st.booleans()),
            draw(widths_hz),
            draw(st.none() | st.sampled_from(Detector)),
            draw(sometimes),
        ),
        unit,
        overload=draw(st.none() | sometimes),
        uncal=unit == "dBm" and draw(sometimes),
        foreign_correction=draw(st.sampled_from([None, None, None, '=LISN; "A", 10 dB # 2', "-3 dB"])),
        simulated=draw(st.booleans()),
    )


@cache
def setup_with(antenna):
    return load_setup(antenna=antenna, cables="2dB", limit="fcc-15.109-b")


def judged(sweep):
    return StepJudge(setup_with("none" if sweep.unit == "dBuV/m" else "12dB/m")).judge(sweep)


@settings(reusing_a_folder, max_examples=100)
@given(sweep=sweeps())
def test_an_export_reads_back_as_the_same_sweep(tmp_path, sweep):
    result = judged(sweep)
    write_csv(result, tmp_path / "export.csv")
    again, _ = read_trace(tmp_path / "export.csv")
    assert again.frequency_hz.tolist() == sweep.frequency_hz.tolist()
    assert again.reading == pytest.approx(sweep.reading, abs=1e-5, nan_ok=True)
    for key in ("settings", "unit", "overload", "uncal", "foreign_correction", "simulated"):
        assert getattr(again, key) == getattr(sweep, key), key
    second = judged(again)
    assert (second.verdict, second.reasons) == (result.verdict, result.reasons)


@pytest.mark.parametrize(("highest_dbm", "verdict"), [(-100, "inconclusive"), (-20, "fail")])
def test_an_export_of_a_stopped_scan_gets_no_pass(tmp_path, highest_dbm, verdict):
    sweep = Sweep(100e6 + 1e3 * np.arange(3), np.array([-110, highest_dbm, -105.0]))
    write_csv(replace(judged(sweep), reasons=(Notice("incomplete", ""),)), tmp_path / "export.csv")
    again = convert(tmp_path / "export.csv", setup_with("12dB/m"))
    assert (again.verdict, again.reasons[0].code) == (verdict, "incomplete")


def test_an_export_with_its_columns_moved_is_not_read_as_a_plain_table(tmp_path):
    lines = (FIXTURES / "fieldsweep_export.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "moved.csv").write_text("\n".join(",".join(row.split(",")[::-1]) for row in lines), "utf-8")
    with pytest.raises(InputError, match="moved or deleted"):
        read_trace(tmp_path / "moved.csv")


@settings(max_examples=150)
@given(
    table=st.dictionaries(st.integers(1, 4_000_000), st.integers(-4000, 7000), min_size=2, max_size=8),
    delimiter=st.sampled_from([",", ";", "\t", "  ", ", "]),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ","), ("'", ".")]),
    in_cells=st.booleans(),
    minus=st.sampled_from("-−"),
)
def test_a_table_reads_the_same_however_it_is_written(table, delimiter, marks, in_cells, minus):
    def written(hundredths, unit):
        number = f"{hundredths / 100:,.2f}".translate({44: marks[0], 46: marks[1], 45: minus})
        cell = f"{number} {unit}" if in_cells else number
        return f'"{cell}"' if "," in cell and "," in delimiter else cell

    heading = delimiter.join(["Frequency", "AF"] if in_cells else ["Frequency (MHz)", "AF (dB/m)"])
    rows = [written(at, "MHz") + delimiter + written(value, "dB/m") for at, value in sorted(table.items())]
    antenna, _ = component("\n".join([heading, *rows]), "antenna", "frequency=1,factor=2:dB/m")
    expected = sorted((at * 1e4, value / 100) for at, value in table.items())
    assert np.array(points(antenna)) == pytest.approx(np.array(expected))


SPLINTERS = [b"", b"\n", b",", b";", b"\t", b" ", b'"', b"-", b".", b"0", b"\0", b"\xff", b"#", b"[", b"x"]
SPLINTERS += [b"1e999", b"1e308", b"nan", b"9" * 40, b" MHz", b" dBm", b"\n\n1,2\n", b"\nDATA\n"]
edits = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 3, 12, 60, 10**6]), st.sampled_from(SPLINTERS))


def read_every_way(path):
    for hints in (Hints(), Hints(level_unit="dBm")):
        with contextlib.suppress(InputError):
            sweep, _ = read_trace(path, hints)
            assert np.all(np.diff(sweep.frequency_hz) > 0)
            assert len(sweep.reading) == len(sweep.frequency_hz) > 0
            break
    with contextlib.suppress(InputError):
        assert inspect(path)["points"] > 0
    for role in ("antenna", "cable", "limit"):
        with contextlib.suppress(InputError):
            read_as_profile(path, role)[0].build("part")


@settings(reusing_a_folder, max_examples=250)
@given(
    original=st.sampled_from(sorted(FIXTURES.glob("[a-z]*"))), changes=st.lists(edits, min_size=1, max_size=4)
)
def test_a_mutated_file_gives_data_or_our_own_error(tmp_path, original, changes):
    content = original.read_bytes()
    for place, cut, splinter in changes:
        at = int(place * len(content))
        content = content[:at] + splinter + content[at + cut :]
    (tmp_path / "mutated").write_bytes(content)
    read_every_way(tmp_path / "mutated")
