from dataclasses import replace

import pytest

import fieldsweep
from fieldsweep.measure.live.bands import joined, live_bands
from fieldsweep_drivers.sweep import Request
from tests.making import DBUV_AT_0_DBM, sweep_of


@pytest.mark.parametrize(
    ("limit", "span_mhz", "bands"),
    [
        ("fcc-15.109-b", (30, 3000), [(30, 1000, 120e3), (1000, 3000, 1e6)]),
        ("fcc-15.109-b", (0.009, 1000), [(0.009, 1000, 120e3)]),
        ("fcc-15.107-b", (0.15, 100), [(0.15, 100, 9e3)]),
        ("none", (30, 3000), [(30, 3000, None)]),
    ],
)
def test_the_live_view_takes_each_bandwidth_of_the_rule(limit, span_mhz, bands):
    setup = replace(fieldsweep.load_setup(limit=limit), request=Request(*(1e6 * each for each in span_mhz)))
    assert [(each.start_hz / 1e6, each.stop_hz / 1e6, each.rbw_hz) for each in live_bands(setup)] == bands


def test_a_signal_in_the_first_point_of_a_band_is_kept():
    whole = joined([sweep_of([1, 2, 3], 10), sweep_of([3, 5, 7], [50, 10, 10], rbw=1e6)])
    assert whole.reading + DBUV_AT_0_DBM == pytest.approx([10, 10, 10, 50, 10])
    assert [(points.start, each.rbw_hz) for points, each in whole.sections()] == [(0, 120e3), (3, 1e6)]
