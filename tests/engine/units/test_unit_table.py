import numpy as np
import pytest

from fieldsweep import InputError
from fieldsweep.engine.units.levels import parse_any_level
from fieldsweep.files.importers.levels import in_decibels


@pytest.mark.parametrize(
    ("number", "unit", "level_db", "base"),
    [
        (2, "mW", 3.01, "dBm"),
        (40, "dBuW", 10.0, "dBm"),
        (3, "V/m", 129.54, "dBuV/m"),
        (0, "dBuA/m", 51.52, "dBuV/m"),  # 377 µV/m
        (-120, "dBA/m", 51.52, "dBuV/m"),
        (-160, "dBG", 49.54, "dBuV/m"),  # 1 pT, which times c is 299.8 µV/m
        (0, "dBW/m2", 145.76, "dBuV/m"),  # √377 V/m
    ],
)
def test_a_level_means_the_same_typed_and_in_a_file(number, unit, level_db, base):
    values, read_base = in_decibels(np.array([float(number)]), unit)
    assert (values[0], read_base) == (pytest.approx(level_db, abs=0.01), base)
    assert parse_any_level(f"{number} {unit}").base_db() == pytest.approx(level_db, abs=0.01)


@pytest.mark.parametrize("text", ["5", "dBm", "5 furlongs", "5 dBi", "5 dB", "5 dB/m"])
def test_a_level_needs_a_number_and_a_unit_of_level(text):
    with pytest.raises(InputError, match="needs a number and a known unit"):
        parse_any_level(text)


def test_a_fault_in_the_number_is_named_whatever_words_the_text_holds():
    with pytest.raises(InputError, match="thousands or decimals"):
        parse_any_level("1,500 units")
