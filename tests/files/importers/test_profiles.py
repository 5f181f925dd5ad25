"""Tables as antennas, parts and limits."""

from datetime import date

import numpy as np
import pytest

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers.opening import Hints, Pasted, read_as_profile
from tests.files.importers.common import component, fixture, points, said

# A factor and a gain add up to 20·log10(MHz) − 29.77.
GAIN_AND_FACTOR = (
    "Frequency (MHz),Gain (dBi),Gain (numeric),AF (dB/m)\n100,2.0,1.58,8.2\n1000,6.0,3.98,24.2\n"
)
POLARIZED = {
    "columns": "MHz,AF Horizontal 3m,AF Vertical 3m\n100,10,11\n1000,24,25\n",
    "merged cells": ",3 m Horizontal,,3 m Vertical,\nMHz,AF,Gain,AF,Gain\n"
    "100,10,0.2,11,-0.8\n1000,24,6.2,25,5.2\n",
    "stacked": "Horizontal, 3 meters\nMHz,AF\n100,10\n1000,24\n\n"
    "Vertical, 3 meters\nMHz,AF\n100,11\n1000,25\n",
    "rows": "MHz,Pol,Distance (m),AF\n100,H,3,10\n100,V,3,11\n1000,H,3,24\n1000,V,3,25\n",
    "pdf": "Distance: 3 m\nFrequency (MHz) Horizontal (dB/m) Vertical (dB/m)\n100 10 11\n1000 24 25\n",
}


def test_the_factor_is_taken_and_checked_against_the_gain():
    antenna, notices = component(GAIN_AND_FACTOR, "antenna")
    assert (points(antenna), notices) == ([(100e6, 8.2), (1e9, 24.2)], ())
    _, notices = component(GAIN_AND_FACTOR.replace("6.0", "9.0"), "antenna")
    assert "disagree by 3.0 dB at 1 GHz" in said(notices)
    assert component(GAIN_AND_FACTOR, "antenna", "dBi")[0].quantity == "gain"


@pytest.mark.parametrize("layout", POLARIZED)
def test_the_user_chooses_among_polarizations(layout):
    text = POLARIZED[layout]
    with pytest.raises(AmbiguityError, match=r"--antenna .*table.csv@") as raised:
        component(text, "antenna")
    for variant in ("Vertical", "v", "vertical,3m", raised.value.choices[1]):
        assert points(component(text, "antenna", variant)[0]) == [(100e6, 11), (1e9, 25)]
    profile, notices = read_as_profile(Pasted(text), "antenna", hints=Hints(), keep_all=True)
    assert ([table.label for table in profile.table], notices) == (["horizontal,3m", "vertical,3m"], ())


def test_distances():
    text = "MHz,AF 1 m,AF 3 m,AF 10 m\n100,9,10,11\n1000,23,24,25\n"
    assert points(component(text, "antenna", "10m")[0])[0] == (100e6, 11)
    with pytest.raises(AmbiguityError, match="no series '30m'"):
        component(text, "antenna", "30m")


def test_tables_that_nothing_tells_apart_are_asked_about_even_on_import():
    with pytest.raises(AmbiguityError, match="--series: AF old, AF new"):
        read_as_profile(Pasted("MHz,AF old,AF new\n100,9,10\n1000,23,24\n"), "antenna", "", Hints(), True)


@pytest.mark.parametrize(
    ("written", "calibrated"),
    [
        *[(text, date(2024, 3, 4)) for text in ("2024-03-04", "4 March 2024", "Mar 4, 2024", "04.03.2024")],
        ("03/24/2024", date(2024, 3, 24)),
        ("03/04/2024", None),
    ],
)
def test_particulars_are_taken_where_they_are_plain(written, calibrated):
    text = f"Model: BL-7\nS/N: 0042\nCalibration date: {written}\nDue date: 2026-03-04\nImpedance: 75 ohm\n"
    profile, _ = read_as_profile(Pasted(text + GAIN_AND_FACTOR), "antenna", keep_all=True)
    assert (profile.model, profile.serial, profile.impedance) == ("BL-7", "0042", "75 ohm")
    assert (profile.calibrated, profile.calibration_due) == (calibrated, date(2026, 3, 4))


@pytest.mark.parametrize(
    ("rows", "name", "quantity"),
    [
        ("30,18\n1000,24", "a.csv", "factor"),  # no antenna has 18 dBi at 30 MHz
        ("2000,7\n18000,12", "a.csv", "gain"),  # as a factor it would take 43 dBi
        ("400,12\n500,13", "yagi_gain.csv", "gain"),
        ("400,12\n500,13", "yagi_af.csv", "factor"),
        ("400,12\n500,13", "yagi.csv", None),
    ],
)
def test_a_bare_table_is_a_factor_or_a_gain(rows, name, quantity):
    if quantity:
        antenna, notices = component(rows, "antenna", "MHz", name)
        assert (antenna.quantity, [notice.code for notice in notices]) == (quantity, ["assumed"])
    else:
        with pytest.raises(AmbiguityError, match=r"--antenna yagi.csv@MHz,dB/m or yagi.csv@MHz,dBi"):
            component(rows, "antenna", "MHz", name)
        assert component(rows, "antenna", "MHz,dbd", name)[0].table.value_db[0] == pytest.approx(
            14.15, abs=0.01
        )


