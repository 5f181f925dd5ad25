"""Finals, the time that a scan watches, and overload that no flag tells, against known scenes."""

from dataclasses import replace

import numpy as np
import pytest

import fieldsweep
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.files.recording.reader import Recording
from fieldsweep.measure.connection import Connection, connected
from fieldsweep.measure.scan.plan import ScanPlan
from fieldsweep.measure.scan.procedure import ScanProcedure
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.sweep import Request
from fieldsweep_sim import Bench, Carrier, Scene, Simulator
from tests.making import codes
from tests.measure.scenes import LIMIT_DB, carrier, outcome, pulses, scan


def test_in_the_demo_the_clocks_fail_and_one_final_clears_the_motor(tmp_path):
    with Simulator(time_scale=0, switches={"ambient": False}) as sim:
        setup = fieldsweep.load_setup("demo-prescan")
        result = fieldsweep.scan(sim.resource, setup, sweeps=5, remeasure=6, record=tmp_path / "a.fsw")
    margins_db = {
        round(peak.frequency_hz / 1e6): peak.finals[0].margin_db for peak in result.peaks if peak.is_over
    }
    assert margins_db == pytest.approx({125: -6.7, 175: -3.1, 480: -1.8}, abs=0.15)
    [motor] = [peak for peak in result.peaks if 570e6 < peak.frequency_hz < 610e6]
    assert (motor.width, motor.finals[0].margin_db) == ("broadband", pytest.approx(3.4, abs=0.3))
    assert outcome(result) == ("fail", False)

    recording = Recording(tmp_path / "a.fsw")
    sweeps = [recording.sweep(index) for index in range(recording.sweeps)]
    dwells = [sweep for sweep, _ in sweeps if sweep.settings.detector == "quasi-peak"]
    assert [sweep.settings.sweep_time_s for sweep in dwells] == [1.0] * 6
    assert all(sweep.frequency_hz[-1] - sweep.frequency_hz[0] < 12e3 for sweep in dwells)
    assert (
        sum(sweep.settings.sweep_time_s for sweep, role in sweeps if role != "scan") < 26
    )  # 15 s beneath the motor


def test_peaks_that_were_not_measured_again_keep_the_fail_provisional_and_are_counted():
    sources = [pulses(mhz, 52, width_hz=2e6) for mhz in (250, 300, 350)]
    options = {"start": 230e6, "stop": 370e6, "dwell": "10ms"}
    some, every = scan(*sources, remeasure=1, **options), scan(*sources, remeasure=3, **options)
    assert (outcome(some), outcome(every)) == (("fail", True), ("pass", False))
    assert "2 peaks over the limit have no final reading" in some.advice


@pytest.mark.parametrize("model", ["keysight", "keysight-esa"])
def test_a_carrier_beneath_stronger_pulses_is_not_cleared_with_them(model):
    result = scan(pulses(300, 57), carrier(300.9, 48), model=model, remeasure=1, dwell="10ms")
    assert outcome(result) == ("fail", False)
    assert result.worst.frequency_hz == pytest.approx(300.9e6, abs=30e3)


@pytest.mark.parametrize("model", ["keysight", "keysight-esa"])
@pytest.mark.parametrize("off_mhz", [0.06, 0.1, 0.15])
def test_a_carrier_on_the_skirt_of_a_stronger_burst_is_not_cleared_with_it(model, off_mhz):
    sources = carrier(300, 62, on_s=1e-5, period_s=0.1), carrier(300 + off_mhz, LIMIT_DB + 3)
    result = scan(*sources, model=model, start=298e6, stop=302e6, remeasure=2, dwell="120ms")
    assert (outcome(result), result.worst.margin_db) == (("fail", False), pytest.approx(-3, abs=1))


