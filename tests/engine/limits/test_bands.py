import math
from itertools import pairwise

import pytest

from fieldsweep.engine.limits.named_bands import BANDS, KINDS, RESTRICTED, bands_in


def test_the_restricted_bands_are_those_of_15_205():
    edges = [(band.start_hz, band.stop_hz) for band in RESTRICTED]
    assert len(edges) == 65
    assert (edges[0], edges[4], edges[-1]) == ((90e3, 110e3), (4_177_250, 4_177_750), (38.6e9, math.inf))


@pytest.mark.parametrize("kind", KINDS)
def test_bands_of_one_kind_rise_and_never_overlap(kind):
    bands = bands_in(0, math.inf, [kind])
    assert len(bands) >= 5
    assert all(band.start_hz < band.stop_hz for band in bands)
    assert all(lower.stop_hz <= upper.start_hz for lower, upper in pairwise(bands))


def test_a_span_gets_the_bands_that_touch_it():
    assert [band.name for band in bands_in(100e6, 174e6, ["broadcast"])] == ["FM radio", "VHF TV"]
    assert bands_in(100e6, 174e6, []) == bands_in(40e6, 50e6) == ()
    assert bands_in(0, math.inf) == BANDS


@pytest.mark.parametrize(
    ("frequency_hz", "services", "restricted"),
    [
        (98.7e6, ["FM radio"], False),
        (551e6, ["UHF TV"], False),
        (751e6, ["LTE 13 downlink"], False),
        (122.5e6, ["Air communication"], False),
        (125e6, ["Air communication"], True),
        (75e6, [], True),
        (60e9, [], True),
        (48e6, [], False),
        (math.nan, [], False),
    ],
)
def test_the_bands_at_a_frequency(frequency_hz, services, restricted):
    here = bands_in(frequency_hz, frequency_hz)
    assert [band.name for band in here if band.kind != "restricted"] == services
    assert any(band.kind == "restricted" for band in here) == restricted
