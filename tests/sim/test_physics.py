import math

import numpy as np
import pytest

from fieldsweep_sim import Bench, Carrier, Channel, Hump, Pulses, load_scene
from fieldsweep_sim.physics import distortion
from fieldsweep_sim.physics.receiver import ReceiverSettings, ReceiverSweep

CISPR_HZ = 120e3 / math.sqrt(2)
TONE = Carrier("tone", 100e6, 0.0)
TONE_DBM = 27.552 - 40 - 9.542  # Friis between isotropic antennas, 100 MHz, 3 m


def levels(sources=(TONE,), bench=None, seed=None, centre_hz=100e6, span_hz=0.0, **tuning):
    tuning = {"points": 1001, "width_hz": 100e3, **tuning}
    tuned = ReceiverSettings(centre_hz - span_hz / 2, centre_hz + span_hz / 2, **tuning)
    return ReceiverSweep(
        tuned, tuple(sources), bench or Bench(), None if seed is None else (seed,)
    ).levels_dbm()


def mean_power_dbm(levels_dbm):
    return 10 * np.log10(np.mean(10 ** (levels_dbm / 10)))


def test_true_field_follows_eirp_and_distance():
    assert Carrier("a", 1e9, 0, distance_m=1).field_dbuv_m == pytest.approx(104.77, abs=0.01)
    assert Carrier("a", 1e9, -41.3).field_dbuv_m == pytest.approx(53.93, abs=0.01)


@pytest.mark.parametrize(
    ("bench", "gain_db"),
    [
        (Bench(), 0),
        (Bench(6.0, losses_db=[2.0, {50e6: 1, 250e6: 5}], preamp_gain_db=10), 6 - 2 - 2 + 10),
        (Bench([(50e6, 0), (150e6, 8)]), 4),
        (Bench([(1e9, 5), (2e9, 5)]), 5 - 40),
        (Bench(impedance_ohm=75), -0.177),
        (Bench(impedance_ohm=75, matching_pad=True), -5.72),
    ],
)
def test_power_through_the_bench(bench, gain_db):
    assert levels(bench=bench, attenuation_db=30).max() == pytest.approx(TONE_DBM + gain_db, abs=0.01)


def test_filter_is_gaussian():
    shape = levels(span_hz=200e3, points=5, detector="sample") - TONE_DBM
    assert shape == pytest.approx([-12.04, -3.01, 0, -3.01, -12.04], abs=0.02)


def test_only_a_peak_detector_finds_a_carrier_between_points():
    wide = {"centre_hz": 100.25e6, "span_hz": 100e6, "points": 101}
    assert levels(**wide).max() == pytest.approx(TONE_DBM, abs=0.01)
    assert levels(**wide, detector="sample").max() < TONE_DBM - 60
    assert levels(**wide, detector="rms").max() == pytest.approx(
        TONE_DBM + 10 * math.log10(0.10645), abs=0.02
    )


@pytest.mark.parametrize("detector", ["quasi-peak", "cispr-average", "rms", "log-average", "negative-peak"])
def test_a_steady_carrier_reads_the_same_on_every_detector(detector):
    assert levels(detector=detector, seed=1).mean() == pytest.approx(TONE_DBM, abs=0.02)


@pytest.mark.parametrize(
    ("tuning", "expected_dbm"),
    [
        ({}, -140 + 50.27),
        ({"width_hz": 1e6}, -140 + 60.27),
        ({"attenuation_db": 30}, -120 + 50.27),
        ({"preamp": True}, -155.17 + 50.27),
        ({"detector": "log-average"}, -140 + 50.27 - 2.51),
        ({"detector": "voltage-average"}, -140 + 50.27 - 1.05),
        ({"detector": "sample"}, -140 + 50.27),
        ({"detector": "sample", "video_ratio": 1e-4}, -140 + 50.27 - 2.51),
        (
            {"detector": "peak"},
            -140 + 50.27 + 8.74,
        ),  # the mean of the highest of 1000 looks is ln 1000 + 0.577
    ],
)
def test_noise_floor(tuning, expected_dbm):
    trace = levels((), seed=1, **{"detector": "rms", "points": 10_000, "sweep_time_s": 100, **tuning})
    assert mean_power_dbm(trace) == pytest.approx(expected_dbm, abs=0.1)


