"""What the spectrum paints, judged by its pixels where that can be done."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QSizeF
from PySide6.QtGui import QColor, QImage, QPainter

from fieldsweep import load_setup
from fieldsweep.engine.analysis.peaks import FinalReading
from fieldsweep.engine.display_units import VIEW_NAMES
from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.measure.live.history import ROWS, History
from fieldsweep.plot.markers import readouts
from fieldsweep.plot.raster import paint_strokes
from fieldsweep.plot.spectrum import Traces
from fieldsweep.plot.theme import DARK, THEMES
from fieldsweep.report.scales import Scale
from tests.making import as_runs, floor_with, judged, sweep_of
from tests.plot.plotting import labels, legend, painted, pixels, place, shown


def stroked(strokes, ratio=1.0):
    image = QImage(round(40 * ratio), round(30 * ratio), QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        paint_strokes(painter, QSizeF(40, 30), strokes)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1) & 0xFFFFFF


@given(
    st.lists(st.tuples(st.floats(0, 39.9), st.floats(0, 29.9) | st.just(np.nan)), min_size=1, max_size=60),
    st.sampled_from([1.0, 1.5, 2.0]),
)
def test_every_point_of_a_trace_gets_its_pixel(qapp, points, ratio):
    x, y = np.array(sorted(points, key=lambda point: point[0])).T
    picture, real = stroked([("#ffffff", x, y)], ratio), ~np.isnan(y)
    assert picture[(y[real] * ratio).astype(int), (x[real] * ratio).astype(int)].all()


def test_the_first_of_ten_traces_is_in_front_and_a_gap_stays_open(qapp):
    strokes = [(f"#00000{n + 1:x}", np.array([0.0, 4 * n + 3.5]), np.array([5.0, 5.0])) for n in range(10)]
    gapped = "#0000ff", np.array([0.0, 9.5, 20, 30.5, 40]), np.array([9, 9, np.nan, 9, 9])
    picture = stroked([*strokes, gapped])
    assert picture[5].tolist() == np.repeat(np.arange(1, 11), 4).tolist()
    assert picture[9].tolist() == [255] * 10 + [0] * 20 + [255] * 10
    assert np.count_nonzero(picture) == 60


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("mhz", [30, 515, 1000])
def test_a_one_point_spike_is_painted_at_every_zoom(qtbot, log, mhz):
    traces = Traces(judged(floor_with({mhz: 60}, points=100_001), limit="none"), "Live")
    spectrum = shown(qtbot, traces, log_frequency=log)
    for half_span_hz in (1e9, 300e6, 100e6, 30e6, 10e6, 3e6, 1e6, 50e3):
        spectrum.zoom_to(max(mhz * 1e6 - half_span_hz, 30e6), min(mhz * 1e6 + half_span_hz, 1e9))
        assert painted(spectrum, DARK.live, mhz * 1e6, 59.8), half_span_hz


@pytest.mark.parametrize("name", VIEW_NAMES)
def test_a_peak_on_the_limit_touches_it_in_every_unit(qtbot, name):
    result, scale = judged(floor_with({100: 33.52}), antenna="10dB/m"), Scale(name)
    spectrum = shown(qtbot, Traces(result, "Live"), scale=scale)
    top_db = scale.trace_db(result).max()
    assert painted(spectrum, DARK.live, 100e6, top_db)
    assert painted(spectrum, DARK.limits[0], 150e6, top_db, reach=1)
    ticks = labels(spectrum.level_axis)
    assert len(ticks) >= 4
    assert all(len(text.split("e")[0].strip("−0.")) <= 3 for text in ticks)
    assert not any(one.intersects(other) for one, other in pairwise(ticks.values()))
    assert min(box.left() for box in ticks.values()) > spectrum.fontMetrics().height()  # clear of the title
    assumed = name in ("dBuA/m", "dBpT", "uW/cm2", "W/m2")
    assert any("plane wave is assumed" in text for text in legend(spectrum)) == assumed


def test_the_apertures_second_axis_is_true_under_zoom(qtbot):
    result = judged(floor_with({5000: 20}, 1000, 18000, floor=0), antenna="typical-horn", limit="none")
    spectrum = shown(qtbot, Traces(result, "Live"), scale=Scale(aperture_hz=1e9))
    factor_db_m = 60 - 29.77 - 5.9  # at 1 GHz
    for low_dbm, high_dbm in ((-110, -40), (-81.3, -77.2)):
        spectrum.view.setYRange(low_dbm, high_dbm, padding=0)
        assert len(labels(spectrum.field_axis)) >= 4
        for text, box in labels(spectrum.field_axis).items():
            reading_dbm = float(text) - 106.99 - factor_db_m
            assert box.center().y() == pytest.approx(place(spectrum, 2e9, reading_dbm).y(), abs=2.5)
    assert "5.9 dBi at 1 GHz" in spectrum.level_axis.labelText
    spectrum.set_look(replace(spectrum.look, scale=Scale.DECIBELS))
    assert not spectrum.field_axis.isVisible()


def test_the_near_field_is_shaded_and_named(qtbot):
    spectrum = shown(qtbot, Traces(judged(floor_with({}), distance="1m"), "Live"))
    assert 10 ** spectrum.underlay.near_field[0] == pytest.approx([30e6, 47.71e6], rel=1e-3)  # λ/2π
    assert "Near field" in legend(spectrum)
    assert not painted(spectrum, DARK.plot, 40e6, 27)
    assert painted(spectrum, DARK.plot, 60e6, 27)
    conducted = judged(floor_with({}, 0.15, 30), antenna="none", limit="none")
    spectrum.show_traces(Traces(conducted, "Live"))
    assert legend(spectrum) == ["Live"]


@pytest.mark.parametrize(("scale", "shift_db"), [(Scale.DECIBELS, 0), (Scale.RAW, -116.99)])
def test_each_trace_is_drawn_at_its_level_on_its_own_axis(qtbot, scale, shift_db):
    step = hold(hold(None, floor_with({}, floor=20)), floor_with({}, floor=0))
    ambient, before = (
        ScanStep(floor_with({}, points=601, floor=-5)),
        ScanStep(floor_with({}, 80, 200, floor=25)),
    )
    result = ScanJudge(load_setup(antenna="10dB/m")).judge(Scan((step,), (ambient,), (before,)))
    spectrum = shown(qtbot, Traces(result, "Max hold"), scale=scale, min_hold=True, average=True)
    average_db = 10 + 10 * np.log10((100 + 1) / 2)
    levels_db = {"live": 30, "average": average_db, "lowest": 10, "ambient": 5, "before": 35}
    for name, level_db in levels_db.items():
        assert painted(spectrum, getattr(DARK, name), 110e6, level_db + shift_db, reach=1), name
    assert not painted(spectrum, DARK.before, 400e6, 35 + shift_db)
    assert legend(spectrum)[:5] == ["Max hold", "Power average", "Min hold", "Ambient", "Before the fix"]
    other = judged(floor_with({}, 10, 2000, 77, floor=15), antenna="10dB/m")
    spectrum.show_traces(Traces(result, "Max hold", runs=as_runs({"<b>Lid & cable": other})))
    assert painted(spectrum, DARK.runs[0], 110e6, 25 + shift_db, reach=1)
    assert legend(spectrum)[3] == "<b>Lid & cable"


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_colours_are_far_apart(theme):
    traces = theme.live, theme.hold, theme.lowest, theme.average, theme.ambient, theme.before, *theme.runs
    for group, least in ((traces, 60), (theme.limits, 140)):
        for pair in combinations((*group, theme.plot), 2):
            one, other = (np.array(QColor(colour).getRgb()) for colour in pair)
            assert np.linalg.norm(one - other) > least, pair


def test_the_legend_wraps_and_the_plot_makes_room(qtbot):
    result = judged(floor_with({}))
    runs = as_runs({f"A ferrite on cable number {number}, lid off": result for number in range(4)})
    spectrum = shown(qtbot, Traces(result, "Live", runs=runs), size=(1800, 500))
    one_row = spectrum.legend.height()
    spectrum.resize(600, 500)
    qtbot.waitUntil(lambda: spectrum.legend.height() > 2 * one_row)
    spectrum.grab()
    assert spectrum.view.sceneBoundingRect().top() >= spectrum.legend.sceneBoundingRect().bottom() - 1


def test_finals_stand_at_their_level_and_ambient_peaks_differ(qtbot):
    scan = Scan((ScanStep(floor_with({99: 50, 125: 50})),), ambient=(ScanStep(floor_with({99: 50})),))
    result = ScanJudge(load_setup(antenna="0dB/m", limit="fcc-15.109-b")).judge(scan)
    final = FinalReading("quasi-peak", 125e6, 33.0, 43.5, 10.5)
    vars(result)["peaks"] = tuple(
        replace(peak, finals=(final,)) if peak.origin == "product" else peak for peak in result.peaks
    )
    spectrum = shown(qtbot, Traces(result, "Scan"), scale=Scale("dBuA/m"))
    assert painted(spectrum, DARK.text, 125e6, 33 - 51.52, reach=1) == 9 * spectrum.devicePixelRatioF() ** 2
    assert [round(10**peak.x / 1e6) for peak in spectrum.overlay.peaks if peak.ambient] == [99]
    assert {"Ambient peak", "Final reading"} <= set(legend(spectrum))


def test_a_growing_scan_keeps_the_axis_and_the_zoom(qtbot):
    setup = ScanJudge(load_setup(antenna="0dB/m"))

    def part(stop_mhz, span_hz=(30e6, 1e9)):
        return Traces(setup.judge(Scan((ScanStep(floor_with({}, 30, stop_mhz)),))), "Scan", span_hz=span_hz)

    spectrum = shown(qtbot, part(60))
    assert spectrum.shown_span_hz() == pytest.approx([30e6, 1e9])
    spectrum.zoom_to(40e6, 200e6)
    for traces in (part(300), part(999.99), part(999.99, None)):
        spectrum.show_traces(traces)
        assert spectrum.shown_span_hz() == pytest.approx([40e6, 200e6])
    spectrum.show_traces(part(500, None))
    assert spectrum.shown_span_hz() == pytest.approx([30e6, 500e6])


@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("age", [0, 77, ROWS - 1])
def test_a_burst_of_one_point_in_one_sweep_shows_in_the_waterfall(qtbot, log, age):
    quiet = floor_with({}, points=10_001)
    history = History(quiet)
    for number in reversed(range(ROWS + 20)):
        sweep = floor_with({515: 60}, points=10_001) if number == age else quiet
        history.add(replace(sweep, time_s=1000 - number / 20))
    spectrum = shown(qtbot, Traces(judged(quiet), "Live", history=history), waterfall=True, log_frequency=log)
    ratio = spectrum.devicePixelRatioF()
    for span_hz in ((30e6, 1e9), (400e6, 900e6), (513e6, 540e6)):
        spectrum.zoom_to(*span_hz)
        area = spectrum.waterfall.mapRectToScene(spectrum.waterfall.picture_rect())
        picture = pixels(spectrum)[int(area.top() * ratio) : int(area.bottom() * ratio)]
        rows, columns = np.nonzero(picture == QColor(DARK.waterfall[-1]).rgb())
        assert len(rows) >= 2
        assert columns.mean() / ratio == pytest.approx(place(spectrum, 515e6, 0).x(), abs=8)
        assert rows.mean() / ratio == pytest.approx(area.height() * age / ROWS, abs=4)


def test_named_bands_are_those_chosen_and_in_view(qtbot):
    spectrum = shown(qtbot, Traces(judged(floor_with({})), "Live"), bands=("broadcast", "restricted"))
    spectrum.zoom_to(90e6, 115e6)
    assert [band.name for band in spectrum.underlay.bands] == ["FM radio", "Restricted band"]
    assert legend(spectrum)[-2:] == ["Broadcast", "Restricted"]
    strip_db = spectrum.view.mapToView(spectrum.view.rect().topLeft()).y() - 1
    assert not painted(spectrum, DARK.plot, 93e6, strip_db, reach=1)
    assert painted(spectrum, DARK.plot, 113e6, strip_db, reach=1)


def test_a_limit_band_narrower_than_a_pixel_is_drawn(qtbot):
    result = judged(floor_with({}), limit="fcc-15.205")
    spectrum = shown(qtbot, Traces(result, "Live"), log_frequency=False)
    spectrum.zoom_to(140e6, 1e9)
    assert painted(spectrum, DARK.limits[0], 149.97e6, 43.5) >= 6


def test_no_limit_runs_through_a_peaks_number(qtbot):
    result = judged(floor_with({108: 43}), limit="fcc-15.231-b@433.92MHz")
    spectrum = shown(qtbot, Traces(result, "Live"))
    spectrum.view.setYRange(0, 110, padding=0)  # the number stands on the edge from 43.5 to 60.8
    at, ratio = place(spectrum, 108e6, 43), spectrum.devicePixelRatioF()
    above = pixels(spectrum)[:, int((at.x() - 3) * ratio) : int((at.x() + 4) * ratio)]
    edge = (above == QColor(DARK.limits[0]).rgb()).any(axis=1)
    assert edge[int((at.y() - 40) * ratio)]
    assert not edge[int((at.y() - 24) * ratio) : int((at.y() - 17) * ratio)].any()


@pytest.mark.parametrize("span_mhz", [(30, 4400), (0.009, 30), (0.15, 1000), (1000, 18000)])
def test_the_first_label_of_the_axis_is_whole(qtbot, span_mhz):
    spectrum = shown(qtbot, Traces(judged(sweep_of(np.geomspace(*span_mhz), 10), limit="none"), "Live"))
    for width in range(700, 1400, 97):
        spectrum.resize(width, 400)
        spectrum.grab()
        boxes = labels(spectrum.frequency_axis).values()
        ((_, ticks),) = spectrum.frequency_axis.tickValues(
            *spectrum.view.viewRange()[0], spectrum.view.width()
        )
        assert len(boxes) == len(ticks)
        assert all(box.left() >= 0 and box.right() <= width for box in boxes)


def test_stretches_a_few_pixels_apart_are_hatched_as_one(qtbot):
    result = judged(floor_with({}))
    mhz = result.frequency_hz / 1e6
    unjudged = ((mhz > 100) & (mhz < 200) & (mhz % 2 < 1)) | (mhz > 900)
    spectrum = shown(qtbot, Traces(replace(result, unjudged=unjudged), "Live"))
    np.testing.assert_allclose(10**spectrum.underlay.unjudged, [[100e6, 199e6], [900e6, 1e9]], rtol=1e-3)
    spectrum.zoom_to(120e6, 130e6)
    assert len(spectrum.underlay.unjudged) == 51


def test_marker_readouts():
    result = judged(floor_with({100: 30, 250: 24}), antenna="10dB/m")
    assert readouts(result, Scale("uV/m"), [250.01e6, 100e6, 2e9]) == [
        "250 MHz: 50.1 µV/m, margin +12.0 dB",
        "100 MHz: 100 µV/m, margin +3.5 dB;  Δ −150 MHz, +6.0 dB",
        "2 GHz: outside the span",
    ]
    beyond_table = judged(floor_with({}), antenna="typical-biconical")
    assert readouts(beyond_table, Scale.DECIBELS, [500e6]) == ["500 MHz: no level"]
    assert readouts(beyond_table, Scale.RAW, [500e6]) == ["500 MHz: −97.0 dBm, not judged"]
