"""An analog carrier or a tag: the highest point near where it should be."""

import math
from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.channels import on_the_air
from fieldsweep.engine.leakage.level import NO_READING, SignalLevel, milliwatts, step_hz, within
from fieldsweep.engine.leakage.pictures import at_sync_peak
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Sweep

# Over the trace's median. Noise alone gets there about once in a million points.
_STANDS_OUT = 10 ** (12 / 10)
_NOISE_IN_A_PEAK = 0.85  # of the median's voltage: what noise adds to the highest point, on average
_MOST_NOISE = 2.0  # the same at its worst, as when it lifts a carrier from under the floor
_CLEAR_DB = 18.0, 26.0  # over the median. From the one to the other, less and less of that is taken off
_SKIRT_RBWS = 3  # beyond this the filter shows no more of a carrier
_FEWEST_NOISE_POINTS = 5


def tolerance_hz(frequency_hz: float) -> float:
    """The 5 kHz that 76.612 allows a carrier, and 10 ppm for the analyzer's reference."""
    return 5e3 + 10e-6 * frequency_hz


def search_hz(tuning: Tuning) -> float:
    """How far to each side it is sought. A carrier may also have an aeronautical offset that was left out."""
    return tolerance_hz(tuning.frequency_hz) + (25e3 if tuning.signal == Signal.ANALOG else 0.0)


def carrier_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    power_mw, step = milliwatts(sweep), step_hz(sweep)
    if np.isnan(power_mw).any():
        return SignalLevel.unknown(tuning, sweep, NO_READING)
    points = within(sweep, tuning.frequency_hz, search_hz(tuning) + step / 2)
    top = points.start + int(power_mw[points].argmax())
    peak_mw, width_hz = float(power_mw[top]), max(sweep.settings.rbw_hz or 0.0, step)
    from_peak_hz = np.abs(sweep.frequency_hz - sweep.frequency_hz[top])
    beside_mw = power_mw[from_peak_hz > _SKIRT_RBWS * width_hz]
    quiet_mw, noise_mw = np.percentile(
        beside_mw if len(beside_mw) >= _FEWEST_NOISE_POINTS else power_mw, [25, 50]
    ).tolist()
    above_noise = peak_mw > noise_mw * _STANDS_OUT
    scatters = noise_mw > 1.05 * quiet_mw  # or else it is the bottom of the screen, which adds nothing
    level = SignalLevel(
        tuning,
        sweep,
        points,
        power_mw=_without_noise_mw(peak_mw, noise_mw) if above_noise and scatters else peak_mw,
        # A peak detector catches the noise in phase with the carrier, so there voltages add, not powers.
        least_mw=(math.sqrt(peak_mw) - _MOST_NOISE * math.sqrt(noise_mw)) ** 2 if above_noise else 0.0,
        most_mw=peak_mw,
        floor_mw=noise_mw * _STANDS_OUT,
        above_noise=above_noise,
        reasons=tuple(_unsound(sweep)),
    )
    if not above_noise:
        return level
    if tuning.signal == Signal.ANALOG:
        level = at_sync_peak(level, power_mw, top, noise_mw)
    # A carrier takes the filter's shape, which is under three RBWs wide 10 dB down. Pictures widen it.
    breadth_hz = int(np.count_nonzero(power_mw > max(peak_mw / 10, noise_mw * 10))) * step
    is_wide = breadth_hz > 4 * width_hz and not level.warnings
    off_hz = float(sweep.frequency_hz[top]) - tuning.frequency_hz
    return level.noting((), tuple(_unlike_a_carrier(tuning, is_wide, off_hz, width_hz)))


def _without_noise_mw(peak_mw: float, noise_mw: float) -> float:
    """A clear carrier, where noise adds under 0.4 dB, is left at what the analyzer's marker shows."""
    share = float(np.interp(10 * math.log10(peak_mw / noise_mw), _CLEAR_DB, (_NOISE_IN_A_PEAK, 0.0)))
    return (math.sqrt(peak_mw) - share * math.sqrt(noise_mw)) ** 2


def _unsound(sweep: Sweep) -> Iterator[Notice]:
    settings = sweep.settings
    if settings.detector != Detector.PEAK:
        yield Notice(
            "detector",
            f"The analyzer's detector is {settings.detector or 'unknown'}, which may read under a carrier's "
            "peak. Choose the driver for its family.",
        )
    if settings.stepped and step_hz(sweep) > (settings.rbw_hz or 0.0) / 2:
        yield Notice(
            "undersampled",
            "Points lie more than half the RBW apart, so a carrier can be missed. Widen the RBW.",
        )


def _unlike_a_carrier(tuning: Tuning, is_wide: bool, off_hz: float, width_hz: float) -> Iterator[Notice]:
    if is_wide:
        yield Notice(
            "unexpected-signal",
            "The signal is wider than one carrier, so it may be a transmitter's."
            f"{on_the_air(tuning.frequency_hz)} Check that it rises as you near the cable.",
        )
    elif abs(off_hz) > tolerance_hz(tuning.frequency_hz) + width_hz / 2:
        yield Notice(
            "unexpected-signal",
            f"The peak lies {format_frequency(abs(off_hz), 2)} {'above' if off_hz > 0 else 'below'} the "
            "frequency chosen, so it may be a transmitter's. Check the frequency and the channel plan.",
        )
