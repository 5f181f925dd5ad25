"""The model of CISPR's detectors against worked values, and the bound from records in zero span."""

import math

import numpy as np
import pytest

from fieldsweep.engine.analysis import cispr_detectors as cispr
from fieldsweep.engine.analysis.estimates import carrier_level, estimate
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from fieldsweep_drivers.zero_span import record_axis
from tests.benchmarks import estimates as benchmark

A, B, C = (cispr.cispr_band(hz) for hz in (50e3, 1e6, 100e6))
QP = Detector.QUASI_PEAK


def db(volts):
    return 20 * math.log10(volts)


def keyed(on, period, count):
    return np.where(np.arange(count) % period < on, 1.0, 1e-9)


@pytest.mark.parametrize("band", [A, B, C])
def test_a_steady_carrier_reads_its_own_level(band):
    assert db(cispr.quasi_peak(band, 1e-3, np.ones(3000))) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("band", "on_ms", "quasi_peak_db", "average_db"),
    [(B, 1, -5.18, -39.86), (C, 1, -2.28, -39.65), (B, 10, -2.17, -19.86), (C, 10, -0.70, -19.65)],
)
def test_a_carrier_keyed_every_100_ms(band, on_ms, quasi_peak_db, average_db):
    envelope = keyed(2 * on_ms, 200, 8000)
    assert db(cispr.quasi_peak(band, 0.5e-3, envelope)) == pytest.approx(quasi_peak_db, abs=0.05)
    assert db(cispr.metered(band, 0.5e-3, envelope)) == pytest.approx(average_db, abs=0.05)


def test_a_carrier_for_one_time_constant_of_the_meter():
    assert db(cispr.metered(B, 1e-3, np.ones(160))) == pytest.approx(-9.04, abs=0.05)


def under_peak_db(band, width_hz, rate_hz):
    """Of Gaussian impulses. Buckets a third of their width stand for the full envelope."""
    sigma_s = math.sqrt(2 * math.log(2)) / (math.pi * width_hz)
    period = round(3 / (sigma_s * rate_hz))
    from_pulse = (np.arange(round(3 / sigma_s * (4 if rate_hz < 5 else 2))) + 20) % period - 20
    return -db(cispr.quasi_peak(band, sigma_s / 3, np.exp(-0.5 * (from_pulse / 3) ** 2) + 1e-9))


@pytest.mark.parametrize(
    ("band", "width_hz", "rate_hz", "model_db", "nominal_db"),
    [
        (A, 200, 10, -4.0, -4.0),
        (A, 200, 2, -13.4, -13.0),
        (B, 9e3, 10, -10.6, -10.0),
        (B, 9e3, 1, -23.4, -22.5),
    ],
)
def test_the_pulse_response_and_its_shortfall(band, width_hz, rate_hz, model_db, nominal_db):
    reference_db = under_peak_db(band, width_hz, 25 if band is A else 100)
    depth_db = under_peak_db(band, width_hz, rate_hz)
    assert reference_db - depth_db == pytest.approx(model_db, abs=0.2)
    calibration_db = 0.61 if band is A else 0.0
    assert cispr.shortfall_db(band, depth_db) >= nominal_db - model_db + calibration_db - 0.05


def test_the_shortfall_at_1_hz_holds_behind_a_wider_filter():
    assert [cispr.shortfall_db(C, 11.8 + 30.4 + wider_db) for wider_db in (0, 1.43)] == pytest.approx(
        [1.9, 1.9]
    )


def test_an_average_tightens_the_bound_and_still_bounds():
    envelope = keyed(1, 200, 20_000)  # 0.1 ms in every 20 ms
    buckets = envelope.reshape(-1, 20)
    true, alone = cispr.quasi_peak(C, 1e-4, envelope), cispr.quasi_peak(C, 2e-3, buckets.max(1))
    assert (
        true <= cispr.quasi_peak(C, 2e-3, buckets.max(1), average=buckets.mean(1)) < min(alone, 1.05 * true)
    )


def record(volts, detector=Detector.PEAK, duration_s=2.0, **settings):
    settings = Settings(100e3, detector=detector, sweep_time_s=duration_s, **settings)
    return Sweep(record_axis(100e6, len(volts)), 20 * np.log10(volts), settings)


def test_sweeps_are_combined_only_for_a_steady_train():
    train = keyed(1, 10, 2000) + 1e-4  # impulses at 100 Hz, whose quasi-peak is 12 dB under their peak
    peak, rms = record(train), record(train * 0.0685, Detector.RMS)
    alone = estimate((peak,), QP).bound
    assert alone > -1
    assert -12.6 < estimate((peak, rms, peak), QP).bound < -9
    paused = np.where(np.arange(2000) < 1200, train, 1e-4)
    for records in [
        (peak, rms),
        (peak, rms, record(train * 0.7)),
        (peak, record(paused * 0.0685, Detector.RMS), peak),
        (peak, record(np.full(2000, 1e-4), Detector.RMS), peak),
    ]:
        assert estimate(records, QP).bound == alone


@pytest.mark.parametrize(
    "sweep",
    [
        record(np.ones(500), Detector.SAMPLE),
        record(np.ones(500), stepped=True),
        record(np.ones(500), vbw_hz=100e3),
        record(np.ones(500), duration_s=1.0),
        record(keyed(1, 250, 500)),  # 2 s of pulses at 1 Hz
        record(keyed(1, 500, 500), duration_s=5.0),
        record(np.append(np.ones(499), np.nan)),
    ],
)
def test_records_that_give_no_bound(sweep):
    assert estimate((sweep,), QP) is None


def test_a_level_peak_record_is_not_yet_a_carrier():
    peak = record(np.ones(500))
    assert carrier_level([peak]) is None
    assert carrier_level([peak, record(np.full(500, 0.1), Detector.AVERAGE)]) is None
    assert carrier_level([peak, record(np.ones(500), Detector.AVERAGE)]) == pytest.approx(-0.3)


def test_random_signals_never_read_low():
    excess_db = np.array([benchmark.excess_db(seed)[2] for seed in range(12)])
    assert excess_db.min() >= 0
    assert np.median(excess_db[:, 0]) < 1.5
