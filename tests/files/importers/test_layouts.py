"""Tables that run across the page, stand side by side, or come one cell to a line."""

import pytest

from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers.opening import Pasted, inspect
from tests.files.importers.common import component, points, said, trace

EXPECTED = [(30e6, 18.5), (50e6, 12), (100e6, 10), (200e6, 11.5), (300e6, 13), (1000e6, 22.5)]
BY_ROW = "30 18.5 50 12 100 10 200 11.5 300 13 1000 22.5"
MEGAHERTZ, FACTORS = "30 50 100 200 300 1000", "18.5 12 10 11.5 13 22.5"


def down(*parts):
    return "\n".join(part.replace(" ", "\n") if part[0].isdigit() else part for part in parts)


SPELT_OUT = {
    "across": "Model: BL-7\nFrequency (MHz),30,50,100,200,300,1000\nAF (dB/m),18.5,12,10,11.5,13,22.5\nEnd",
    "across, pasted": f"Frequency MHz {MEGAHERTZ}\nAF at 3 m (dB/m) {FACTORS.replace('.', ',')}",
    "across, with units and VSWR": "f\tMHz\t30\t50\t100\t200\t300\t1000\nVSWR\t\t9\t\t3\t2\t2\t2\n"
    "k\tdB/m\t18.5\t12\t10\t11.5\t13\t22.5",
    "across, wrapped": "MHz;30;50;100\nAF;18,5;12;10\n\nMHz;200;300;1000\nAF;11,5;13;22,5",
    "across, short last line": "MHz 30 50 100 200 300\nAF 18.5 12 10 11.5 13\nMHz 1000\nAF 22.5",
    "three pairs": "MHz AF MHz AF MHz AF\n30 18.5 100 10 300 13\n50 12 200 11.5 1000 22.5",
    "pairs along the rows": "MHz dB/m MHz dB/m\n30 18.5 50 12\n100 10 200 11.5\n300 13 1000 22.5",
    "three pairs along the rows": "MHz AF MHz AF MHz AF\n30 18.5 50 12 100 10\n200 11.5 300 13 1000 22.5",
    "along the rows, no headings": "Antenna factor, MHz\n30 18.5 50 12\n100 10 200 11.5\n300 13 1000 22.5",
    "pairs in two units": "MHz,AF,GHz,AF\n30,18.5,0.2,11.5\n50,12,0.3,13\n100,10,1,22.5",
    "pairs that share a row": "MHz,AF,MHz,AF\n30,18.5,200,11.5\n50,12,300,13\n100,10,1000,22.5\n200,11.5,,",
}
INFERRED = {
    "row after row": down(
        "Certificate", "2024", "Frequency (MHz)", "Antenna Factor (dB/m)", BY_ROW, "Signed"
    ),
    "units on their own lines": down("Frequency", "(MHz)", "Antenna", "Factor", "(dB/m)", BY_ROW),
    "units after the names": down("Frequency", "AF", "MHz", "dB/m", BY_ROW.replace(".", ",")),
    "decimal commas throughout": down(
        "MHz", "dB/m", " ".join(f"{float(n):.1f}" for n in BY_ROW.split()).replace(".", ",")
    ),
    "three columns": down(
        "MHz", "Uncertainty", "AF", "30 1 18.5 50 1 12 100 1 10 200 1 11.5 300 1 13 1000 2 22.5"
    ),
    "two pages": down("MHz", "AF", BY_ROW[:-10], "Page 1 of 2", "MHz", "AF", "1000 22.5"),
    "column after column": down("Frequency (MHz)", "AF (dB/m)", MEGAHERTZ, FACTORS),
    "headed columns": down("Frequency", "MHz", MEGAHERTZ, "AF", "dB/m", FACTORS),
}


@pytest.mark.parametrize("layout", [*SPELT_OUT, *INFERRED])
def test_every_layout_gives_the_same_table(layout):
    antenna, notices = component((SPELT_OUT | INFERRED)[layout], "antenna")
    assert (sorted(set(points(antenna))), antenna.quantity) == (EXPECTED, "factor")
    assert ["one cell to a line" in notice.message for notice in notices] == [True] * (layout in INFERRED)


@pytest.mark.parametrize(
    "text",
    [
        "MHz,30,100,300\nAF horizontal,18,10,13\nAF vertical,19,11,14",
        "Horizontal\nMHz,30,100,300\nAF,18,10,13\nVertical\nMHz,30,100,300\nAF,19,11,14",
        "Horizontal,,Vertical,\nMHz,AF,MHz,AF\n30,18,30,19\n100,10,100,11\n300,13,300,14",
    ],
)
def test_polarizations_stay_apart(text):
    with pytest.raises(AmbiguityError):
        component(text, "antenna")
    assert points(component(text, "antenna", "vertical")[0]) == [(30e6, 19), (100e6, 11), (300e6, 14)]


def test_a_trace_saved_as_two_long_rows():
    text = ",".join(f"{30e6 + 1e4 * n:.6e}" for n in range(3000)) + "\n" + ",".join(["-70.5", "-60"] * 1500)
    sweep, notices = trace(text, level_unit="dBm")
    assert (len(sweep.reading), sweep.frequency_hz[-1], sweep.reading[-1]) == (3000, 59.99e6, -60)
    assert "first row is taken as frequencies" in said(notices)


def test_a_row_of_markers_above_a_table_is_not_the_table():
    text = "Frequency,31,32,33\nLevel,-1,-2,-3\n\nMHz,dBm\n" + "".join(f"{n},-70.5\n" for n in range(30, 40))
    assert inspect(Pasted(text))["points"] == 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MHz 30 100 300 1000\nAF 18 10 13", "line 2: .* each of the 4 frequencies"),
        ("MHz 30 100 300\nAF 18 10 13 22", "line 2: .* each of the 3 frequencies"),
        ("MHz,30,100,300,1000\nAF,18,1O,13,22", "line 2: '1O'"),
        ("MHz,30,1OO,300,1000\nAF,18,10,13,22", "line 1: '1OO'"),
        (down("MHz", "AF", BY_ROW.replace(" 12", "")), "line 3: .* where each row ends"),
        (down("MHz", "AF", BY_ROW.replace("200", "2OO")), "line 10: .* where each row ends"),
        (down("MHz", "AF", BY_ROW.replace("200", "20")), "line 3: .* where each row ends"),
        (down("GHz", "AF", "1 2 3 24 28 31"), "where each row ends"),
        (down("MHz", MEGAHERTZ, "AF", FACTORS[5:]), "line 9: .* 5 values for 6 frequencies"),
    ],
)
def test_what_is_not_plain_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        component(text, "antenna")
