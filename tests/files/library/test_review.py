import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldsweep import InputError
from fieldsweep.files.library.review import review
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.document import parse_profile, profile_from
from fieldsweep.report.curves import chart_of


def reviewed(kind, points, unit=None, **more):
    table = {"frequency_unit": "MHz", "points": points} | ({"unit": unit} if unit else {})
    return review(profile_from({"kind": kind, "table": table, **more}, "it"), "it")


@pytest.mark.parametrize("role", library.FOLDERS)
def test_every_bundled_profile_is_plausible_and_can_be_plotted(role):
    for entry in library.entries(role):
        result = review(entry.read(), entry.name)
        assert [notice for notice in result.notices if notice.code == "implausible"] == []
        assert role == "site" or chart_of(result.built).curves  # a bundled site has no correction


def test_the_gain_that_a_factor_implies():
    # 20·log f − 29.77 − AF
    result = reviewed("antenna", [[100, 7.11], [1000, 23.23]], "dB/m")
    assert "gain of 3.1 to 7.0 dBi, from 100 MHz to 1 GHz" in result.summary
    assert result.notices == ()


@pytest.mark.parametrize(
    ("kind", "points", "unit", "says"),
    [
        ("antenna", [[30, 13], [300, 19]], "dBi", "built-in amplifier"),  # a factor taken for a gain
        ("antenna", [[1000, 6], [18000, 14]], "dB/m", "up to 41 dBi"),  # and the reverse
        ("antenna", [[100, 60], [1000, 60]], "dB/m", "near-field probe"),
        ("antenna", [[80, 9], [90, 19.4], [100, 10]], "dB/m", "at 90 MHz. Check for a typing"),
        ("cable", [[1, -0.5], [100, 1], [1000, 3]], None, "gains up to 0.5 dB at 1 MHz"),
        ("cable", [[1, 26], [1000, 22]], None, "loss rises with frequency"),
        ("cable", [[1, 30], [1000, 30]], None, "high for a cable"),
        ("preamp", [[1, 0.2], [1000, 2]], None, "unusual for a preamp"),
    ],
)
def test_what_no_real_part_would_do(kind, points, unit, says):
    (notice,) = reviewed(kind, points, unit).notices
    assert notice.code == "implausible"
    assert says in notice.message


def test_a_filter_may_do_what_a_cable_may_not():
    assert reviewed("filter", [[80, 3], [90, 60], [100, 1]]).notices == ()


def test_dates():
    points = [[1, 1], [2, 2]]
    assert reviewed("cable", points, calibration_due="2001-01-01").notices[0].code == "calibration-expired"
    swapped = reviewed("cable", points, calibrated="2091-01-01", calibration_due="2090-01-01")
    assert "Check the dates" in swapped.notices[0].message


_TEXTS = [entry.text() for role in ("antenna", "cable", "preamp") for entry in library.entries(role)]
_TEXTS += [library.find("limit", "cispr-32-b").text(), library.find("setup", "demo-prescan").text()]


@settings(max_examples=150)
@given(
    st.sampled_from(_TEXTS),
    st.integers(0, 999),
    st.sampled_from(["0", "-1", "1e-9", "1e300", "249", "", "[]"]),
)
def test_a_mutated_profile_gives_a_plot_or_our_own_error(text, which, put):
    text = re.sub(r"#.*|title.*", "", text)
    numbers = list(re.finditer(r"-?\d[\d.]*", text))
    start, end = numbers[which % len(numbers)].span()
    with suppress(InputError):
        chart = chart_of(review(parse_profile(text[:start] + put + text[end:], "it"), "it").built)
        assert 0 < chart.frequency_hz[0] < chart.frequency_hz[-1] < float("inf")
