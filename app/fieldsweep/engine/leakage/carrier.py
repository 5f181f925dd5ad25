"""The level of an analog carrier, a tag or a pilot's strongest line: the highest point near its frequency."""

import math
from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channels import on_the_air
from fieldsweep.engine.leakage.level import NO_READING, SignalLevel, milliwatts, step_hz, within
from fieldsweep.engine.leakage.pictures import at_sync_peak
from fieldsweep.engine.leakage.reading import UNCONFIRMED, Signal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Sweep

_NOT_THE_SIGNAL = ("unexpected-signal", "no-pilot")
NEVER_SEEN = Finding(
    UNCONFIRMED,
    Effect.WARNS,
    "Check this frequency at a known leak or a tap: the signal has not been seen here, and a wrong "
    "frequency shows no leak.",
)


def tolerance_hz(frequency_hz: float) -> float:
    """How far a correct carrier can appear from its frequency."""
    return thresholds.CARRIER_TOLERANCE_HZ + thresholds.REFERENCE_ERROR * frequency_hz


def search_hz(tuning: Tuning) -> float:
    """How far to each side the signal is sought."""
    offset_hz = thresholds.AERONAUTICAL_OFFSET_HZ if tuning.signal == Signal.ANALOG else 0.0
    return tolerance_hz(tuning.frequency_hz) + offset_hz + tuning.subcarrier_spacing_hz / 2


def carrier_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    power_mw, step = milliwatts(sweep), step_hz(sweep)
    if np.isnan(power_mw).any():
        return SignalLevel.unknown(tuning, sweep, NO_READING)
    points = within(sweep, tuning.frequency_hz, search_hz(tuning) + step / 2)
    top = points.start + int(power_mw[points].argmax())
    peak_mw, width_hz = float(power_mw[top]), max(sweep.settings.rbw_hz or 0.0, step)
    from_peak_hz = np.abs(sweep.frequency_hz - sweep.frequency_hz[top])
    beside_mw = power_mw[from_peak_hz > thresholds.SKIRT_RBWS * width_hz]
    noise_points_mw = beside_mw if len(beside_mw) >= thresholds.FEWEST_NOISE_POINTS else power_mw
    quartile_mw, noise_mw = np.percentile(noise_points_mw, [25, 50]).tolist()
    floor_mw = noise_mw * thresholds.CARRIER_OVER_NOISE
    above_noise = peak_mw > floor_mw
    is_noise = noise_mw > thresholds.LEAST_NOISE_SCATTER * quartile_mw
    # A peak detector catches the noise in phase with the carrier, so voltages add, not powers.
    least_mw = (math.sqrt(peak_mw) - thresholds.MOST_NOISE_IN_PEAK * math.sqrt(noise_mw)) ** 2
    level = SignalLevel(
        tuning,
        sweep,
        points,
        power_mw=_without_noise_mw(peak_mw, noise_mw) if above_noise and is_noise else peak_mw,
        least_mw=least_mw if above_noise else 0.0,
        most_mw=peak_mw,
        floor_mw=floor_mw,
        above_noise=above_noise,
        noise_mw=noise_mw,
        to_channel_db=tuning.tag_offset_db,
        findings=tuple(_check_settings(sweep)),
    )
    if not above_noise or tuning.signal == Signal.PILOT:  # which is several lines, off its frequency
        return level
    found = at_sync_peak(level, power_mw, top, noise_mw) if tuning.signal == Signal.ANALOG else level
    has_pictures = found.power_mw > level.power_mw  # their sidebands make a carrier wide
    edge_mw = max(peak_mw / thresholds.WIDTH_MEASURED_AT, noise_mw * thresholds.WIDTH_MEASURED_AT)
    off_hz = float(sweep.frequency_hz[top]) - tuning.frequency_hz
    if not has_pictures and (power_mw > edge_mw).sum() * step > thresholds.WIDEST_CARRIER_RBWS * width_hz:
        message = (
            "The signal is wider than one carrier, so it may be a transmitter's."
            f"{on_the_air(tuning.frequency_hz)} Check that it rises as you near the cable."
        )
    elif abs(off_hz) > tolerance_hz(tuning.frequency_hz) + width_hz / 2:
        message = (
            f"The peak lies {format_frequency(abs(off_hz), 2)} {'above' if off_hz > 0 else 'below'} the "
            "frequency chosen, so it may be a transmitter's. Check the frequency and the channel plan."
        )
    else:
        return found
    return found.with_findings(Finding("unexpected-signal", Effect.WARNS, message))


def sighting_hz(level: SignalLevel) -> float | None:
    """The frequency of the peak, if it is surely no noise and looks like the signal that was chosen."""
    if not level.above_noise or any(each.code in _NOT_THE_SIGNAL for each in level.findings):
        return None
    power_mw = milliwatts(level.sweep)[level.points]
    is_sure = power_mw.max() > thresholds.SURE_SIGHTING * level.noise_mw
    return float(level.sweep.frequency_hz[level.points][power_mw.argmax()]) if is_sure else None


def _without_noise_mw(peak_mw: float, noise_mw: float) -> float:
    """The carrier's own power. Where noise adds under 0.4 dB, it is what the analyzer's marker shows."""
    over_noise_db = 10 * math.log10(peak_mw / noise_mw)
    share = float(np.interp(over_noise_db, thresholds.CLEAR_OF_NOISE_DB, (thresholds.MEAN_NOISE_IN_PEAK, 0)))
    return (math.sqrt(peak_mw) - share * math.sqrt(noise_mw)) ** 2


def _check_settings(sweep: Sweep) -> Iterator[Finding]:
    settings = sweep.settings
    if settings.detector != Detector.PEAK:
        message = (
            f"The analyzer's detector is {settings.detector or 'unknown'}, which may read under a carrier's "
            "peak. Choose the driver for its family."
        )
        yield Finding("detector", Effect.WITHHOLDS_PASS, message)
    if settings.stepped and step_hz(sweep) > (settings.rbw_hz or 0.0) * thresholds.WIDEST_STEP_RBWS:
        message = "Points lie more than half the RBW apart, so a carrier can be missed. Widen the RBW."
        yield Finding("undersampled", Effect.WITHHOLDS_PASS, message)
