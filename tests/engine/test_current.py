"""Current probes: I (dBµA) = V (dBµV) + cable loss − Z (dBΩ)."""

from dataclasses import replace

import numpy as np
import pytest

import fieldsweep
from fieldsweep import InputError, calc, load_setup
from fieldsweep.files.importers.opening import Hints
from fieldsweep.files.library.exporting import export
from fieldsweep.files.library.importing import draft_from
from fieldsweep.files.library.lookup import find
from fieldsweep.report import sums, words
from fieldsweep.report.data import as_json
from fieldsweep.report.scales import Scale
from fieldsweep_sim.scene import load_scene
from tests.making import codes, judged, sweep_of, write

CURRENT = "cispr-32-b-current"
PROBE = 'version = 1\nkind = "probe"\n'
PROBE += '[[table]]\nunit = "Ω"\nfrequency_unit = "MHz"\npoints = [[1, 1], [3, 100]]\n'


def in_dbua(level):
    return replace(sweep_of(10, 0, rbw=9e3), reading=np.array([float(level)]), unit="dBuA")


@pytest.mark.parametrize("probe", ["14dBohm", "14 dBΩ", "5.012 ohm", "5.012Ω"])
def test_the_transfer_impedance_is_subtracted(probe):
    result = judged(sweep_of(10, 30, rbw=9e3), antenna=probe, cables="2dB", limit=CURRENT, distance="0.1m")
    assert (result.unit, result.verdict) == ("dBuA", "pass")
    assert (result.level[0], result.limit[0]) == pytest.approx((18, 20), abs=0.001)
    assert "near-field" not in codes(result.warnings)
    assert "− 14.0 current probe + 2.0 cable = 18.0 dBµA" in words.level_sum(result, 0)
    headings, (row,) = sums.peak_sums(result, Scale.DECIBELS, result.peaks)
    assert (headings[3], row.rows[0][2:6]) == ("− Probe\n(dBΩ)", ["30.00", "14.00", "2.00", "18.00"])
    data = as_json(result, 1, Scale.named("µA"))
    assert (data["unit"], data["peaks"][0]["limit"], data["setup"]["distance_m"]) == ("uA", 10, None)


def test_a_table_in_ohms_is_joined_in_decibels(tmp_path):
    result = judged(sweep_of(2, 50), antenna=write(tmp_path / "probe.toml", PROBE), limit=None)
    assert result.level[0] == pytest.approx(30, abs=0.001)


def test_a_trace_that_is_current_already_gets_only_the_path():
    result = judged(in_dbua(19), antenna="none", cables="2dB", limit=CURRENT)
    assert (result.unit, result.verdict, result.level[0]) == ("dBuA", "fail", 21)
    assert codes(judged(in_dbua(19), antenna="none", preamp="20dB", limit=CURRENT).reasons) == [
        "double-correction"
    ]


@pytest.mark.parametrize(
    ("sweep", "setup", "message"),
    [
        (
            sweep_of(10, 0),
            {"antenna": "14dBohm", "limit": "fcc-15.107-b"},
            "conducted voltage, but this measures current",
        ),
        (sweep_of(10, 0), {"limit": CURRENT}, "limits current, but this measures field strength"),
        (sweep_of(10, 0), {"antenna": "none", "limit": CURRENT}, "needs a current probe"),
        (sweep_of(10, 0), {"second_antenna": "14dBohm"}, "different quantities"),
        (sweep_of(10, 0), {"antenna": "-3ohm"}, "above zero"),
        (in_dbua(0), {"antenna": "14dBohm", "limit": CURRENT}, "already in dBµA"),
        (in_dbua(0), {"antenna": "none", "limit": "fcc-15.107-b"}, "but this measures current"),
    ],
)
def test_quantities_that_do_not_match_are_refused(sweep, setup, message):
    with pytest.raises(InputError, match=message):
        judged(sweep, **setup)


def test_a_probe_serves_nowhere_else(tmp_path):
    with pytest.raises(InputError, match="transfer impedance"):
        load_setup(cables=write(tmp_path / "probe.toml", PROBE))
    with pytest.raises(InputError, match='kind = "probe"'):
        load_setup(antenna=write(tmp_path / "probe.toml", PROBE.replace("probe", "antenna")))
    with pytest.raises(InputError, match="does not measure a field"):
        calc.field(level="-50dBm", frequency="10MHz", antenna="14dBohm")
    setup = load_setup("demo-current")
    with pytest.raises(InputError, match="no polarization"):
        fieldsweep.scan("sim:current", setup, polarizations=True)
    for scale in (Scale.named("dBuV/m"), Scale(aperture_hz=1e6)):
        with pytest.raises(InputError, match="an antenna"):
            scale.view_for(setup)


def test_a_scan_agrees_with_the_simulated_currents_and_its_recording(tmp_path):
    recording, table = tmp_path / "cable.fsw", tmp_path / "cable.csv"
    setup = load_setup("demo-current")
    result = fieldsweep.scan("sim:current", setup, watch=0, record=recording)
    truths = [
        each
        for each in load_scene("current").truth("peak")
        if each.level > 15 and "Data" not in each.source.name
    ]
    assert len(truths) == 4
    for truth in truths:
        peak = min(result.peaks, key=lambda peak: abs(peak.frequency_hz - truth.source.frequency_hz))
        assert peak.level == pytest.approx(truth.level, abs=1.0)
    fieldsweep.write_csv(result, table)
    for again in (fieldsweep.convert(recording), fieldsweep.convert(table, setup)):
        assert (again.unit, again.verdict) == ("dBuA", "fail")
        assert again.worst.margin_db == pytest.approx(result.worst.margin_db, abs=1e-4)


@pytest.mark.parametrize("unit", [None, "uA"])
def test_a_trace_of_current_survives_its_csv_and_its_recording(tmp_path, unit):
    setup = load_setup(cables="2dB", limit=CURRENT)
    trace = write(tmp_path / "trace.csv", "Frequency (MHz),Peak (dBµA)\n1,10\n2,19\n3,12\n")
    fieldsweep.write_csv(
        fieldsweep.convert(trace, setup, record=tmp_path / "a.fsw"), tmp_path / "a.csv", unit=unit
    )
    for again in (fieldsweep.convert(tmp_path / "a.csv", setup), fieldsweep.convert(tmp_path / "a.fsw")):
        assert (again.unit, again.worst.margin_db) == ("dBuA", pytest.approx(-1, abs=1e-4))


def test_a_probe_is_imported_and_exported_as_a_table(tmp_path):
    export(find("antenna", "typical-current-probe"), tmp_path / "clamp.csv")
    profile = draft_from(tmp_path / "clamp.csv", None, Hints()).profile
    assert profile.kind == "probe"
    assert profile.build("clamp").correction_db(np.array([1e6, 30e6])) == pytest.approx([-11, -14], abs=0.05)
