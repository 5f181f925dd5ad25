"""The units that a result can be shown in, and the near field."""

from dataclasses import replace

import numpy as np
import pytest

from fieldsweep import InputError, load_setup
from fieldsweep.engine import display_units
from fieldsweep.engine.chain.gain_slope import with_gain_slope
from fieldsweep.engine.chain.near_field import in_near_field, near_field_spans_hz
from fieldsweep.engine.verdict.step_judge import StepJudge
from tests.making import DBUV_AT_0_DBM, judged, sweep_of


def shown(view, result):
    return view.unit.from_db(view.trace_db(result))


@pytest.mark.parametrize(
    ("name", "expected", "title"),
    [
        ("dBuV/m", 120, "Field strength (dBµV/m)"),
        ("uV/m", 1e6, "Field strength (µV/m)"),
        ("V/m", 1, "Field strength (V/m)"),
        ("dBuA/m", 68.48, "Magnetic field (dBµA/m)"),
        ("dBpT", 70.46, "Flux density (dBpT)"),
        ("uW/cm2", 0.2654, "Power density (µW/cm²)"),
        ("W/m2", 0.002654, "Power density (W/m²)"),
        ("eirp-dBm", 24.77, "EIRP from 3 m (dBm)"),
        ("erp-dBm", 22.62, "ERP from 3 m (dBm)"),
        ("dBm", 1.01, "Reading (dBm)"),
        ("dBuV", 108, "Reading across 50 Ω (dBµV)"),
        ("dBmV", 48, "Reading across 50 Ω (dBmV)"),
    ],
)
def test_one_volt_per_metre_in_each_view(name, expected, title):
    result = judged(sweep_of([100, 500], 108), antenna="10dB/m", cables="2dB")
    view = display_units.unit_view(name, result.setup)
    near = {"rel": 0.002} if view.unit.linear else {"abs": 0.02}
    assert shown(view, result) == pytest.approx([expected] * 2, **near)
    assert (view.name, view.axis_title) == (name, title)
    limit_db = result.limit + view.offset_db(result.frequency_hz)
    assert limit_db - view.trace_db(result) == pytest.approx(result.margin_db)
    assert view.unit.to_db(shown(view, result)[0]) == pytest.approx(view.trace_db(result)[0])


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("dBµV/m", "dBuV/m"),
        ("μW/cm²", "uW/cm2"),
        ("w/m^2", "W/m2"),
        ("EIRP", "eirp-dBm"),
        ("ERP dBm", "erp-dBm"),
    ],
)
def test_names_are_spelled_freely(typed, name):
    assert display_units.view_name(typed) == name


def test_numbers_for_people():
    setup = load_setup(antenna="dipole")
    assert [display_units.unit_view("uV/m", setup).text(each) for each in (43.52, np.nan)] == ["150", "–"]
    assert display_units.unit_view("W/m2", setup).text(-105.76) == "2.65e-11"
    assert [display_units.unit_view("dBm", setup).text(each) for each in (-3.26, -0.01)] == ["−3.3", "0.0"]


def test_conducted_views_show_the_corrected_level():
    result = judged(sweep_of([1], 50), antenna="none", cables="10dB", limit="none")
    levels = [
        shown(display_units.unit_view(name, result.setup), result)[0]
        for name in display_units.views_for(result.setup)
    ]
    assert levels == pytest.approx([60, 0, 60 - DBUV_AT_0_DBM], abs=0.001)


def test_a_reading_is_shown_where_no_table_reaches():
    result = judged(sweep_of([100], 50), antenna="typical-horn")
    assert shown(display_units.unit_view("dBuV", result.setup), result) == pytest.approx([50], abs=0.001)


def test_a_plane_wave_is_named_where_it_is_assumed():
    setup = load_setup(antenna="0dB/m")
    loop = replace(setup, chain=replace(setup.chain, antenna=replace(setup.chain.antenna, magnetic=True)))

    def assuming(setup):
        return {
            name
            for name in display_units.views_for(setup)
            if "plane wave" in display_units.unit_view(name, setup).note
        }

    assert assuming(setup) == {"dBuA/m", "dBpT", "uW/cm2", "W/m2"}
    assert assuming(loop) == set(display_units.FIELD_VIEWS) - {"dBuA/m", "dBpT"}


@pytest.mark.parametrize(
    ("make", "says"),
    [
        (lambda: display_units.unit_view("V/m", load_setup()), "V/m needs an antenna"),
        (lambda: display_units.unit_view("dBm", load_setup(), "dBuV/m"), "already in dBµV/m"),
        (lambda: display_units.unit_view("furlongs", load_setup()), "'furlongs' is not a unit"),
        (lambda: display_units.aperture_view(1e9, load_setup()), "needs an antenna"),
        (lambda: display_units.aperture_view(0, load_setup(antenna="5dBi")), "0 Hz"),
        (lambda: display_units.aperture_view(5e8, load_setup(antenna="typical-horn")), "500 MHz is outside"),
        (lambda: with_gain_slope(load_setup(antenna="typical-horn"), 1e9, 6.7), "has a table"),
        (lambda: with_gain_slope(load_setup(antenna="5dBi"), 1e9, 670), "670 dB per decade"),
    ],
)
def test_refusals(make, says):
    with pytest.raises(InputError, match=says):
        make()


@pytest.mark.parametrize("by_slope", [False, True])
def test_a_flat_field_through_a_horn_is_flat_in_the_aperture_view(by_slope):
    mhz = np.array([1000, 2000, 5000, 18000])
    gain_dbi = 5.9 + 6.7 * np.log10(mhz / 1000)
    reading_dbm = 80 - 77.22 - 20 * np.log10(mhz) + gain_dbi + 28
    setup = load_setup(antenna="5.9dBi" if by_slope else "typical-horn", preamp="28dB")
    if by_slope:
        setup = with_gain_slope(setup, 1e9, 6.7)
    result = StepJudge(setup).judge(sweep_of(mhz, reading_dbm + DBUV_AT_0_DBM))
    view = display_units.aperture_view(1e9, setup)

    assert view.trace_db(result) == pytest.approx([reading_dbm[0]] * 4, abs=0.01)
    assert view.trace_db(result)[2] - reading_dbm[2] == pytest.approx(9.30, abs=0.02)
    assert view.field_axis_db == pytest.approx(131.32 - 28, abs=0.02)
    assert view.trace_db(result) + view.field_axis_db == pytest.approx(result.level)
    assert view.axis_title == "Power at the aperture of 5.9 dBi at 1 GHz (dBm)"


@pytest.mark.parametrize(
    ("antenna", "distance", "spans_mhz"),
    [
        ("dipole", 1, [(1, 47.713)]),
        ("dipole", 100, []),
        ("typical-horn", 1, [(1, 47.713), (2602.4, 18000)]),
        ("typical-horn", 0.1, [(1, 18000)]),
    ],
)
def test_near_field_spans(antenna, distance, spans_mhz):
    setup = load_setup(antenna=antenna, distance=distance)
    spans_hz = near_field_spans_hz(setup, 1e6, 18e9)
    assert np.ravel(spans_hz) / 1e6 == pytest.approx(np.ravel(spans_mhz), rel=1e-4)
    frequency_hz = np.geomspace(1e6, 18e9, 50)
    shaded = [any(low <= each <= high for low, high in spans_hz) for each in frequency_hz]
    assert in_near_field(setup, frequency_hz).tolist() == shaded
