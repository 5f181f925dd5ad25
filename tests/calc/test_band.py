"""Sizing an amplifier across a band."""

import numpy as np
import pytest

from fieldsweep import InputError, calc
from tests.making import antenna_file, codes

NET_W = (10 * 3) ** 2 / 30 / 10**0.6


@pytest.fixture
def sizing(tmp_path):
    """A constant 6 dBi, with a peak of VSWR far narrower than the grid."""
    points = "[[100, 2], [333.3, 2], [333.31, 20], [333.32, 2], [900, 2]]"
    vswr = f'[vswr]\nfrequency_unit = "MHz"\npoints = {points}'
    path = antenna_file(tmp_path / "lpda.toml", [(80, 6), (1000, 6)], "dBi", vswr)
    return {"field": "10 V/m", "antenna": path}


def test_the_worst_frequency_and_what_an_owned_amplifier_reaches(sizing):
    band = calc.amplifier(**sizing, vswr="antenna", cables="2dB", rating="20W")
    worst_w, usual_w = NET_W * 10**0.941, NET_W * 10**0.251
    assert band["worst_frequency_hz"] == pytest.approx(333.31e6)
    assert band["amplifier_power_w"] == pytest.approx(worst_w, rel=0.002)
    assert band["reachable_field_v_m"] == pytest.approx(10 * np.sqrt(20 / worst_w), rel=0.002)
    assert band.curve.frequency_hz[[0, -1]] == pytest.approx([100e6, 900e6])
    assert band.curve.amplifier_power_w[0] == pytest.approx(usual_w, rel=0.002)
    assert band.curve.reachable_field_v_m.min() == pytest.approx(band["reachable_field_v_m"])
    assert [notice.message for notice in band.warnings] == [
        "An amplifier of 20 W is too weak for 10 V/m at 333.31 MHz."
    ]


def test_the_vswr_table_applies_only_when_asked_for(sizing):
    bare = calc.amplifier(**sizing)
    assert (bare["allowance_db"], codes(bare.warnings)) == (0, ["vswr-unused"])
    assert "7.41 dB" in bare.warnings[0].message
    assert calc.amplifier(**sizing, customary=True)["mismatch_db"] == pytest.approx(7.41, abs=0.02)


def test_the_vswr_table_is_not_extrapolated(sizing):
    with pytest.raises(InputError, match="90 MHz is outside the table of 'VSWR of lpda"):
        calc.amplifier(**sizing, vswr="antenna", frequency="90MHz")
    assert not calc.amplifier(**sizing, frequency="90MHz").warnings
