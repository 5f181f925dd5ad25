"""A senseless value is refused by name, and a doubtful one is warned of."""

import re

import pytest

from fieldsweep import InputError

FIELD = "field --level -50dBm --frequency 100MHz --antenna dipole"
AMPLIFIER = "amplifier --field 10V/m --antenna 6dBi"
SIZING = f"{AMPLIFIER} --frequency 1GHz"

REFUSED = {
    f"{FIELD} --distance 0m": "distance '0m'",
    f"{FIELD} --frequency 0Hz": "frequency '0Hz'",
    f"{FIELD} --antenna typical-horn": "100 MHz is outside the table of 'typical-horn', 1 GHz to 18 GHz",
    f"{FIELD} --frequency 90GHz --cable typical-coax-5m": "outside the table of 'typical-coax-5m'",
    f"{FIELD} --level 40dBuV/m": "'40dBuV/m' is a field, where a power is expected",
    f"{FIELD} --level -50": "level '-50' needs a number and a known unit",
    f"{FIELD} --level 0W": "level '0W' is not valid",
    f"{FIELD} --level 9000dBm": "'9000dBm' is not physically possible",
    f"{FIELD} --antenna none": "antenna 'none'",
    f"{FIELD} --antenna 0x": "gain '0x'",
    f"{FIELD} --impedance 0": "impedance '0'",
    f"{SIZING} --field 10W": "'10W' is a power, where a field is expected",
    f"{SIZING} --vswr 0.5": "VSWR '0.5'",
    f"{SIZING} --vswr 14dB": "VSWR '14dB' is not a plain number",
    f"{SIZING} --vswr antenna": "no VSWR table",
    f"{SIZING} --am-depth 80": "AM depth '80'",
    f"{SIZING} --headroom -1dB": "headroom '-1dB'",
    f"{SIZING} --reference-offset -1m": "reference offset '-1m'",
    f"{SIZING} --rating 3V/m": "rating '3V/m' is a field",
    f"{SIZING} --start 80MHz": "A frequency and a band",
    AMPLIFIER: "Give a frequency, or a start and a stop",
    f"{AMPLIFIER} --start 2GHz --stop 1GHz": "band from 2 GHz to 1 GHz is empty",
    f"{AMPLIFIER} --antenna typical-horn --start 80MHz": "80 MHz is outside",
    "reading --frequency 1MHz --antenna dipole": "one of these: field, limit",
    "reading --limit fcc-15.109-b --frequency 1MHz --antenna dipole": "no limit at the frequency 1 MHz",
    "reading --limit fcc-15.107-b --frequency 1MHz --antenna dipole": "limits conducted voltage",
    "eirp --eirp 1W --erp 1W": "only one of these: EIRP, ERP",
    "antenna --aperture 0m2 --frequency 1GHz": "aperture '0m2'",
    "units --level 1W --to V/m": "only through an antenna",
    "units --level 1W --to horsepower": "'horsepower' is not a unit",
    "distance --field 1V/m --distance 3m --to 1m --slope -20": "slope '-20'",
    "far-field --frequency 1GHz --size 0": "size '0'",
    "mismatch --return-loss -10dB": "return loss '-10dB'",
    "mismatch --return-loss 0dB": "return loss '0dB'",
    "mismatch --reflection 1": "reflection '1'",
}


@pytest.mark.parametrize("words", REFUSED)
def test_refused(calculate, words):
    with pytest.raises(InputError, match=re.escape(REFUSED[words])):
        calculate(words)


@pytest.mark.parametrize(
    ("words", "codes"),
    [
        (f"{FIELD} --antenna 15dB/m", []),
        (f"{FIELD} --antenna 15dB/m --distance 30cm", ["near-field"]),
        (f"{FIELD} --antenna -30dB(S/m)", ["plane-wave"]),
        (f"{FIELD} --antenna typical-horn --frequency 18GHz", ["typical-antenna", "near-field"]),
        ("friis --frequency 1MHz --distance 1m", ["near-field"]),
        ("far-field --frequency 5GHz --size 24cm --distance 1m", ["near-field"]),
        ("far-field --frequency 5GHz --size 24cm --distance 2m", []),
        ("units --level 1nT --to V/m", ["plane-wave"]),
        ("units --level 1nT --to A/m", []),
        (f"{SIZING} --rating 1W", ["amplifier-short"]),
        (f"{SIZING} --rating 10W", []),
    ],
)
def test_warned(calculate, words, codes):
    assert calculate(words)["warnings"] == codes