def test_an_outside_preamp_sets_the_floor():
    trace = levels((), Bench(preamp_gain_db=60, preamp_noise_figure_db=3), 1, detector="rms")
    assert mean_power_dbm(trace) == pytest.approx(-173.98 + 63 + 50.27, abs=0.15)


@pytest.mark.parametrize("kind", [Channel, Hump])
@pytest.mark.parametrize("width_hz", [30e3, 300e3])
@pytest.mark.parametrize("seed", [None, 1])
def test_broadband_power_integrates_to_the_truth(kind, width_hz, seed):
    trace = levels([kind("qam", 100e6, 0, width_hz=3e6)], None, seed, 100e6, 10e6, width_hz=width_hz,
                   detector="rms", sweep_time_s=1)  # fmt: skip
    assert mean_power_dbm(trace) + 10 * math.log10(10e6 / (1.0645 * width_hz)) == pytest.approx(
        TONE_DBM, abs=0.15
    )


def dwell(source, detector, seed, sweep_time_s=1.0):
    """The highest reading of a stay on a source's frequency."""
    tuning = {"centre_hz": source.frequency_hz, "points": 101, "sweep_time_s": sweep_time_s}
    return levels([source], seed=seed, detector=detector, attenuation_db=0, **tuning).max()


# Peak less quasi-peak at 100 Hz, and the response at 1000, 100, 20, 10, 2, 1 Hz and to one pulse.
BAND_B = (6.6, [4.5, 0, -6.5, -10, -20.5, -22.5, -23.5])
BANDS_C_D = (12.0, [8, 0, -9, -14, -26, -28.5, -31.5])


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize(("frequency_hz", "band"), [(1e6, BAND_B), (100e6, BANDS_C_D), (600e6, BANDS_C_D)])
def test_quasi_peak_follows_the_cispr_pulse_table(frequency_hz, band, seed):
    at_100_hz_db, table_db = band
    for rate_hz, relative_db in zip((1000, 100, 20, 10, 2, 1, 0.1), table_db, strict=True):
        pulses = Pulses("p", frequency_hz, 15 + 20 * math.log10(frequency_hz / 100e6), rate_hz=rate_hz)
        peak, quasi = (dwell(pulses, each, seed, max(1, 1 / rate_hz)) for each in ("peak", "quasi-peak"))
        assert quasi - peak == pytest.approx(relative_db - at_100_hz_db, abs=0.1), rate_hz


def test_pulses_are_weighted_as_in_the_band_that_is_tuned():
    pulses = [Pulses("p", 33e6, -20, width_hz=20e6)]
    peak, quasi = (levels(pulses, centre_hz=28e6, detector=each)[0] for each in ("peak", "quasi-peak"))
    assert peak - quasi == pytest.approx(6.6, abs=0.01)


@pytest.mark.parametrize(
    ("detector", "under_db"), [("peak", 0), ("quasi-peak", 0.7), ("cispr-average", 13.9)]
)
def test_a_dwell_of_a_second_always_reads_a_frequent_burst(detector, under_db):
    # Quasi-peak is full for a fifth of the time, and then decays with 550 ms: a mean of about 0.93.
    burst = Carrier("b", 100e6, 0, on_s=0.02, period_s=0.1)
    readings = [dwell(burst, detector, seed) for seed in (None, *range(20))]
    assert readings == pytest.approx([TONE_DBM - under_db] * 21, abs=0.3)


@pytest.mark.parametrize("detector", ["peak", "quasi-peak"])
@pytest.mark.parametrize(
    "source", [Carrier("b", 100e6, 0, on_s=0.05, period_s=5), Pulses("p", 100e6, 20, rate_hz=0.2)]
)
def test_a_dwell_of_a_second_often_misses_what_comes_every_five(source, detector):
    full_dbm = dwell(source, detector, 0, sweep_time_s=5)
    readings = np.array([dwell(source, detector, seed) for seed in range(100)])
    assert 0.1 < np.mean(readings > full_dbm - 1) < 0.35
    assert readings.max() == pytest.approx(full_dbm, abs=0.2)


def test_pulses_come_at_their_rate_and_grow_20_db_a_decade_of_bandwidth():
    pulses = [Pulses("p", 100e6, 0, rate_hz=100)]
    trace = levels(pulses, seed=1, width_hz=CISPR_HZ, sweep_time_s=0.5)
    assert np.count_nonzero(np.diff((trace > TONE_DBM - 1).astype(int)) > 0) in (49, 50)
    assert levels(pulses, width_hz=CISPR_HZ / 10)[0] == pytest.approx(TONE_DBM - 20, abs=0.01)


