"""From a saved trace to a raw sweep that claims no more than the file supports."""

import numpy as np
import pytest

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers.opening import Hints, Pasted, read_scan
from tests.files.importers.common import DBUV_MINUS_DBM, TRACE_DBM, fixture, said, trace


def test_rows_are_sorted_and_the_larger_duplicate_kept():
    sweep, _ = trace("MHz,dBm\n50,-50\n30,-70\n40,-65\n40,-60\n40,-62\n")
    assert (sweep.frequency_hz.tolist(), sweep.reading.tolist()) == ([30e6, 40e6, 50e6], [-70, -60, -50])


def test_filler_and_empty_cells_are_no_readings():
    sweep, _ = trace("MHz,dBm\n30,-70\n40,9.91e37\n50,---\n60,\n70,-1000\n80,nan\n90,-60\n")
    assert np.isnan(sweep.reading).tolist() == [False, *[True] * 5, False]


@pytest.mark.parametrize(
    ("unit", "value", "hints", "reading", "base"),
    [
        ("dBuV", 60, {}, 60 - DBUV_MINUS_DBM, "dBm"),
        ("dBuV", 60, {"impedance_ohm": 75}, 60 - 108.7506, "dBm"),
        ("dBmV", 0, {}, -48.7506, "dBm"),
        ("dBmV", 0, {"impedance_ohm": 50}, -46.9897, "dBm"),
        ("mW", 0.001, {}, -30, "dBm"),
        ("uV", 1000, {}, 60 - DBUV_MINUS_DBM, "dBm"),
        ("uV/m", 1000, {}, 60, "dBuV/m"),
        ("V/m", 3, {}, 129.5424, "dBuV/m"),
        ("dBuA/m", 0, {}, 51.5206, "dBuV/m"),
        ("dBpT", 0, {}, 49.5364, "dBuV/m"),
        ("dBFS", -20, {}, -20, "dB"),
        ("dB", -20, {"offset_db": -30}, -50, "dBm"),
    ],
)
def test_units(unit, value, hints, reading, base):
    sweep, notices = trace(f"MHz,{unit}\n30,{value}\n40,{value}\n", **hints)
    assert (sweep.reading[0], sweep.unit) == (pytest.approx(reading, abs=1e-3), base)
    assert ("--impedance" in said(notices)) == (unit == "dBmV" and not hints)


def test_an_unstated_level_unit_is_asked_for():
    with pytest.raises(AmbiguityError, match="--level-unit: dBm") as raised:
        trace("MHz,Level\n30,-70\n40,-60\n")
    assert raised.value.option == "level_unit"


@pytest.mark.parametrize(
    ("hints", "cause"),
    [
        ({"frequency_unit": "MHz"}, "in Hz, not MHz"),
        ({"frequency_unit": "furlong"}, "not a unit of frequency"),
        ({"level_unit": "dBuV"}, "in dBm, not dBµV"),
        ({"level_unit": "loud"}, "not a unit of level"),
        ({"impedance_ohm": 75}, "50 Ω, not 75 Ω"),
        ({"impedance_ohm": -1}, "makes no sense"),
        ({"offset_db": 3}, "are calibrated"),
        ({"series": "Trace Z"}, "no series 'Trace Z'.*Trace A"),
    ],
)
def test_a_hint_never_overrides_the_file(hints, cause):
    with pytest.raises(InputError, match=cause):
        trace(fixture("siglent.csv"), **hints)


def test_the_other_series_are_named_and_a_higher_one_stands_out():
    _, notices = trace(fixture("keysight_x_traces.csv"))
    assert "'Trace2' (peaks 3.0 dB higher)" in said(notices)
    assert "Trace3" not in said(notices)
    assert trace(fixture("keysight_x_traces.csv"), series="Trace1")[1] == ()


@pytest.mark.parametrize(
    ("text", "hints", "others"),
    [
        ("MHz,Live (dBm),Max hold (dBm),Blank\n30,-70,-40,0\n40,-71,-41,0", {}, {"Max hold": (-40, "dBm")}),
        ("MHz,Live (dBm),Max hold (dBm)\n30,-70,-40\n40,-71,-41", {"series": "Live"}, {}),
        *[
            (f"MHz,A (dBm),{name} (dBm),Margin (dBm)\n30,-70,-40,5\n40,-71,-41,6", {}, {name: (-40, "dBm")})
            for name in ("Angle 90°", "No ferrite", "Channel 2", "With attenuator")
        ],
        ("MHz,A (dBm),B\n30,-70,-40\n40,-71,-41", {}, {"B": (-40, "dBm")}),
        ("f,A,B\n30,37,67\n400,36,66", {"level_unit": "dBuV"}, {"B": (67 - DBUV_MINUS_DBM, "dBm")}),
        ("MHz,A (dB),B (dB)\n30,-30,-10\n40,-31,-11", {"offset_db": -20}, {"B": (-30, "dBm")}),
        (
            "MHz,Reading (dBuV),Factor (dB),Field (dBuV/m),Limit (dBuV/m)\n30,20,18,38,40\n40,21,17,38,40",
            {},
            {},
        ),
    ],
)
def test_the_traces_passed_over_are_handed_back(text, hints, others):
    found = dict(read_scan(Pasted(text), Hints(**hints)).other_traces)
    assert {name: (sweep.reading[0], sweep.unit) for name, sweep in found.items()} == {
        name: (pytest.approx(reading, abs=1e-3), unit) for name, (reading, unit) in others.items()
    }
    assert all(sweep.frequency_hz[0] == 30e6 for sweep in found.values())


