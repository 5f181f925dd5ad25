import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep_drivers.replies import field_unit, means, to_dbm, values


@pytest.mark.parametrize(
    "reply", [b"-1.5,-2", b"-1.5,-2,", b",-1.5,-2", b" -1.500000e+00, -2.000000e+00", b"\0-1.5,-2\0\r\n"]
)
def test_every_make_of_list(reply):
    assert values(reply).tolist() == [-1.5, -2]


@pytest.mark.parametrize("reply", [b"", b"-1.5,,-2", b"-1.5,\x85-2", b"-1.5-2.5,3", b'0,"No error"'])
def test_a_garbled_list_is_not_data(reply):
    with pytest.raises(ValueError, match="convert"):
        values(reply)


@pytest.mark.parametrize(
    ("unit", "level"),
    [
        ("DBM", -30),
        ("dBmV", 16.99),
        ("DBUV", 76.99),
        ("DBUV_M", 76.99),
        ("DBUA", 43.01),
        ("W", 1e-6),
        ("V", 7.071e-3),
    ],
)
def test_one_microwatt_in_each_unit(unit, level):
    assert to_dbm(np.array([float(level)]), unit) == pytest.approx([-30], abs=0.001)


@pytest.mark.parametrize(("unit", "filler"), [("DBM", 9.91e37), ("DBM", -1000), ("DBUV", -893.0103)])
def test_no_value_becomes_nan(unit, filler):
    assert np.isnan(to_dbm(np.array([-20.0, filler]), unit)).tolist() == [False, True]


@pytest.mark.parametrize(
    "levels", [[-80.0, 3e12], [-80.0, -4e5], [-80.0, 1e-32], [-80.0, -1e-32], [-80.0, np.inf]]
)
def test_impossible_levels_are_garbled(levels):
    with pytest.raises(ValueError, match="impossible"):
        to_dbm(np.array(levels))


@given(st.integers(0, 2**32))
def test_the_wrong_byte_order_is_never_taken_for_levels(seed):
    block = np.random.default_rng(seed).uniform(-110, -20, 101).astype(">f4").tobytes()
    with pytest.raises(ValueError, match="impossible"):
        to_dbm(values(block, "<f4"))


@pytest.mark.parametrize(
    ("reply", "value", "same"),
    [
        ("POSitive", "POS", True),
        ("QPEAK", "QPE", True),
        ('"SA"', "SA", True),
        ("SAN", "SA", False),
        ("+0.00000000E+000", "OFF", True),
        ("REAL,+32", "REAL,32", True),
        ("REAL,64", "REAL,32", False),
        ("ASC,8", "ASC", True),
        ("DBMV", "DBM", False),
        ("10", "1", False),
    ],
)
def test_what_a_reply_means(reply, value, same):
    assert means(reply, value) is same


def test_only_field_units_show_an_antenna_factor():
    units = ["DBUVM", "DBUV_M", "dBuV/m", "DBUAM", "DBPT", "DBM", "DBMV", "DBUV", "DBMA", "V"]
    assert [unit for unit in units if field_unit(unit)] == units[:5]
