"""One spelling of a unit means the same typed, in an option and in a heading."""

import pytest

from fieldsweep.engine.units.grammar import names_ratio, parse_unit, units_in
from fieldsweep.engine.units.quantities import find_unit, parse_level
from fieldsweep.engine.units.table import UNITS

SPELLINGS = {
    "dBuV/m": [
        *["dBµ V/m", "dB μV / m", "dB(µV/m)", "dB (uV)/m", "dB re 1 µV/m", "dB re. 1µV/m", "dB rel 1 uV/m"],
        *["dB µV m-1", "dBµV·m⁻¹", "dBuVPerMeter", "dB microvolts per metre", "дБмкВ/м", "dB?V/m", "dBÂµV/m"],
    ],
    "dBuV": ["dBµ V", "dB(uV)", "dB re 1 µV", "DBUV", "dBµVrms"],
    "dBuA": ["dBµA", "dB µA", "dB(μA)", "dB re 1 µA"],
    "dBuA/m": ["dBµ A/m"],
    "dBohm": ["dBΩ", "dB\u2126", "dB(Ohm)", "dB ohms", "dB re 1 Ω", "dB(V/A)"],
    "dBm": ["dBmW", "dB(mW)", "dB re 1 mW"],
    "dB/m": ["dB(1/m)", "dB m-1", "dB / m"],
    "dBS/m": ["dB(S/m)", "dB(1/Ωm)", "dB(Ω⁻¹m⁻¹)"],
    "uV/m": ["µ V/m", "microvolts/meter"],
    "mV/m": ["m V/m"],
    "V/V": ["V / V"],
    "MHz": ["МГц", "megahertz"],
}


@pytest.mark.parametrize(("name", "spelt"), [(name, one) for name, all in SPELLINGS.items() for one in all])
def test_every_spelling_is_known_everywhere(name, spelt):
    assert (parse_unit(spelt), find_unit(spelt, [name])) == (name, name)
    for heading in (f"Level ({spelt})", f"Level [{spelt}] at 3 m", f"Level in {spelt}", f"Level/{spelt}"):
        assert units_in(heading) == (name,), heading


def test_no_two_units_share_a_spelling():
    assert [parse_unit(name) for name in UNITS] == list(UNITS)


def test_a_typed_level():
    assert parse_level("40 dB re 1 µV/m") == (40, "dBuV/m")


@pytest.mark.parametrize(
    "heading",
    [
        "dBµV/m/MHz",
        "dBm / Hz",
        "dB re 20 µV/m",
        "n V/m",
        "?V/m",
        "dBµ",
        "dB(µ)",
        "dBx V/m",
        "µV/m/kHz",
        "dBc",
    ],
)
def test_a_part_of_a_unit_is_never_taken_for_it(heading):
    (found,) = units_in(f"Level ({heading})")
    assert found not in UNITS


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("Limit 3 m V/m", ("V/m",)),
        ("Level dBm V", ("dBm",)),
        ("Gain (dB) V", ("dB",)),
        ("dB(S21)", ("dB",)),
        ("MA_vert", ()),
        ("Loss in 50 Ω with a 10 dB pad, RBW 9 kHz", ()),
        ("FreqMHz", ("MHz",)),
    ],
)
def test_what_stands_beside_a_unit_is_no_part_of_it(heading, units):
    assert units_in(heading) == units


def test_plain_ratios():
    assert all(map(names_ratio, ["Gain [-]", "Gain (1)", "Gain (lin.)", "Numeric gain", "Gain / 1"]))
    assert not any(map(names_ratio, ["Gain (dB)", "Gain, linear polarization", "Gain 1"]))
