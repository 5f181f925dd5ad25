"""The envelope in zero span, against a Gaussian filter's textbook figures."""

import math

import numpy as np
import pytest

from fieldsweep_sim import Bench, Bursts, Carrier, Hump, Pulses
from fieldsweep_sim.physics.receiver import ReceiverSettings
from fieldsweep_sim.physics.zero_span import ZeroSpanSweep

WIDTH_HZ = 120e3 / math.sqrt(2)
IMPULSE_HZ, NOISE_HZ = 1.505 * WIDTH_HZ, 1.064 * WIDTH_HZ
CLICKS = Pulses("clicks", 100e6, -30, width_hz=50e6, rate_hz=1000)
short_and_long = pytest.mark.parametrize("duration_s", [0.05, 2.0])  # the two are computed differently


def record(sources, detector, duration_s, seed=1, **more):
    tuning = ReceiverSettings(100e6, 100e6, 1000, WIDTH_HZ, detector, duration_s, **more)
    return ZeroSpanSweep(tuning, tuple(sources), Bench(lisn=True), (seed,)).levels_dbm()


def mean_db(level_db, decibels):
    return decibels * math.log10(np.mean(10 ** (level_db / decibels)))


@short_and_long
def test_impulses_on_each_detector(duration_s):
    duty = 1000 / IMPULSE_HZ
    assert record([CLICKS], "peak", duration_s).max() == pytest.approx(-30, abs=0.15)
    rms_dbm, average_dbm = -30 + 10 * math.log10(duty / math.sqrt(2)), -30 + 20 * math.log10(duty)
    assert mean_db(record([CLICKS], "rms", duration_s), 10) == pytest.approx(rms_dbm, abs=0.2)
    quiet = record([CLICKS], "voltage-average", duration_s, attenuation_db=0, noise_dbm_hz=-170)
    assert mean_db(quiet, 20) == pytest.approx(average_dbm, abs=0.2)


def test_an_impulse_has_the_filters_shape_and_comes_at_any_time():
    levels = [record([CLICKS], "sample", 1e-3, seed) for seed in range(4)]
    assert np.sum(levels[0] > -36) * 1e-6 == pytest.approx(0.883 / 120e3, abs=1e-6)  # 4·ln 2 / (π·B6)
    assert len({int(each.argmax()) for each in levels}) == 4


def test_samples_miss_most_impulses_and_peak_buckets_none():
    slow = Pulses("clicks", 100e6, -30, width_hz=50e6, rate_hz=10.3)
    assert np.sum(record([slow], "peak", 2.0) > -30.3) in (20, 21, 22)
    assert np.sum(record([slow], "sample", 2.0) > -36) <= 2


@short_and_long
def test_noise(duration_s):
    hump = Hump("hump", 100e6, -20, width_hz=10e6)
    power_dbm = -20 + 10 * math.log10(NOISE_HZ / 10.64e6)
    assert mean_db(record([hump], "rms", duration_s), 10) == pytest.approx(power_dbm, abs=0.2)
    assert mean_db(record([hump], "voltage-average", duration_s), 20) == pytest.approx(
        power_dbm - 1.05, abs=0.2
    )
    assert np.std(record([hump], "sample", duration_s)) == pytest.approx(5.57, abs=0.5)
    assert np.std(record([hump], "sample", duration_s, video_ratio=0.01)) < 1.5
    bursts = Bursts("bursts", 100e6, -20, width_hz=10.64e6, on_s=1e-3, period_s=5e-3)
    assert mean_db(record([bursts], "rms", duration_s), 10) == pytest.approx(power_dbm - 7, abs=0.4)


@short_and_long
def test_two_carriers_beat(duration_s):
    pair = [Carrier("one", 99.99e6, -30), Carrier("other", 100.01e6, -30)]
    each_dbm = -30 - 6.02 * (20 / 120) ** 2
    assert record(pair, "peak", duration_s).max() == pytest.approx(each_dbm + 6.02, abs=0.1)
    assert mean_db(record(pair, "rms", duration_s), 10) == pytest.approx(each_dbm + 3.01, abs=0.1)


@short_and_long
def test_a_narrow_video_filter_takes_the_top_off_impulses(duration_s):
    assert record([CLICKS], "peak", duration_s, video_ratio=0.01).max() < -50
