import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldsweep.engine.limits.named_bands import KINDS
from fieldsweep.measure.live.history import History
from fieldsweep.plot.banner import Headline
from fieldsweep.plot.columns import Columns
from fieldsweep.plot.spectrum import Look, Spectrum, Traces
from fieldsweep.report import words
from fieldsweep.report.scales import Scale
from tests.making import floor_with, judged, sweep_of


@pytest.fixture
def spectrum(qtbot):
    plot = Spectrum()
    qtbot.addWidget(plot)
    plot.resize(1100, 500)
    plot.show()
    return plot


def labels(axis, pixels):
    ((_, ticks),) = axis.tickValues(*axis.range, pixels)
    return axis.tickStrings(ticks, 1, 1)


@given(st.integers(2, 100_001), st.floats(0, 1), st.floats(1e-5, 1), st.floats(0, 1), st.integers(1, 3000))
def test_no_view_loses_a_spike_or_a_dip(points, place, zoom, offset, columns):
    x, index = np.log10(np.linspace(30e6, 1e9, points)), round(place * (points - 1))
    left = x[index] - offset * zoom
    for sign in (1, -1):
        y = np.zeros(points)
        y[index] = sign
        assert sign in Columns(x, left, max(left + zoom, x[index]), columns).reduce(y)


def test_axes_read_in_the_trades_units(spectrum):
    spectrum.set_look(Look(scale=Scale.MICROVOLTS))
    spectrum.show_traces(Traces(judged(floor_with({100: 50})), "Live"))
    assert {"30 MHz", "100 MHz", "1 GHz"} <= set(labels(spectrum.frequency_axis, 1000))
    assert {"10", "100", "1000"} <= set(labels(spectrum.level_axis, 450))
    spectrum.zoom_to(121.2e6, 121.3e6)
    assert "121.26 MHz" in labels(spectrum.frequency_axis, 1000)


@pytest.mark.parametrize(
    "sweep",
    [
        sweep_of([100], 30),
        sweep_of([0, 1], 30),
        sweep_of([0], 30),
        floor_with({}, 0, 1000),
        floor_with({}, floor=np.nan),
    ],
)
@pytest.mark.parametrize("scale", [Scale.DECIBELS, Scale.RAW, Scale("W/m2"), Scale(aperture_hz=1e8)])
def test_odd_traces_can_be_drawn(spectrum, sweep, scale):
    history = History(sweep)
    history.add(sweep)
    spectrum.set_look(Look(scale=scale, waterfall=True, bands=KINDS))
    spectrum.show_traces(Traces(judged(sweep, antenna="typical-bilog"), "Trace", history=history))
    spectrum.show_markers([0.0, 100e6], 0)
    spectrum.grab()
    assert np.isfinite(spectrum.view.viewRange()).all()


def test_what_is_not_judged_is_hatched(spectrum):
    spectrum.show_traces(Traces(judged(floor_with({}), antenna="typical-biconical"), "Live"))
    np.testing.assert_allclose(10 ** np.array(spectrum.underlay.unjudged), [[300.05e6, 1e9]])


def test_the_sum_at_a_point():
    result = judged(sweep_of([100], 57), antenna="12dB/m", cables=["1dB", "2dB"], preamp="25dB")
    assert words.level_sum(result, 0) == (
        "100 MHz:  57.0 dBµV (−50.0 dBm) + 12.0 antenna + 3.0 cable − 25.0 preamp = 47.0 dBµV/m;  "
        "limit 43.5, margin −3.5 dB"
    )


def test_an_inconclusive_banner_gives_the_reason_and_no_margin():
    headline = Headline.of(judged(floor_with({}, detector="sample")))
    assert (headline.word, headline.margin, "Use the peak detector" in headline.detail) == (
        "? INCONCLUSIVE",
        "",
        True,
    )
