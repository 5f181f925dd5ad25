"""The worked values of the methods, and what a bound may and may not decide."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.channel import Capture, Purpose
from fieldsweep.engine.transmitter.figures import Figure, Quantity, factor_db
from fieldsweep.engine.transmitter.keying import Keying, KeyingPattern, keying_of, with_rare_bursts
from fieldsweep.engine.transmitter.power import while_on_db
from fieldsweep.engine.transmitter.signal import find_signal
from fieldsweep.engine.transmitter.spectrum import integrated_dbm, occupied_span, span_above
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from fieldsweep_drivers.zero_span import record_axis

AXIS_HZ = np.linspace(-2e6, 2e6, 4001)


def bell(at_hz=0.0, sigma_hz=100e3):
    return np.exp(-0.5 * ((AXIS_HZ - at_hz) / sigma_hz) ** 2)


@pytest.mark.parametrize(("down_db", "khz"), [(6, 332.5), (20, 607.0), (26, 692.1)])
def test_the_widths_of_a_gaussian_spectrum(down_db, khz):
    assert np.ptp(span_above(AXIS_HZ, 10 * np.log10(bell()), -down_db)) == pytest.approx(1e3 * khz, abs=60)


def test_the_occupied_bandwidth_cuts_half_a_per_cent_from_each_end():
    assert np.ptp(occupied_span(AXIS_HZ, bell())) == pytest.approx(515.2e3, abs=60)
    assert np.ptp(occupied_span(np.arange(1000) * 1e3, np.ones(1000))) == pytest.approx(990e3)


def test_a_width_is_between_the_outermost_points():
    two_db = 10 * np.log10(bell(-500e3) + bell(500e3) + 1e-9)
    assert np.ptp(span_above(AXIS_HZ, two_db, -6)) == pytest.approx(1332.5e3, abs=100)


def test_channel_power_and_its_duty_cycle():
    power_dbm = integrated_dbm(np.arange(1000) * 10e3, np.full(1000, -40.0), 100e3)
    assert power_dbm == pytest.approx(-20.27, abs=0.005)
    assert power_dbm + while_on_db(Keying(KeyingPattern.PERIODIC, 0.25)) == pytest.approx(-14.25, abs=0.005)
    assert while_on_db(Keying(KeyingPattern.PERIODIC, 0.985)) == 0


def record(is_on, duration_s, points=4001, purpose=Purpose.TIMING):
    """Each point is the peak of its bucket."""
    on = is_on(np.linspace(0, duration_s, 50 * points, endpoint=False) + 0.0137).reshape(points, 50).any(1)
    level_dbm = np.where(on, -20.0, -80.0) + np.random.default_rng(0).normal(0, 0.2, points)
    settings = Settings(1e6, detector=Detector.PEAK, sweep_time_s=duration_s)
    return Capture(purpose, Sweep(record_axis(1e9, points), level_dbm, settings))


@pytest.mark.parametrize(("period_s", "expected_db"), [(0.07, -16.90), (1.0, -20.00)])
def test_the_factor_is_over_one_period_or_the_worst_100_ms(period_s, expected_db):
    keying = keying_of([record(lambda t: t % period_s < 0.01, 4.3 * period_s, 20_001)])
    assert keying.duty_cycle == pytest.approx(0.01 / period_s, rel=0.02)
    assert factor_db(keying.worst_duty_cycle) == pytest.approx(expected_db, abs=0.15)


def test_pulses_at_uneven_times_have_no_duty_cycle():
    assert keying_of([record(lambda t: t**2 % 0.011 < 0.003, 0.35)]).pattern == KeyingPattern.IRREGULAR


def test_gaps_that_a_long_record_hides_make_the_duty_cycle_a_bound():
    def is_on(t):
        return (t % 0.05 < 0.02) & (t % 60e-6 < 30e-6)

    frames = [record(is_on, 0.35)]
    assert keying_of(frames).is_resolved
    assert not keying_of(frames, pulses=[record(is_on, 1e-3, 1001)]).is_resolved


def test_a_rare_long_burst_sets_the_worst_100_ms():
    timed = keying_of([record(lambda t: t % 0.05 < 0.005, 0.35)])
    usual = with_rare_bursts(timed, [record(lambda t: t % 0.05 < 0.005, 5)])
    assert (usual.worst_duty_cycle, usual.watched_s) == (pytest.approx(0.1, rel=0.02), 5)
    rare = with_rare_bursts(timed, [record(lambda t: (t % 0.05 < 0.005) | (abs(t - 3) < 0.05), 5)])
    assert (rare.worst_duty_cycle > 0.75, rare.is_exact) == (True, False)


def test_a_hold_waits_for_the_highest_level_of_a_signal_that_never_goes_off():
    stepped = record(lambda t: t % 0.05 < 0.005, 0.35)
    stepped.sweep.reading[stepped.sweep.reading < -50] += 48
    keying = keying_of([stepped])
    assert (keying.pattern, keying.chance(0)) == (KeyingPattern.CONTINUOUS, pytest.approx(0.1, abs=0.01))


def test_a_hold_does_not_trust_the_period_that_samples_show():
    held = record(lambda t: t % 0.05 < 0.005, 0.35)
    samples = replace(held.sweep.settings, detector=Detector.SAMPLE, stepped=True)
    sampled = replace(held, sweep=replace(held.sweep, settings=samples))
    assert (keying_of([held]).chance(0.05), keying_of([sampled]).chance(0.05) < 0.11) == (1, True)


def test_fading_is_no_keying():
    fading = record(lambda t: t > 0, 0.1)
    fading.sweep.reading[:] = 10 * np.log10(np.random.default_rng(1).standard_exponential(4001))
    assert keying_of([fading]).pattern == KeyingPattern.CONTINUOUS


@pytest.mark.parametrize(
    ("others", "neighbours"),
    [([(600e3, 0.5)], 1), ([(-450e3, 0.1), (450e3, 0.1)], 0), ([(-700e3, 1), (700e3, 1)], 2)],
)
def test_sidebands_are_the_signals_own_and_other_signals_are_not(others, neighbours):
    power = bell(0, 50e3) + sum(share * bell(at_hz, 50e3) for at_hz, share in others) + 1e-6
    sweep = Sweep(915e6 + AXIS_HZ, 10 * np.log10(power), Settings(10e3))
    assert len(find_signal(Capture(Purpose.SEARCH, sweep), 915e6, 1e3).neighbours) == neighbours


@pytest.mark.parametrize(
    ("low", "high", "most_state", "least_state"),
    [
        (-math.inf, 9, "pass", "fail"),
        (-math.inf, 11, "withheld", "withheld"),
        (11, math.inf, "fail", "pass"),
        (9, math.inf, "withheld", "withheld"),
        (-math.inf, math.inf, "withheld", "withheld"),
    ],
)
def test_a_bound_decides_only_on_its_safe_side(low, high, most_state, least_state):
    for unit in ("Hz", "dBm"):
        bound = Figure(Quantity.EIRP, "", unit, most=10).between(low, high, Notice("", ""))
        assert (bound.state, bound.value) == (most_state, None)
        assert Figure(Quantity.EIRP, "", unit, low, high, least=10).state == least_state