def test_a_loops_magnetic_factor():
    antenna, _ = component("kHz,AF dB(S/m)\n9,-31.5\n30000,-41.5\n", "antenna")
    assert antenna.table.value_db == pytest.approx([20.02, 10.02], abs=0.01)


@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize("heading", ["Loss (dB)", "dB", "Cable 7"])
def test_loss_with_either_sign(heading, sign):
    cable, _ = component(f"MHz,{heading}\n30,{sign}0.5\n1000,{sign}3\n", "cable")
    assert cable.gain_db(np.array([30e6, 1e9])).tolist() == [-0.5, -3]


def test_a_correction_table_gives_a_preamps_gain_as_negative():
    text = fixture("rs_transducer.csv").replace("000;", "000;-2")
    preamp, notices = component(text, "preamp")
    assert (preamp.gain_db(np.array([30e6])).tolist(), notices, preamp.notices) == ([20.25], (), ())
    with pytest.raises(InputError, match="holds a gain"):
        component(text, "cable")


@pytest.mark.parametrize(
    ("text", "role", "cause"),
    [
        (fixture("siglent.csv"), "antenna", "a trace"),
        (fixture("plain_trace.csv"), "limit", "a trace"),
        (fixture("tinysa.csv"), "antenna", "a trace"),
        (fixture("tinysa.csv"), "cable", "a trace"),
        (fixture("plain_antenna.csv"), "cable", "an antenna factor"),
        (fixture("plain_antenna.csv"), "limit", "an antenna factor"),
        (fixture("cable_db.s2p"), "preamp", "a loss"),
        (fixture("cable_db.s2p"), "antenna", "a transmission"),
        (fixture("plain_limit.csv"), "preamp", "a limit"),
        ("MHz,Gain (dB)\n30,20\n1000,19\n", "cable", "a gain"),
        ("MHz,Gain (dBi)\n30,2\n1000,6\n", "preamp", "an antenna's gain"),
        ("MHz,Preamp gain (dB)\n30,20\n1000,19\n", "antenna", "an amplifier's gain"),
        ("MHz,Gain\n800,48\n4200,50\n", "antenna", "more like an amplifier's"),
        ("MHz,VSWR\n30,12\n1000,1.5\n", "antenna", "a VSWR"),
        ("Antenna SWR\n30,12\n1000,1.5\n", "antenna", "a VSWR"),
        ("MHz,VSWR\n30,1.1\n1000,1.5\n", "cable", "a VSWR"),
        ("MHz,S21(REAL),S21(IMAG)\n30,0.9,0.1\n1000,0.7,0.4\n", "cable", "loss in dB"),
        ("MHz,S21(MAG),S21(DEG)\n30,0.9,10\n1000,0.7,40\n", "cable", "loss in dB"),
        ("FUNIT: MHz\nUNIT: powerratio\n30 0.9\n1000 0.7\n", "cable", "'powerratio'"),
        ("MHz,Attenuation (dB/100 ft)\n30,3.9\n1000,24\n", "cable", "Scale it to the cable's length"),
        ("MHz,dB per 100 m\n30,3.9\n1000,24\n", "cable", "Scale it to the cable's length"),
        ("MHz,Attenuation (dB/m)\n30,0.04\n1000,0.24\n", "antenna", "a loss"),
        ("MHz,AF\n30,20\n", "antenna", "two frequencies"),
        ("MHz,AF\n30,20\n30,21\n40,22\n", "antenna", "30 MHz has two values"),
    ],
)
def test_a_table_of_another_kind_is_refused(text, role, cause):
    with pytest.raises(InputError, match=cause):
        component(text, role)


def level(limit, *megahertz, distance_m=3):
    return limit.level_at(np.array(megahertz) * 1e6, distance_m).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "MHz,Limit (dBuV/m)\n30,40\n88,40\n88,43.52\n216,43.52\n",
        "MHz,Limit (dBuV/m)\n216,43.52\n88,43.52\n88,40\n30,40\n",
        "MHz,Limit (dBuV/m)\n88,43.52\n30,40\n216,43.52\n88,40\n",
        "Start (MHz),Stop (MHz),Limit (uV/m)\n30,88,100\n88,216,150\n",
        "Frequency (MHz)\tField strength (µV/m)\n30-88\t100\n88 – 216\t150\n",
        "MHz dBuV/m\n30 to 88 40\n88 to 216 43.52\n",
    ],
)
def test_a_stepped_limit(text):
    limit, notices = component(text, "limit")
    assert level(limit, 30, 88, 88.1, 216) == pytest.approx([40, 40, 43.52, 43.52], abs=0.01)
    assert level(limit, 50, distance_m=10) == pytest.approx([40])
    assert "states no distance" in said(notices)