def test_measuring_again_keeps_a_final_that_failed():
    setup = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
    bench, plan, scans = Bench(6, preamp_gain_db=20), ScanPlan(Request(290e6, 310e6), remeasure=2), []
    with (
        Simulator(scene=Scene("busy", [pulses(300, 52, 20e3)], bench), time_scale=0) as sim,
        connected(Connection(sim.resource)) as (analyzer, _),
    ):
        sweeper = Sweeper(analyzer, print, lambda _: None, lambda *_: None)
        ScanProcedure(sweeper, plan, setup, Scan(()), scans.append).scan()
        sim.scene = Scene("idle", [pulses(300, 52, 100)], bench)
        ScanProcedure(sweeper, plan, setup, scans[-1], scans.append).examine()
    assert outcome(ScanJudge(setup).judge(scans[-1])) == ("fail", False)


def test_a_part_keeps_a_wide_bin_that_reaches_into_it(tmp_path):
    """The bins are 1 MHz wide, so the carrier shows at 301 MHz."""
    options = {"start": 200e6, "stop": 600e6, "fast": True, "points": 401, "record": tmp_path / "a.fsw"}
    scan(carrier(300.7, LIMIT_DB + 5), **options)
    verdicts = [fieldsweep.convert(tmp_path / "a.fsw", stop=stop).verdict for stop in (300.8e6, 300.4e6)]
    assert verdicts == ["fail", "pass"]


def test_an_export_says_that_it_does_not_cover_bursts(tmp_path):
    for source in (carrier(300, LIMIT_DB - 3), carrier(300, LIMIT_DB + 3)):
        fieldsweep.write_csv(scan(source, watch="1s"), tmp_path / "a.csv")
        class_a = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-a")
        assert fieldsweep.convert(tmp_path / "a.csv", class_a).summary.endswith("covered: bursts and pulses.")


def test_a_burst_beneath_stronger_pulses_is_not_cleared_with_them():
    burst = carrier(300.9, 48, on_s=1e-3, period_s=5e-3)
    assert outcome(scan(pulses(300, 57), burst, remeasure=1, dwell="10ms")) == ("fail", False)


@pytest.mark.parametrize("mhz", [298.5, 303])
def test_faster_pulses_beside_slower_ones_get_a_final_of_their_own(mhz):
    result = scan(pulses(296, 56, width_hz=3e6), pulses(mhz, 52, 1000, 3e6), remeasure=1, sweeps=10)
    assert result.verdict == "fail"


@pytest.mark.parametrize("model", ["keysight", "keysight-esa"])
def test_faster_pulses_on_the_slope_of_slower_ones_are_not_cleared_with_them(model):
    """At 5 kHz quasi-peak reads within 3 dB of the peak, so they are over the limit. An ESA has no RMS."""
    sources = pulses(296, 55.6, width_hz=4.5e6), pulses(300.9, 50.7, 5000, 3.7e6)
    assert outcome(scan(*sources, model=model, remeasure=4, sweeps=3, watch=0)) == ("fail", False)


def test_pulses_that_the_scan_met_only_on_a_skirt_are_followed_to_their_top():
    """At 50 Hz the scan meets one every 20 MHz. In quasi-peak the top is 3 dB over."""
    results = [scan(pulses(mhz, 65, 50, 10e6), remeasure=1) for mhz in (292, 297, 302, 307)]
    assert [outcome(result) for result in results] == [("fail", False)] * 4
    assert [result.worst.frequency_hz / 1e6 for result in results] == pytest.approx(
        [292, 297, 302, 307], abs=2
    )


def test_a_scan_with_a_wide_rbw_is_followed_by_a_dwell_on_the_exact_frequency():
    result = scan(carrier(300.123, 47), remeasure=1, rbw="1MHz")
    assert (outcome(result), result.worst.level) == (("fail", False), pytest.approx(47, abs=0.3))


@pytest.mark.parametrize(("dbuv_m", "verdict"), [(62, "pass"), (70, "fail")])
def test_an_average_final_is_taken_over_100_ms_and_not_point_by_point(dbuv_m, verdict):
    """On for a quarter of the time, it averages 12 dB under its peak. The limit is 54 dBµV/m."""
    burst = carrier(1500, dbuv_m, on_s=0.0125, period_s=0.05)
    result = scan(burst, start=1.4e9, stop=1.6e9, remeasure=1, dwell="50ms")
    assert (outcome(result), result.worst.level) == ((verdict, False), pytest.approx(dbuv_m - 12.04, abs=0.8))


