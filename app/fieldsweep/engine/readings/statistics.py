"""Statistics of a trace over stretches of it."""

import numpy as np

from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

LEAST_BINS = 50  # estimate: fewer points are a list of signals, each at its own frequency
_VERY_LOW = -300.0
_BIN_ERROR_STEPS, _NOISE_ERROR_RBWS = 0.55, 0.3  # half a bin; and, from the simulator, what noise adds


def settings_at(sweep: Sweep, frequency_hz: float) -> Settings:
    begun = (
        settings for first, settings in reversed(sweep.changes) if sweep.frequency_hz[first] <= frequency_hz
    )
    return next(begun, sweep.settings)


def dwell_s(sweep: Sweep) -> float | None:
    """The least time that one sweep spends on half an RBW, which keeps a signal within 1.5 dB of its top."""
    times_s = []
    for points, settings in sweep.sections():
        if settings.stepped or not (settings.sweep_time_s and settings.rbw_hz):
            return None
        span_hz = sweep.frequency_hz[points.stop - 1] - sweep.frequency_hz[points.start]
        times_s.append(settings.sweep_time_s / max(2 * span_hz / settings.rbw_hz, 1))
    return float(min(times_s))


def keeps_bin_peak(settings: Settings) -> bool:
    return settings.detector == Detector.PEAK and not settings.stepped


def rbw_at(sweep: Sweep, frequency_hz: Floats) -> Floats:
    """The width that one signal takes on the trace: the RBW, or the step between points if that is wider."""
    return np.maximum(*rbw_and_step(sweep, frequency_hz))


def uncertainty_at(sweep: Sweep, frequency_hz: Floats) -> Floats:
    """How far a carrier may lie from its highest point: within its bin, and noise moves the filter's top."""
    rbw_hz, step_hz = rbw_and_step(sweep, frequency_hz)
    return _BIN_ERROR_STEPS * step_hz + _NOISE_ERROR_RBWS * rbw_hz


def between_points(sweep: Sweep, top_hz: Floats) -> Floats:
    """Where carriers lie, from their highest points. In dB, the top of an RBW filter is a parabola."""
    around = np.clip(sweep.frequency_hz.searchsorted(top_hz) + np.c_[-1:2], 0, len(sweep.reading) - 1)
    below, top, above = sweep.reading[around]
    rbw_hz, step_hz = rbw_and_step(sweep, top_hz)
    bend = 2 * top - below - above
    steps = np.divide(
        above - below, 2 * bend, out=np.zeros_like(bend), where=(bend > 0) & (step_hz <= rbw_hz)
    )
    return np.asarray(top_hz + np.clip(steps, -0.5, 0.5) * step_hz)


def rbw_and_step(sweep: Sweep, frequency_hz: Floats) -> tuple[Floats, Floats]:
    rbws_hz, steps_hz, firsts_hz = [], [], []
    for points, settings in sweep.sections():
        axis_hz = sweep.frequency_hz[points]
        rbws_hz.append(settings.rbw_hz or 0.0)
        steps_hz.append((axis_hz[-1] - axis_hz[0]) / max(len(axis_hz) - 1, 1))
        firsts_hz.append(axis_hz[0])
    section = np.searchsorted(firsts_hz[1:], frequency_hz, side="right")
    return np.array(rbws_hz)[section], np.array(steps_hz)[section]


def highest_near(axis_hz: Floats, values: Floats, at_hz: Floats, reach_hz: Floats) -> Floats:
    """The highest value within reach of each frequency; NaN where there is none."""
    first = np.searchsorted(axis_hz, at_hz - reach_hz)
    end = np.searchsorted(axis_hz, at_hz + reach_hz, side="right")
    # In rising order, or reduceat would also work through all that lies between two of the stretches.
    order = first.argsort(kind="stable")
    highest = np.empty(len(first))
    highest[order] = np.fmax.reduceat(np.append(values, np.nan), np.c_[first, end][order].ravel())[::2]
    return np.where(first < end, highest, np.nan)


def in_blocks(values: Floats, size: int) -> tuple[Floats, Floats]:
    """The median and the maximum of each whole block of points. NaN counts as very low."""
    blocks = values[: len(values) // size * size].reshape(-1, size)
    thinned = blocks[:, :: max(size // 100, 1)]  # a hundred points give a median as well as a thousand
    return medians_of(np.fmax(thinned, _VERY_LOW)), np.fmax.reduce(blocks, axis=1, initial=_VERY_LOW)


def medians_of(rows: Floats) -> Floats:
    """Several times quicker than numpy's median on short rows. NaN counts as very high."""
    return np.sort(rows, axis=-1)[..., rows.shape[-1] // 2]


def per_point(by_block: Floats, size: int, points: int) -> Floats:
    """The points after the last whole block share its value."""
    counts = np.full(len(by_block), size)
    counts[-1] += points - len(by_block) * size
    return np.repeat(by_block, counts)