def test_a_limit_scales_only_from_a_stated_distance():
    for text, variant in [("MHz,Limit at 10 m (dBuV/m)", ""), ("MHz,dBuV/m", "10m")]:
        limit, notices = component(f"{text}\n30,30\n230,30\n", "limit", variant)
        assert (level(limit, 100), notices) == (pytest.approx([40.46], abs=0.01), ())


def test_an_unstated_slope_is_the_tighter():
    text = "MHz,dBuV\n1,60\n100,40\n10000,60\n"
    limit, notices = component(text, "limit")
    assert level(limit, 10, 1000) == pytest.approx([50, 40 + 20 * 900 / 9900])
    assert "@log" in said(notices)
    limit, notices = component(text, "limit", "log")
    assert (level(limit, 10, 1000), notices) == (pytest.approx([50, 50]), ())


def test_lines_for_two_detectors_are_both_judged_and_two_classes_are_a_choice():
    limit, _ = component("MHz,QP (dBuV),AV (dBuV)\n0.5,56,46\n5,56,46\n", "limit")
    assert [band.detector for band in limit.bands] == ["quasi-peak", "average"]
    classes = "MHz,Class A (dBuV),Class B (dBuV)\n0.5,73,56\n5,73,56\n"
    with pytest.raises(AmbiguityError, match=r'--limit "table.csv@Class A"'):
        component(classes, "limit")
    assert level(component(classes, "limit", "class b")[0], 1) == [56]


@pytest.mark.parametrize(
    ("text", "variant"),
    [
        *[
            (f"kHz;{heading}\n9;-31,5\n30000;-41,5", "")
            for heading in (
                "kH [dB(1/Ωm)]",
                "k dB/Ohm m",
                "dB(Ω⁻¹m⁻¹)",
                "AF dB(A/Vm)",
                "AF dBµA/m",
                "H-field AF",
            )
        ],
        ("kHz,Factor (dBpT/µV)\n9,-29.516\n30000,-39.516", ""),
        ("kHz,AF (dBpT)\n9,-29.516\n30000,-39.516", ""),
        ("Magnetic antenna factor\nkHz,dB\n9,-31.5\n30000,-41.5", ""),
        ("kHz,AF\n9,-31.5\n30000,-41.5", "dBS/m"),
        ("kHz,AF (dB/m)\n9,-31.5\n30000,-41.5", "dB(S/m)"),
        *[
            ("kHz,Magnetic AF (dB/m),Electric AF (dB/m)\n9,-31.5,20.02\n30000,-41.5,10.02", variant)
            for variant in ("", "dB/m", "dBS/m")
        ],
    ],
)
def test_a_loop_is_known_as_one(text, variant):
    antenna, _ = component(text, "antenna", variant)
    assert (antenna.magnetic, antenna.table.value_db) == (True, pytest.approx([20.02, 10.02], abs=0.01))


@pytest.mark.parametrize(
    "text",
    [
        "kHz,AF\n9,-31.5\n30000,-41.5",
        "kHz,AF (dB/m)\n9,-31.5\n30000,-41.5",
        "kHz,Magnetic AF (dB)\n9,30\n1000,-5",
    ],
)
def test_what_may_be_a_magnetic_factor_is_asked_about(text):
    with pytest.raises(AmbiguityError, match=r"table.csv@dBS/m or table.csv@dB/m"):
        component(text, "antenna")


@pytest.mark.parametrize("ratio", ["", ":1"])
def test_a_vswr_column_goes_with_the_antenna(ratio):
    antenna, notices = component(f"MHz,VSWR,AF\n30,2.5{ratio},18\n1000,1.25{ratio},24", "antenna")
    assert (points(antenna), notices) == ([(30e6, 18), (1e9, 24)], ())
    assert antenna.vswr.value_db.tolist() == [2.5, 1.25]


@pytest.mark.parametrize("title", ["Antenna factor and VSWR", "VSWR below 2.5"])
def test_a_mention_of_vswr_does_not_make_a_table_one(title):
    assert component(f"{title}\n30,18\n1000,24", "antenna")[0].quantity == "factor"


def test_a_numeric_gain_is_not_checked_as_if_in_db():
    assert component("MHz AF Gain Gain (dBi)\n100 8.2 1.58 2\n1000 24.2 3.98 6", "antenna")[1] == ()


def test_particulars_on_one_line():
    profile, _ = read_as_profile(Pasted("Model: BL-7 SN: 42 Date: today\n" + GAIN_AND_FACTOR), "antenna")
    assert (profile.model, profile.serial) == ("BL-7", "42")