def test_an_emission_that_is_too_rare_for_the_dwell_is_not_cleared():
    result = scan(carrier(300, 50, on_s=0.002, period_s=4), start=299e6, stop=301e6, remeasure=1, dwell="4s")
    assert (outcome(result), "not-remeasured" in codes(result.warnings)) == (("fail", True), True)


def test_an_emission_that_has_gone_is_not_cleared():
    def switch_off(progress):
        if progress.task.startswith("Measuring"):
            sim.switch("product", False)

    setup = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
    with Simulator(scene=Scene("room", [carrier(300, 50)], Bench(6, preamp_gain_db=20)), time_scale=0) as sim:
        result = fieldsweep.scan(
            sim.resource, setup, start=280e6, stop=320e6, remeasure=1, progress=switch_off
        )
    assert (outcome(result), result.peaks[0].finals) == (("fail", True), ())
    assert any("weaker than in the scan" in warning.message for warning in result.warnings)


def test_the_search_keeps_the_scans_filter_on_an_analyzer_that_reports_its_true_width():
    result = scan(carrier(300, 40), model="tinysa", remeasure=1, start=299e6, stop=301e6)
    assert result.step.finals[0].peak.settings.rbw_hz == result.sweep.settings.rbw_hz > 100e3


def test_each_final_is_listed_under_its_own_peak():
    with Simulator("rigol", noise=False, time_scale=0, switches={"ambient": False}) as sim:
        result = fieldsweep.scan(
            sim.resource, fieldsweep.load_setup("demo-prescan"), start=400e6, stop=650e6, remeasure=2
        )
    levels = {round(peak.frequency_hz / 1e6): peak.finals[0].level for peak in result.peaks if peak.finals}
    assert levels == pytest.approx({480: 47.83, 590: 42.65}, abs=0.1)


def test_a_wide_ambient_near_a_high_floor_is_not_the_floor_and_one_final_clears_it():
    # At 3 m its margin is 0.8 dB, which the crests of its noise use up in three scans of ten.
    setup = fieldsweep.load_setup("demo-prescan", distance=2.7)
    with Simulator("rigol", time_scale=0, switches={"product": False}) as sim:
        first, final = (
            fieldsweep.scan(sim.resource, setup, start=200e6, remeasure=count) for count in (0, 1)
        )
    assert (outcome(first), first.reasons, first.peaks[0].width) == (("fail", True), (), "broadband")
    assert (final.verdict, final.peaks[0].finals[0].margin_db) == ("pass", pytest.approx(1.7, abs=0.7))


def test_pulses_are_compared_with_their_own_top_before_a_fix(tmp_path):
    scan(pulses(300, 55, 600, 16e6), record=tmp_path / "before.fsw", start=270e6)
    after = scan(pulses(300, 47, 600, 16e6), before=tmp_path / "before.fsw")
    assert after.peaks[0].change_db == pytest.approx(-8, abs=0.7)


@pytest.mark.parametrize(
    ("for_good", "verdict", "reasons"), [(False, "pass", []), (True, "inconclusive", ["incomplete"])]
)
def test_a_dropped_link_is_tried_again_and_loses_no_readings(monkeypatch, for_good, verdict, reasons):
    monkeypatch.setattr("fieldsweep.measure.scan.run._PAUSES_S", (0, 0))
    faults = [lambda: sim.close() if for_good else sim.inject("drop")]

    def halfway(fraction):
        if fraction >= 0.5 and faults:
            faults.pop()()

    setup = fieldsweep.load_setup(antenna="6dBi", preamp="20dB", limit="fcc-15.109-b")
    with Simulator(scene=Scene("room", [], Bench(6, preamp_gain_db=20)), time_scale=0) as sim:
        result = fieldsweep.scan(sim.resource, setup, stop=100e6, sweeps=4, progress=halfway, timeout=1)
    assert (result.verdict, codes(result.reasons)) == (verdict, reasons)