def test_a_reports_limit_and_margin_columns_are_not_its_trace():
    sweep, notices = trace("MHz,Limit (dBuV/m),Level (dBuV/m),Margin (dB)\n30,40,45,-5\n40,40,20,20\n")
    assert (sweep.reading.tolist(), notices) == ([45, 20], ())


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("rs_receiver.dat", "Transducer;;", "Transducer;;LISN", "LISN"),
        ("rs_fsh.csv", "Transducer;- - -", "Transducer;HL223", "HL223"),
        ("keysight_n934xc.csv", "Corrections,OFF", "Corrections,ON", "corrections"),
        ("fieldfox_spectrum.csv", "CORRECTION ", "CORRECTION ON", "corrections"),
        ("keysight_x_traces.csv", "Math,Off", "Math,Power Diff", "trace math"),
    ],
)
def test_a_named_correction_is_foreign(name, old, new, named):
    assert named in trace(fixture(name).replace(old, new))[0].foreign_correction


def test_a_transducer_explains_a_field_strength():
    text = fixture("rs_fsh.csv").replace("Transducer;- - -", "Transducer;HL223").replace("dBuV]", "dBuV/m]")
    sweep, _ = trace(text)
    assert (sweep.unit, sweep.foreign_correction) == ("dBuV/m", None)


@pytest.mark.parametrize(
    ("name", "old", "new", "added_db"),
    [
        ("keysight_x_scan.csv", "Offset,0 dB", "Offset,-10 dB", -10),
        ("keysight_x_traces.csv", "External Gain,0", "External Gain,20", -20),
        ("rs_fsh.csv", "Offset;0,0", "Offset;6,5", 6.5),
        ("keysight_x_signal_list.csv", "---,0,", "---,10,", 10),
    ],
)
def test_an_offset_of_known_size_is_taken_out_and_reported(name, old, new, added_db):
    sweep, notices = trace(fixture(name).replace(old, new))
    assert trace(fixture(name))[0].reading - sweep.reading == pytest.approx(added_db)
    assert "correction-removed" in [notice.code for notice in notices]
    assert sweep.removed_db != 0


@pytest.mark.parametrize(("mode", "detector"), [("Average", "log-average"), ("Min Hold", "negative-peak")])
def test_averaged_peaks_are_not_peaks(mode, detector):
    assert trace(fixture("siglent.csv").replace("Max Hold", mode))[0].settings.detector == detector


def test_overload_and_uncal():
    sweep, _ = trace("Overload,Yes\nUncal,On\nMHz,dBm\n30,-70\n40,-60\n")
    assert (sweep.overload, sweep.uncal) == (True, True)
    assert trace("MHz,dBm\n30,-70\n40,-60\n")[0].overload is None
    assert trace("MHz,dBm,Status\n30,-70,\n40,-60,OVLD\n")[0].overload is True
    assert trace("MHz,dBm,Overload\n30,-70,0\n40,-60,1\n")[0].overload is True


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fixture("plain_antenna.csv"), "an antenna factor, not a trace"),
        (fixture("plain_limit.csv"), "a limit, not a trace"),
        ("MHz,dBm/Hz\n30,-150\n40,-151\n", "dBm/Hz"),
        ("Time (s),Level (dBm)\n0,-70\n100,-60\n200,-65\n", "time"),
    ],
)
def test_what_is_no_trace_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        trace(text)


@pytest.mark.parametrize(
    "text",
    [
        "point,freq_Hz,amplitude_dBm\n0,30e6,-70\n1,40e6,-60",
        ",MHz,dBm\n0,30,-70\n1,40,-60",
        "MHz,Band,Level (dBm)\n30,1,-70\n40,2,-60",
        "MHz,Amplitude Min (mW),Amplitude Max (mW)\n30,1e-9,1e-7\n40,1e-9,1e-6",
        "MHz,Level (dBm),Phase,-6 dB\n30,-70,1,-6\n40,-60,2,-6",
        "Avg (dBm),Peak (dBm),MHz\n-80,-70,30\n-81,-60,40",
        "(30, -70)\n(40, -60)",
    ],
)
def test_the_levels_are_found_among_other_columns(text):
    sweep, _ = trace(text, **({"level_unit": "dBm", "frequency_unit": "MHz"} if text[0] == "(" else {}))
    assert (sweep.frequency_hz.tolist(), sweep.reading) == ([30e6, 40e6], pytest.approx([-70, -60]))


def test_a_fixed_offset_that_is_on_is_foreign():
    text = "Fixed Offset: {},-010.0dB,\nMHz,dBm\n30,-70\n40,-60"
    assert [bool(trace(text.format(state))[0].foreign_correction) for state in ("Off", "On")] == [False, True]


@pytest.mark.parametrize("written", ["2 Jan 2020", "43832", "02.01.2020"])
def test_sdr_rows_whose_date_a_spreadsheet_rewrote(written):
    sweep, _ = trace(fixture("rtl_power.csv").replace("2020-01-02", written))
    assert (sweep.unit, sweep.reading.tolist()) == ("dB", TRACE_DBM)
