"""The limits that depend on a fundamental, against the rules' own arithmetic."""

import math

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.engine.limits.named_bands import RESTRICTED
from fieldsweep.errors import InputError
from tests.making import codes, floor_with, judged


def db(uv_m):
    return 20 * np.log10(uv_m)


def levels(name, mhz, line=0):
    return load_setup(limit=name).limit.lines[line].level_at(np.array(mhz) * 1e6, 3)


@pytest.mark.parametrize(
    ("mhz", "b_uv_m", "e_uv_m"),
    [(40.66, 2250, 1000), (40.7, 2250, 1000), (70, 1250, 500), (141, 1875, 750), (174, 3750, 1500),
     (230, 3750, 1500), (315, 6041.67, 2416.67), (433.92, 10996.67, 4398.67), (470, 12500, 5000),
     (915, 12500, 5000), (2440, 12500, 5000)],
)  # fmt: skip
def test_a_periodic_fundamental_and_its_peak_cap(mhz, b_uv_m, e_uv_m):
    for paragraph, uv_m in (("b", b_uv_m), ("e", e_uv_m)):
        name = f"fcc-15.231-{paragraph}@{mhz}MHz"
        assert levels(name, [mhz]) == pytest.approx(db(uv_m), abs=0.001)
        assert levels(name, [mhz], line=1) == pytest.approx(db(uv_m) + 20, abs=0.001)


@pytest.mark.parametrize(
    ("name", "low_mhz", "high_mhz", "below", "inside", "above"),
    [
        ("fcc-15.231-b@433.92MHz", 433.3776, 434.4624, 1099.667, 10996.67, 1099.667),
        ("fcc-15.231-b@470MHz", 469.4125, 470.5875, 1250, 12500, 1250),
        ("fcc-15.231-b@915MHz", 912.7125, 917.2875, 1250, 12500, 1250),
        ("fcc-15.231-b@70MHz", 70, 70.0875, 125, 1250, 125),
        ("fcc-15.231-e@40.68MHz", 40.66, 40.7, 100, 1000, 100),
        ("fcc-15.239@98.1MHz", 98, 98.2, 150, 250, 150),
        ("fcc-15.239@88.05MHz", 88, 88.15, 100, 250, 150),
        ("fcc-15.249@915MHz", 902, 928, 200, 50e3, 200),
        ("fcc-15.249@2402MHz", 2400, 2483.499999, 500, 50e3, 500),
        ("fcc-15.249@5.8GHz", 5725, 5875, 500, 50e3, 500),
        ("fcc-15.249@24.125GHz", 24000.000001, 24250, 500, 250e3, 500),
        ("fcc-15.249@24.125GHz", 48000, 48500, 500, 2500, 500),
        ("fcc-15.249@24.125GHz", 72000, 72750, 500, 2500, 500),
    ],
)
def test_both_edges_of_a_window(name, low_mhz, high_mhz, below, inside, above):
    found = levels(name, [low_mhz - 1e-6, low_mhz, high_mhz, high_mhz + 1e-6])
    np.testing.assert_allclose(found, db([below, inside, inside, above]), atol=0.001)


@pytest.mark.parametrize(
    ("name", "spurious_uv_m"),
    [("b@433.92MHz", 1099.667), ("e@433.92MHz", 439.867), ("b@100MHz", 125), ("e@100MHz", 50)],
)
def test_spurious_emissions_get_the_higher_limit_except_in_restricted_bands(name, spurious_uv_m):
    edges_hz = [edge for band in RESTRICTED for edge in (band.start_hz, band.stop_hz) if edge < math.inf]
    edges_hz = np.array([*edges_hz, 30e6, 88e6, 216e6, 1e9])
    at_hz = np.concatenate([np.geomspace(9e3, 50e9, 3001), edges_hz - 1, edges_hz, edges_hz + 1])
    limit = load_setup(limit=f"fcc-15.231-{name}").limit
    at_hz = at_hz[abs(at_hz - limit.fundamental_hz) > 1e6]

    general = load_setup(limit="fcc-15.209").limit
    general_db, general_cap_db = (line.level_at(at_hz, 3) for line in general.lines)
    restricted = np.any([(band.start_hz <= at_hz) & (at_hz <= band.stop_hz) for band in RESTRICTED], axis=0)
    raised = ~restricted & (db(spurious_uv_m) > general_db)
    average, peak = (line.level_at(at_hz, 3) for line in limit.lines)
    np.testing.assert_allclose(average, np.where(raised, db(spurious_uv_m), general_db), atol=0.001)
    np.testing.assert_allclose(peak, np.where(raised, db(spurious_uv_m) + 20, general_cap_db), atol=0.001)


def test_a_restricted_band_cuts_into_the_window():
    np.testing.assert_allclose(
        levels("fcc-15.231-b@410.2MHz", [410, 410.001]), db([200, 10008.33]), atol=0.001
    )


def test_only_an_average_fundamental_has_a_peak_cap():
    assert np.isnan(levels("fcc-15.249@915MHz", [915], line=1))
    assert levels("fcc-15.249@2440MHz", [2440], line=1) == pytest.approx(113.98, abs=0.01)
    assert levels("fcc-15.239@98.1MHz", [98.1], line=1) == pytest.approx(67.96, abs=0.01)


def test_the_scan_reaches_the_tenth_harmonic():
    assert load_setup(limit="fcc-15.231-b@315MHz").limit.required_span_hz == (9e3, 3150e6)


@pytest.mark.parametrize(
    ("signals", "verdict", "provisional"),
    [({433.9: 80, 867.8: 60}, "pass", False), ({433.9: 90}, "fail", True), ({433.9: 101}, "fail", False),
     ({433.9: 80, 406: 50}, "fail", True), ({436: 62}, "fail", True)],
)  # fmt: skip
def test_a_key_fob_is_judged_by_both_lines(signals, verdict, provisional):
    result = judged(floor_with(signals), limit="fcc-15.231-b@433.92MHz")
    assert (result.verdict, result.provisional) == (verdict, provisional)
    assert "limit-scope" in codes(result.warnings)


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("fcc-15.231-b", "Give it after an @, as in fcc-15.231-b@433.92MHz"),
        ("fcc-15.249@", "depends on the transmitter's fundamental"),
        ("fcc-15.231-b@433.92", "with its unit"),
        ("fcc-15.231-b@fob", "not a valid fundamental"),
        ("fcc-15.231-e@50MHz", "only 40.66 MHz to 40.7 MHz, 70 MHz and up"),
        ("fcc-15.249@868MHz", "no fundamental at 868 MHz"),
        ("fcc-15.231-b@406MHz", "restricted band 399.9 MHz to 410 MHz"),
        ("fcc-15.239@108MHz", "restricted band"),
        ("fcc-15.209@315MHz", "Leave out '@315MHz'"),
        ("fcc-18.305-ism@2450MHz", "not a unit of RF power"),
        ("fcc-18.305-ism@0W", "above zero"),
    ],
)
def test_a_wrong_fundamental_is_explained(name, says):
    with pytest.raises(InputError, match=says):
        load_setup(limit=name)
