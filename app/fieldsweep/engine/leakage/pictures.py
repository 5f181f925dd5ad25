"""An analog carrier with pictures on it. 76.609 asks for its sync peak; a narrow filter shows its mean."""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.level import SignalLevel
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Floats

LINE_HZ = 15_734.0
RESOLVING_RBW_HZ = LINE_HZ / 4  # or less, to show the sidebands apart from the carrier
_SYNC_RBW_HZ = 300e3  # or more, to follow a sync pulse of 4.7 µs

# An NTSC line spends 4.7 µs at sync peak, 6.2 µs at 75 % of it, and the rest between 70 % (black) and 12.5 %
# (white). The brighter the picture, the weaker the mean and the stronger the sidebands at the line rate:
# for an even picture, mean + 5.06 × sideband = 0.861 × sync peak, in volts.
_PER_SIDEBAND, _OF_SYNC = 5.06, 0.861
_BLACK, _WHITE = 0.729, 0.25  # the mean, over the sync peak
_FAINTEST_SIDEBAND = 10 ** (-32 / 10)  # of the carrier's power: 3 dB under a black picture's
_STANDS_OUT = 10 ** (8 / 10)  # over the median; noise gets there on both sides once in 6000 sweeps


def at_sync_peak(level: SignalLevel, power_mw: Floats, top: int, noise_mw: float) -> SignalLevel:
    """`level` is that of a carrier at point `top` of the trace `power_mw`."""
    sweep = level.sweep
    rbw_hz = sweep.settings.rbw_hz
    if rbw_hz and rbw_hz >= _SYNC_RBW_HZ:
        return level
    most_mw = level.most_mw / _WHITE**2
    if not rbw_hz or rbw_hz > RESOLVING_RBW_HZ:
        if not level.tuning.rbw_hz:  # the receiver will narrow it
            return replace(level, may_have_pictures=True)
        message = (
            f"An RBW of {format_frequency(level.tuning.rbw_hz)} shows neither the sync peak nor whether "
            "there are pictures, which could put it over the limit. Leave the RBW on auto, or use 300 kHz."
        )
        return replace(level, most_mw=most_mw, doubt=Notice("sync-peak", message))

    def beside(lines: float) -> Floats:
        """To each side that the sweep reaches."""
        at_hz = sweep.frequency_hz[top] + np.array([-lines, lines]) * LINE_HZ
        found_mw = np.interp(at_hz, sweep.frequency_hz, power_mw, np.nan, np.nan)
        return np.asarray(found_mw[~np.isnan(found_mw)])

    faintest_mw, hidden_mw = level.power_mw * _FAINTEST_SIDEBAND, noise_mw * _STANDS_OUT
    # What is in the picture can cancel the first pair. A signal that is merely wide has no gaps.
    pairs = [pair for pair in (beside(1), beside(2)) if len(pair) == 2]
    if not any(pair.min() > max(faintest_mw, hidden_mw, 2 * beside(0.5).mean()) for pair in pairs):
        return replace(level, may_have_pictures=hidden_mw > faintest_mw or not pairs)
    sideband = math.sqrt(max(pair.mean() for pair in pairs) / level.power_mw)
    mean = min(max(_OF_SYNC / (1 + _PER_SIDEBAND * sideband), _WHITE), _BLACK)
    notice = Notice(
        "sync-peak",
        f"The carrier has pictures on it, so {-20 * math.log10(mean):.0f} dB was added for its sync peak. "
        "That is an estimate: set the RBW to 300 kHz to measure it.",
    )
    return replace(
        level,
        power_mw=level.power_mw / mean**2,
        least_mw=level.least_mw / _BLACK**2,
        most_mw=most_mw,
        doubt=notice,
        warnings=(notice,),
    )