def test_a_burst_is_intermittent_unless_the_noise_is_off():
    burst = [Carrier("b", 100e6, 0, on_s=0.002, period_s=0.01)]
    seen = [levels(burst, seed=seed, span_hz=100e6).max() > TONE_DBM - 3 for seed in range(200)]
    assert 0.12 < np.mean(seen) < 0.3
    assert levels(burst).min() == pytest.approx(TONE_DBM, abs=0.01)
    assert levels(burst, seed=1, detector="cispr-average").mean() == pytest.approx(TONE_DBM - 13.98, abs=0.05)
    assert -0.5 < levels(burst, seed=1, detector="quasi-peak").mean() - TONE_DBM < -0.02


def test_fm_spreads_a_carrier_over_its_deviation():
    fm = [Carrier("fm", 100e6, 0, deviation_hz=75e3)]
    lit = np.flatnonzero(levels(fm, seed=1, span_hz=1e6, width_hz=1e3) > TONE_DBM - 6)
    assert 120 < np.ptp(lit) <= 153


def test_the_mixer_compresses_by_1_db_at_0_dbm():
    strong = [Carrier("tx", 100e6, -TONE_DBM)]
    assert levels(strong, attenuation_db=0)[0] == pytest.approx(-1, abs=0.01)
    assert levels(strong, attenuation_db=30)[0] == pytest.approx(0, abs=0.01)


def at_input(frequency_hz, level_dbm, kind=Carrier, **more):
    return kind("tx", frequency_hz, level_dbm - TONE_DBM + 20 * math.log10(frequency_hz / 100e6), **more)


# Two tones of -25 dBm at the mixer, with intercepts of +40 and +10 dBm.
@pytest.mark.parametrize("preamp", [False, True])
@pytest.mark.parametrize(
    ("mhz", "under_db", "drop_db"),
    [(100, 0, 0), (113, 0, 0), (13, 65, 10), (213, 65, 10), (200, 71.02, 10), (87, 70, 20), (126, 70, 20),
     (313, 70, 20), (300, 79.54, 20)],
)  # fmt: skip
def test_products_of_the_mixer_drop_with_attenuation_and_real_signals_stay(mhz, under_db, drop_db, preamp):
    input_dbm = -45 if preamp else -25
    tones = [at_input(100e6, input_dbm), at_input(113e6, input_dbm)]
    before, after = (
        levels(tones, centre_hz=mhz * 1e6, width_hz=100, attenuation_db=db, preamp=preamp)[0]
        for db in (0, 10)
    )
    assert (input_dbm - before, before - after) == pytest.approx((under_db, drop_db), abs=0.05)


def test_a_product_takes_after_its_parents():
    def harmonic(source, seed=None):
        return levels([source], seed=seed, centre_hz=200e6, span_hz=40e6, attenuation_db=0)

    channel = harmonic(at_input(100e6, -10, Channel, width_hz=6e6))
    assert np.count_nonzero(channel > channel.max() - 3) * 40e3 == pytest.approx(12e6, rel=0.02)
    burst = at_input(100e6, -10, on_s=0.002, period_s=0.01)
    assert 0.1 < np.mean([harmonic(burst, seed).max() > -70 for seed in range(100)]) < 0.4


def test_two_sources_on_one_frequency_and_gross_overload_stay_finite():
    trace = levels(
        [at_input(100e6, 60), at_input(100e6, 60)], centre_hz=200e6, span_hz=400e6, attenuation_db=0
    )
    assert np.isfinite(trace).all()
    assert trace.argmax() == 250


@pytest.mark.parametrize("name", ["prescan", "conducted", "current", "leakage"])  # a radio does make some
def test_the_bundled_scenes_make_no_product_above_the_noise(name):
    scene = load_scene(name)
    sweep = ReceiverSweep(
        ReceiverSettings(9e3, 3e9, 101, 6e3, attenuation_db=0), scene.radiating(), scene.bench, None
    )
    noise_dbm = -152 + 38  # the quietest model, in the narrowest filter of a scan
    assert not list(distortion.products(sweep._received, 1.0, 1e-3 * 10 ** (noise_dbm / 10)))
