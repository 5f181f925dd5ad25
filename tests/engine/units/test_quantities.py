import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep import InputError
from fieldsweep.engine.units.quantities import format_frequency, parse_distance, parse_frequency, parse_level


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        ("30MHz", 30e6),
        ("1.5 GHz", 1.5e9),
        ("120k", 120e3),
        ("30 mhz", 30e6),
        ("30M", 30e6),
        ("3e7", 30e6),
        (" 1,5\N{NO-BREAK SPACE}GHz ", 1.5e9),
        ("0,150 MHz", 150e3),
        ("1,000,000", 1e6),
        ("1.705 MHz", 1_705_000),
        (".5MHz", 500e3),
        (30e6, 30e6),
    ],
)
def test_frequencies_as_people_type_them(text, hertz):
    assert parse_frequency(text) == hertz


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("30 furlongs", "not a unit of frequency"),
        ("MHz", "not a valid frequency"),
        ("", "not a valid frequency"),
        ("-5MHz", "negative"),
        ("1,000 MHz", "thousands or decimals"),
        ("1.2.3 MHz", "not a usable number"),
        ("1e999", "not a usable number"),
        ("nan", "not a valid frequency"),
    ],
)
def test_bad_frequencies(text, says):
    with pytest.raises(InputError, match=says):
        parse_frequency(text)


@pytest.mark.parametrize(
    ("text", "metres"), [("10ft", 3.048), ("3", 3), ("3 Metres", 3), ("80cm", 0.8), ("10'", 3.048)]
)
def test_distances(text, metres):
    assert parse_distance(text) == pytest.approx(metres)


@pytest.mark.parametrize("text", ["0m", "-3m", "3 MHz"])
def test_bad_distances(text):
    with pytest.raises(InputError):
        parse_distance(text)


@pytest.mark.parametrize(
    ("text", "level", "unit"),
    [
        ("100 µV/m", 40, "dBuV/m"),
        ("100 μV/m", 40, "dBuV/m"),
        ("50 mV/m", 93.98, "dBuV/m"),
        ("40 dB(uV/m)", 40, "dBuV/m"),
        ("−44.6dBmV", 15.4, "dBuV"),
        ("66 DBUV", 66, "dBuV"),
    ],
)
def test_levels(text, level, unit):
    assert parse_level(text) == (pytest.approx(level, abs=0.005), unit)


@pytest.mark.parametrize(
    ("hertz", "text"),
    [(30e6, "30 MHz"), (1e9, "1 GHz"), (999_999_999.9, "1 GHz"), (9e3, "9 kHz"), (0, "0 Hz")],
)
def test_frequencies_are_written_without_powers_of_ten(hertz, text):
    assert format_frequency(hertz) == text


@given(st.integers(0, 10**11))
def test_what_is_written_reads_back(hertz):
    assert parse_frequency(format_frequency(hertz, 12)) == hertz


@given(st.text("0123456789.,eE+- kMGHzµ−", max_size=30))
def test_any_text_is_a_frequency_or_our_own_error(text):
    with contextlib.suppress(InputError):
        assert 0 <= parse_frequency(text) < 1e40
