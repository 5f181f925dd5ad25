"""Each conversion inverts, and different routes to one figure agree."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldsweep import InputError, calc
from fieldsweep.engine.calculators.forms import FORMS
from fieldsweep.engine.units.table import LEVEL_UNITS

hertz = st.floats(4, 10.6).map(lambda exponent: 10**exponent)
metres = st.floats(0.1, 1e4)
decibels = st.floats(-40, 40)
ohms = st.sampled_from([50, 75])
few = settings(max_examples=30)


def same(value):
    return pytest.approx(value, rel=1e-7, abs=1e-7)


def key_of(unit):
    return unit.lower().replace("/", "_")


@pytest.mark.parametrize("unit", LEVEL_UNITS)
@settings(max_examples=5)
@given(decibels, ohms)
def test_every_unit_inverts(unit, level_db, ohm):
    base = "dBuV/m" if LEVEL_UNITS[unit].is_field else "dBm"
    there = calc.units(level=f"{level_db}{base}", to=unit, impedance=ohm)[key_of(unit)]
    assert calc.units(level=f"{there} {unit}", to=base, impedance=ohm)[key_of(base)] == same(level_db)


@few
@given(decibels, hertz, decibels, decibels, ohms)
def test_reading_and_field_invert_and_gain_and_factor_agree(dbm, frequency, gain_dbi, path_db, ohm):
    chain = {"frequency": frequency, "path_gain": path_db, "impedance": ohm}
    by_gain = calc.field(level=f"{dbm}dBm", antenna=f"{gain_dbi}dBi", **chain)
    factor = f"{by_gain['antenna_factor_db_m']}dB/m"
    field_dbuv_m = by_gain["field_dbuv_m"]
    by_hand = dbm - path_db + 77.22 + 20 * math.log10(frequency / 1e6) - gain_dbi
    assert field_dbuv_m == pytest.approx(by_hand, abs=0.01)
    assert calc.field(level=f"{dbm}dBm", antenna=factor, **chain)["field_dbuv_m"] == same(field_dbuv_m)
    assert calc.reading(field=f"{field_dbuv_m}dBuV/m", antenna=factor, **chain)["reading_dbm"] == same(dbm)


@few
@given(decibels, hertz, metres, ohms)
def test_an_antennas_figures_invert(gain_dbi, frequency, distance, ohm):
    place = {"frequency": frequency, "distance": distance, "impedance": ohm}
    figures = calc.antenna(antenna=f"{gain_dbi}dBi", **place)
    for known in [
        {"antenna": f"{figures['antenna_factor_db_m']}dB/m"},
        {"antenna": f"{figures['gain_dbd']}dBd"},
        {"antenna": f"{figures['gain']}x"},
        {"antenna": f"{figures['magnetic_factor_db_s_m']}dB(S/m)"},
        {"antenna": f"{figures['flux_factor_db_t_v']}dB(T/V)"},
        {"aperture": figures["aperture_m2"]},
        {"transmit_factor": figures["transmit_factor_db_m"]},
    ]:
        assert calc.antenna(**known, **place)["gain_dbi"] == same(gain_dbi), known


@few
@given(decibels, metres, metres, st.sampled_from([20, 40]))
def test_radiated_power_and_distance_invert(level_db, near, far, slope):
    source = calc.eirp(field=f"{level_db}dBuV/m", distance=near)
    assert calc.eirp(eirp=f"{source['eirp_w']}W", distance=near)["field_dbuv_m"] == same(level_db)
    assert calc.eirp(erp=f"{source['erp_dbm']}dBm", distance=near)["field_dbuv_m"] == same(level_db)
    moved = calc.distance(field=f"{level_db}dBuV/m", distance=near, to=far, slope=slope)["field_uv_m"]
    assert calc.distance(field=f"{moved}uV/m", distance=far, to=near, slope=slope)["field_dbuv_m"] == same(
        level_db
    )


@few
@given(st.floats(0.1, 200), hertz, metres, decibels, decibels)
def test_the_amplifiers_power_sent_by_friis_reads_back_as_its_field(v_m, frequency, distance, tx_dbi, rx_dbi):
    place = {"frequency": frequency, "distance": distance}
    watts = calc.amplifier(field=f"{v_m}V/m", antenna=f"{tx_dbi}dBi", **place)["net_power_w"]
    link = calc.friis(power=f"{watts}W", tx_antenna=f"{tx_dbi}dBi", rx_antenna=f"{rx_dbi}dBi", **place)
    read = calc.field(level=f"{link['received_dbm']}dBm", antenna=f"{rx_dbi}dBi", **place)
    assert read["field_uv_m"] == same(v_m * 1e6)
    assert read["eirp_dbm"] == same(link["eirp_dbm"])


@few
@given(st.floats(1.01, 100))
def test_a_match_inverts(vswr):
    match = calc.mismatch(vswr=vswr)
    assert calc.mismatch(return_loss=match["return_loss_db"])["vswr"] == same(vswr)
    assert calc.mismatch(reflection=match["reflection"])["vswr"] == same(vswr)
    assert calc.mismatch(mismatch_loss=match["mismatch_loss_db"])["vswr"] == same(vswr)
    assert calc.mismatch(load=50 / vswr)["vswr"] == same(vswr)


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_anything_typed_gives_numbers_or_a_message(form):
    numbers = ["0", "-1", "1e-320", "1e29", "-1e29", "1e999"]
    typed = [
        "",
        "-",
        "nan",
        "<b>",
        *(number + unit for number in numbers for unit in ["", "dB", "dBi", "W", "V/m"]),
    ]
    usual = {asked.name: asked.example for asked in form.inputs if asked.example}
    for asked in form.inputs:
        others = {
            name: text for name, text in usual.items() if not {name, asked.name} <= set(form.alternatives)
        }
        for text in typed:
            with contextlib.suppress(InputError):
                result = getattr(calc, form.name)(**others | {asked.name: text})
                assert not any(math.isnan(value) for value in result.values()), (asked.name, text)
                assert result.answer in str(result)
