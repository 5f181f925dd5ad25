"""The test bursts of a high-split upstream, in a trace of level against time.

A leak radiates only while a modem behind it sends, so a look with no burst in it is never a pass.
"""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channel_power import point_to_channel, scatter_of, unusable
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts
from fieldsweep.engine.leakage.reading import FEW_BURSTS, NO_BURST
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

_NO_BURST = Finding(
    NO_BURST,
    Effect.WITHHOLDS_PASS,
    "No burst was caught, which proves nothing: a leak radiates only while a modem behind it sends. "
    "Check at a known leak that the test bursts are on.",
)
NOT_REPEATED = Finding(
    FEW_BURSTS,
    Effect.WITHHOLDS_PASS,
    "The bursts were not seen to repeat, so a stronger modem may have been missed. Measure again.",
)
_SHORT_LOOK = Finding(
    FEW_BURSTS,
    Effect.WITHHOLDS_PASS,
    "This analyzer cannot watch for a whole round of the modems, so a stronger one may have been missed. "
    "Use one whose sweep time can be set.",
)
_PEAK_DETECTOR = Notice(
    "detector",
    "The analyzer has no RMS detector, so the bursts' power is estimated from their peaks. "
    "It may be several dB wrong.",
)
_COARSE = Notice(
    "undersampled",
    "A burst may be shorter than one point of the trace, and so read low. Use an analyzer with more points.",
)


def burst_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    """The strongest burst, as the power of 6 MHz at its density."""
    if why := unusable(sweep):
        return SignalLevel.unknown(tuning, sweep, why)
    settings, power_mw = sweep.settings, milliwatts(sweep)
    look_s = settings.sweep_time_s or 0.0
    dwell_s = look_s / len(power_mw)
    count = max(1, int(thresholds.SHORTEST_BURST_S / dwell_s)) if look_s >= thresholds.ROUND_S else 1
    smooth_mw = np.convolve(power_mw, np.full(count, 1 / count), "valid")
    scatter = scatter_of(smooth_mw, count)
    low_mw = float(np.percentile(smooth_mw, thresholds.BURST_NOISE_PERCENTILE))
    noise_mw, top_mw = low_mw * math.exp(thresholds.BURST_NOISE_SIGMAS * scatter), float(smooth_mw.max())
    ratio = float(np.clip(math.exp(thresholds.BURST_SIGMAS * scatter), *thresholds.BURST_OVER_NOISE))
    above_noise, per_channel = top_mw > noise_mw * ratio, point_to_channel(settings)
    spread = math.exp(thresholds.BOUND_SIGMAS * scatter)
    level = SignalLevel(
        tuning,
        sweep,
        slice(None),
        power_mw=(top_mw - noise_mw if above_noise else noise_mw) * per_channel,
        least_mw=max(0.0, top_mw / spread - noise_mw) * per_channel * above_noise,
        most_mw=top_mw * spread * per_channel,
        floor_mw=noise_mw * (ratio - 1) * per_channel,
        above_noise=above_noise,
        noise_mw=noise_mw,
    )
    if not above_noise:
        return level.with_findings(_NO_BURST)
    bursts = _runs(smooth_mw, noise_mw * ratio)
    energies = np.array([burst.sum() for burst in bursts])
    repeats = np.count_nonzero(energies > energies.max() / 2) > 1
    if look_s < thresholds.ROUND_S:
        level = level.with_findings(_SHORT_LOOK)
    elif not repeats:
        level = level.with_findings(NOT_REPEATED)
    if settings.detector != Detector.RMS:
        return _from_peaks(level, dwell_s)
    # Of a burst that shows in one or two points, only the energy is known.
    brief_mws = [float((each - noise_mw).sum()) * dwell_s * per_channel for each in bursts if len(each) < 3]
    if (most_mw := max(brief_mws, default=0.0) * spread / thresholds.SHORTEST_BURST_S) <= level.most_mw:
        return level
    usual_mw = max(level.power_mw, max(brief_mws) / thresholds.USUAL_BURST_S)
    return replace(level, power_mw=usual_mw, most_mw=most_mw, uncertainty=_COARSE)


def _runs(power_mw: Floats, over_mw: float) -> list[Floats]:
    edges = np.flatnonzero(np.diff(power_mw > over_mw, prepend=False, append=False))
    return [power_mw[first:end] for first, end in edges.reshape(-1, 2)]


def _from_peaks(level: SignalLevel, dwell_s: float) -> SignalLevel:
    """The highest of n looks at noise is ln(n) + 0.58 times its power, on average."""
    settings = level.sweep.settings
    crest = math.log(2 + min(dwell_s, thresholds.USUAL_BURST_S) * (settings.rbw_hz or 0.0)) + np.euler_gamma
    findings = [Finding("detector-assumed", Effect.WARNS, _PEAK_DETECTOR.message)]
    if settings.detector != Detector.PEAK:
        findings.append(Finding("detector", Effect.WITHHOLDS_PASS, _PEAK_DETECTOR.message))
    return replace(
        level.with_findings(*findings),
        power_mw=level.power_mw / crest,
        least_mw=level.least_mw / thresholds.MOST_CREST,
        floor_mw=level.floor_mw / crest,
        uncertainty=_PEAK_DETECTOR,
    )
