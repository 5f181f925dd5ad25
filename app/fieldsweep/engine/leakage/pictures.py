"""An analog carrier with pictures on it. 76.609 asks for its sync peak; a narrow filter shows its mean."""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.level import SignalLevel
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Floats


def at_sync_peak(level: SignalLevel, power_mw: Floats, top: int, noise_mw: float) -> SignalLevel:
    """The level of the carrier at point `top` of the trace `power_mw`, raised to its sync peak."""
    sweep = level.sweep
    rbw_hz = sweep.settings.rbw_hz
    if rbw_hz and rbw_hz >= thresholds.SYNC_RBW_HZ:
        return level
    most_mw = level.most_mw / thresholds.MEAN_OF_WHITE**2
    if not rbw_hz or rbw_hz > thresholds.SIDEBAND_RBW_HZ:
        if not level.tuning.rbw_hz:  # the receiver will narrow it
            return replace(level, may_have_pictures=True)
        message = (
            f"An RBW of {format_frequency(level.tuning.rbw_hz)} shows neither the sync peak nor whether "
            "there are pictures, which could put it over the limit. Leave the RBW on auto, or use 300 kHz."
        )
        return replace(level, most_mw=most_mw, uncertainty=Notice("sync-peak", message))

    def beside(lines: float) -> Floats:
        """The power this many line rates from the carrier, on each side that the sweep reaches."""
        at_hz = sweep.frequency_hz[top] + np.array([-lines, lines]) * thresholds.LINE_HZ
        found_mw = np.interp(at_hz, sweep.frequency_hz, power_mw, np.nan, np.nan)
        return np.asarray(found_mw[~np.isnan(found_mw)])

    faintest_mw = level.power_mw * thresholds.FAINTEST_SIDEBAND
    hidden_mw = noise_mw * thresholds.SIDEBAND_OVER_NOISE
    # What is in the picture can cancel the first pair. A signal that is merely wide has no gaps.
    pairs = [pair for pair in (beside(1), beside(2)) if len(pair) == 2]
    gap_mw = thresholds.SIDEBAND_OVER_GAP * beside(0.5).mean() if pairs else 0.0
    if not any(pair.min() > max(faintest_mw, hidden_mw, gap_mw) for pair in pairs):
        return replace(level, may_have_pictures=hidden_mw > faintest_mw or not pairs)
    sideband = math.sqrt(max(pair.mean() for pair in pairs) / level.power_mw)
    mean = thresholds.OF_SYNC / (1 + thresholds.PER_SIDEBAND * sideband)
    mean = min(max(mean, thresholds.MEAN_OF_WHITE), thresholds.MEAN_OF_BLACK)
    notice = Notice(
        "sync-peak",
        f"The carrier has pictures on it, so {-20 * math.log10(mean):.0f} dB was added for its sync peak. "
        "That is an estimate: set the RBW to 300 kHz to measure it.",
    )
    return replace(
        level,
        power_mw=level.power_mw / mean**2,
        least_mw=level.least_mw / thresholds.MEAN_OF_BLACK**2,
        most_mw=most_mw,
        uncertainty=notice,
        findings=(*level.findings, Finding.warning(notice)),
    )