def test_a_product_made_in_the_analyzer_is_no_final_fail():
    """Each transmitter puts −9 dBm on the mixer, too little for the flag. They make −47 dBm at 300 MHz."""
    stations = carrier(140, 85.2, origin="ambient"), carrier(220, 89.1, origin="ambient")
    result = scan(*stations, remeasure=1, attenuation=0, start=290e6)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["overload"])
    assert result.peaks[0].suspect == "spurious"


def test_pulses_can_compress_a_mixer_from_well_under_its_limit():
    result = scan(pulses(300, 80, 5e3), model="rigol", attenuation=0)
    assert (result.provisional, codes(result.reasons)) == (True, ["overload"])


def test_a_final_settles_a_fundamental_in_a_wide_bin():
    options = {"limit": "fcc-15.231-b@433.92MHz", "start": 30e6, "stop": 1e9, "fast": True, "points": 401}
    first, final = scan(carrier(433.92, 78), **options), scan(carrier(433.92, 78), remeasure=1, **options)
    assert (first.verdict, codes(first.reasons)) == ("inconclusive", ["undersampled"])
    assert (final.verdict, final.worst.margin_db) == ("pass", pytest.approx(80.8 - 78, abs=0.2))


@pytest.mark.parametrize(
    ("request_", "options", "times_s"),
    [
        (Request(9e3, 1e9), {}, [14.1, 2.985, 0.97]),
        (Request(30e6, 1e9, 1.2e6), {}, [0.097]),
        (Request(30e6, 90e6), {"dwell_s": 0.01}, [10]),
        (Request(30e6, 1e9), {"fast": True}, [None]),
    ],
)
def test_the_least_time_of_a_scan(request_, options, times_s):
    assert [
        band.sweep_time_s for band in ScanPlan(request_, **options).bands(request_, None)
    ] == pytest.approx(times_s)


@pytest.mark.parametrize("model", ["keysight", "rigol"])
def test_a_pass_says_how_long_it_watched_and_a_dwell_finds_the_burst(model):
    burst = carrier(300, 55, on_s=1e-3, period_s=0.5)
    warnings = scan(burst, model=model, watch=0).warnings
    [warning] = [each for each in warnings if each.code == "short-dwell"]
    assert "0.06 ms" in warning.message  # 60 kHz at 1 ms for each MHz
    assert scan(burst, model=model, dwell="0.5s").verdict == "fail"
    assert "short-dwell" not in codes(scan(model=model, dwell="0.5s", sweeps=3).warnings)


def test_a_transmitter_outside_the_span_cannot_squeeze_a_product_under_the_limit():
    """It puts +8 dBm on the mixer, which costs 4 dB of gain. A Rigol has no overload flag."""
    blocker = carrier(100, 99.2, origin="ambient")
    result = scan(blocker, carrier(310, LIMIT_DB + 2), model="rigol", attenuation=0, start=305e6)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["overload"])
    assert "can compress the analyzer" in result.reasons[0].message
    unlooked = ScanJudge(result.setup).judge(Scan((replace(result.step, outside=(), findings=()),)))
    assert unlooked.verdict == "pass"


@pytest.mark.parametrize(("blocker_mhz", "start"), [(3, "100kHz"), (0.06, "150kHz")])
def test_nor_can_one_beside_a_low_span(blocker_mhz, start):
    """It puts 0 dBm on the mixer. Nothing in the span shows that to the attenuator check."""
    blocker = Carrier("blocker", blocker_mhz * 1e6, 0.0, origin="ambient")
    bench = Bench(6, preamp_gain_db=20)
    received_mw = 1e3 * bench.incident(blocker) * bench.transfer(np.array([blocker.frequency_hz]))[0]
    blocker = replace(blocker, eirp_dbm=-10 * np.log10(received_mw))
    options = {"start": start, "stop": "2MHz", "attenuation": 0, "check_overload": True}
    result = scan(blocker, model="keysight-esa", limit="fcc-15.209", **options)
    assert (result.verdict, codes(result.reasons)) == ("inconclusive", ["overload"])
