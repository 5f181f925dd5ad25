"""From reading to field, against published worked values."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep import load_setup
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, mismatch_loss_db


def db(value):
    return pytest.approx(value, abs=0.02)


def field_dbuv_m(dbm, mhz, **chain):
    return dbm + load_setup(**chain).chain.correction_db(np.array([mhz * 1e6]))[0]


def field_uv_m(dbm, mhz, **chain):
    return 10 ** (field_dbuv_m(dbm, mhz, **chain) / 20)


def factor(antenna, mhz):
    return load_setup(antenna=antenna).chain.antenna.factor_db_m(np.array([mhz * 1e6]))[0]


def isotropic(impedance_ohm, gain_dbi=0.0):
    return Antenna("", Table.constant(gain_dbi), quantity="gain", impedance_ohm=impedance_ohm)


@pytest.mark.parametrize(("ohm", "volts_db", "factor_db"), [(50, 106.99, -29.77), (75, 108.75, -31.53)])
def test_constants_follow_the_impedance(ohm, volts_db, factor_db):
    assert dbuv_minus_dbm(ohm) == db(volts_db)
    assert isotropic(ohm).factor_db_m(np.array([1e6]))[0] == db(factor_db)


def test_linear_antenna_factor():
    one_metre_mhz = 299.792458
    assert 10 ** (factor("0dBi", one_metre_mhz) / 20) == pytest.approx(9.73, rel=0.002)


def test_horn_by_gain_and_by_factor():
    assert factor("17dBi", 2300) == db(20.46)
    assert field_dbuv_m(-12, 2300, antenna="17dBi", preamp="28dB") == db(87.45)
    assert field_dbuv_m(-12, 2300, antenna="20.46dB/m", preamp="28dB") == db(87.45)


def test_constant_factor_and_cable():
    assert field_dbuv_m(-50, 100, antenna="15dB/m") == db(71.99)
    assert field_uv_m(-50, 100, antenna="15dB/m") == pytest.approx(3976, rel=0.002)
    assert field_uv_m(-50, 100, antenna="15dB/m", cables=["5dB"]) == pytest.approx(7071, rel=0.002)


def test_gain_and_factor_convert_both_ways():
    assert factor(f"{10 * math.log10(2.05)}dBi", 100) == db(7.11)
    assert load_setup(antenna="7.11dB/m").chain.antenna.gain_dbi(np.array([100e6]))[0] == db(3.12)


@pytest.mark.parametrize(
    ("antenna", "at_1_mhz"), [("dipole", -31.92), ("0dBd", -31.92), ("dipole-balun", -31.42)]
)
def test_half_wave_dipole(antenna, at_1_mhz):
    assert factor(antenna, 100) == db(40 + at_1_mhz)


def test_cable_trade_dipole():
    dbm = -44.6 + 60 - dbuv_minus_dbm(75)
    assert dbm == db(-93.35)
    assert field_uv_m(dbm, 121.2625, antenna="catv-dipole") == pytest.approx(14.99, rel=0.002)
    assert field_uv_m(dbm, 121.2625, antenna="dipole") == pytest.approx(14.78, rel=0.002)
    assert 10 ** (factor("catv-dipole", 1) / 20) == pytest.approx(0.021)


def test_the_exact_dipole_rule_and_the_error_of_a_50_ohm_voltage():
    exact = isotropic(73.2, 10 * math.log10(1.64)).factor_db_m(np.array([1e6]))[0]
    assert 10 ** (exact / 20) == pytest.approx(0.0209543, rel=0.002)
    naive_dbuv_m = -93.35 + 106.99 + factor("catv-dipole", 121.2625)
    assert field_dbuv_m(-93.35, 121.2625, antenna="dipole") - naive_dbuv_m == pytest.approx(1.6, abs=0.05)


def test_mismatch_and_matching_pad():
    assert mismatch_loss_db(1.5) == db(0.18)
    bare = field_dbuv_m(-90, 100, antenna="catv-dipole")
    assert field_dbuv_m(-90, 100, antenna="catv-dipole", cables="mismatch-75-50") - bare == db(0.18)
    assert field_dbuv_m(-90, 100, antenna="catv-dipole", cables="min-loss-pad") - bare == db(5.72)


@given(st.floats(0.01, 40_000), st.floats(-30, 30), st.floats(10, 600))
def test_the_field_from_a_gain_is_the_same_at_any_impedance(mhz, gain_dbi, ohm):
    correction_db = Chain(isotropic(ohm, gain_dbi)).correction_db(np.array([mhz * 1e6]))[0]
    assert correction_db == db(77.22 + 20 * math.log10(mhz) - gain_dbi)


def test_a_parts_kind_sets_its_sign():
    expected = db(-50 + 106.99 + 10 + 2 + 3 - 28)
    assert field_dbuv_m(-50, 100, antenna="10dB/m", cables=["2dB", "3dB"], preamp="28dB") == expected
    assert field_dbuv_m(-50, 100, antenna="10dB/m", cables=["-2dB", "3dB"], preamp="-28dB") == expected


def test_conducted_work_gives_a_voltage():
    assert field_dbuv_m(-50, 1, antenna="none", cables=["10dB"]) == db(66.99)


@pytest.mark.parametrize(("log", "at_100"), [(False, 10 + 20 * 90 / 990), (True, 20)])
def test_tables_interpolate_and_never_extrapolate(log, at_100):
    table = Table(np.array([10e6, 1000e6]), np.array([10.0, 30.0]), log)
    values = table.at(np.array([0, 10e6 - 1, 10e6, 100e6, 1000e6, 1000e6 + 1]))
    np.testing.assert_allclose(values, [np.nan, np.nan, 10, at_100, 30, np.nan])
