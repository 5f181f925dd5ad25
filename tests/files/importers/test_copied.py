"""Rows as a PDF gives them, and files that were trimmed in a spreadsheet."""

import numpy as np
import pytest

from fieldsweep.errors import InputError
from fieldsweep.files.importers.opening import Pasted, read_as_profile
from tests.files.importers.common import FACTOR_DB_M, TABLE_HZ, component, points, trace


def rows(pattern):
    gains_dbi = 20 * np.log10(np.array(TABLE_HZ) / 1e6) - 29.77 - FACTOR_DB_M
    return "".join(
        pattern.format(f=hz / 1e6, af=af, more=af + 1, dbi=round(dbi, 2), ratio=round(10 ** (dbi / 10), 3))
        + "\n"
        for hz, af, dbi in zip(TABLE_HZ, FACTOR_DB_M, gains_dbi, strict=True)
    )


@pytest.mark.parametrize(
    ("headings", "pattern"),
    [
        ("Frequency AF Gain VSWR\n(MHz) (dB/m) (dBi)", "{f} {af} {dbi} 1.5"),
        ("Frequency VSWR AF\n(MHz) (dB/m)", "{f} 2.5 {af}"),
        ("Frequency Gain VSWR Antenna Factor\nMHz dBi dB/m", "{f} {dbi} 2.5 {af}"),
        ("Frequency Numeric Gain Antenna Factor Gain\n(MHz) (dB/m) (dBi)", "{f} {ratio} {af} {dbi}"),
        ("Frequency Antenna Factor\n(MHz) (dB/m)", "{f} {af} ± 0.9"),
        ("Frequency\n(MHz)\nAntenna Factor\n(dB/m)\nGain\n(dBi)", "{f} {af} {dbi}"),
        ("Frequency\n(MHz)\nGain\n(dBi)\nAntenna\nFactor\n(dB/m)", "{f} {dbi} {af}"),
        ("Frequency\n(MHz)\nVSWR\nAF\n(dB/m)", "{f} 2.5 {af}"),
        ("Certificate 114\nFrequency (MHz)\nAntenna Factor (dB/m)\nGain (dBi)", "{f} {af} {dbi}"),
    ],
)
def test_headings_find_their_columns_without_tabs(headings, pattern):
    antenna, _ = component(f"{headings}\n{rows(pattern)}", "antenna")
    assert points(antenna) == list(zip(TABLE_HZ, FACTOR_DB_M, strict=True))


def test_polarizations_over_a_row_of_units():
    text = "Frequency Horizontal Vertical\n(MHz) AF (dB/m) AF (dB/m)\n" + rows("{f} {more} {af}")
    assert component(text, "antenna", "vertical")[0].table.value_db.tolist() == FACTOR_DB_M


@pytest.mark.parametrize("variant", ["horizontal,10m", "10m,horizontal", "horizontal, 10 m"])
def test_a_distance_after_a_comma_counts(variant):
    text = "MHz,AF horizontal 3 m (dB/m),AF horizontal 10 m (dB/m)\n" + rows("{f},{more},{af}")
    profile, _ = read_as_profile(Pasted(text), "antenna", variant)
    assert [value for _, value in profile.table[0].points] == FACTOR_DB_M


@pytest.mark.parametrize(
    "opening",
    [
        "",
        "Frequency (MHz),Level (dBuV)\n",
        "AllTrace\nSwept SA\nA.14,N9038A\nY Axis Units,dBuV\nDATA\n",
        "Type,ESRP,\nx-Unit,Hz,\ny-Unit,dBuV,\nValues,400,\n",
    ],
)
@pytest.mark.parametrize("decimals", [1, 6])
def test_levels_are_not_taken_for_frequencies(opening, decimals):
    levels = np.random.default_rng(1).normal(20, 2, (400, 2)).round(decimals)
    with pytest.raises(InputError, match="goes up and down like levels"):
        trace(opening + "".join(f"{one},{other}\n" for one, other in levels))


@pytest.mark.parametrize("axis", [np.linspace, np.geomspace])
def test_shuffled_rows_in_megahertz_are_still_a_trace(axis):
    shuffled = np.random.default_rng(1).permutation(axis(0.15, 30, 400))
    sweep, _ = trace("MHz,dBm\n" + "".join(f"{mhz:.5f},-70\n" for mhz in shuffled))
    assert sweep.frequency_hz == pytest.approx(axis(0.15e6, 30e6, 400), abs=10)
