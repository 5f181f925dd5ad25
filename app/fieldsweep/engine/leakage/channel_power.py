"""A digital channel: the power in its whole 6 MHz, less the noise that is read beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channels import CHANNEL_HZ, on_the_air
from fieldsweep.engine.leakage.level import NO_READING, SignalLevel, milliwatts, quietest_mw, step_hz, within
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.thresholds import BOUND_SIGMAS, FLAT_HZ, GAP_HZ, SHAPE_SIGMAS, SHOULDER_HZ
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Floats, Settings, Sweep

_EDGE_HZ = CHANNEL_HZ / 2
_PILOT_HZ = 309.44e3 - _EDGE_HZ  # of ATSC 1.0, from the centre
_SIGMA_PER_MEDIAN = 1.4826  # a normal distribution's standard deviation, over its median deviation

# A Gaussian filter's noise bandwidth, over its width at 3 dB and at 6 dB.
_NOISE_PER_3_DB = math.sqrt(math.pi / (4 * math.log(2)))
_NOISE_PER_6_DB = _NOISE_PER_3_DB / math.sqrt(2)
_AVERAGING_LOSSES = {
    Detector.RMS: 1.0,
    Detector.SAMPLE: 1.0,
    Detector.AVERAGE: thresholds.VOLTAGE_AVERAGING_LOSS,
    Detector.LOG_AVERAGE: thresholds.LOG_AVERAGING_LOSS,
}

Stretch = tuple[float, float]  # from and to, in Hz from the centre
_GAPS: tuple[Stretch, ...] = tuple((edge - GAP_HZ, edge + GAP_HZ) for edge in (-_EDGE_HZ, _EDGE_HZ))
_ABOVE = list(pairwise(np.linspace(_EDGE_HZ + 3 * GAP_HZ, thresholds.REACH_HZ, 4).tolist()))
_BESIDE = [*_ABOVE, *((-stop, -start) for start, stop in _ABOVE)]
ACROSS = list(pairwise([-SHOULDER_HZ, *np.linspace(-FLAT_HZ, FLAT_HZ, 8).tolist(), SHOULDER_HZ]))


@dataclass(frozen=True)
class MeanPower:
    mw: float  # of a point
    scatter: float  # its standard deviation, in nepers of power

    def at(self, sigmas: float) -> float:
        return self.mw * math.exp(sigmas * self.scatter)


def scatter_of(power_mw: Floats, apart: int) -> float:
    """The standard deviation of a point in nepers of power, from points that lie so many `apart`."""
    changes = np.abs(np.log(power_mw[apart:] / power_mw[:-apart]))
    return float(np.median(changes)) * _SIGMA_PER_MEDIAN / math.sqrt(2) if len(changes) else 1.0


class PowerTrace:
    """A sweep as powers, with the scatter from point to point."""

    def __init__(self, sweep: Sweep, centre_hz: float) -> None:
        self.mw = milliwatts(sweep)
        self.offset_hz = sweep.frequency_hz - centre_hz
        self.step_hz = step_hz(sweep)
        # Points closer than the RBW show the same noise.
        self._apart = max(1, round((sweep.settings.rbw_hz or 0.0) / self.step_hz))
        self.scatter = scatter_of(self.mw, self._apart)

    def mean(self, *stretches: Stretch) -> MeanPower:
        ends = self.offset_hz.searchsorted(stretches)
        chosen = np.concatenate([self.mw[min(first, end - 1) : end] for first, end in ends.clip(1)])
        return MeanPower(float(chosen.mean()), self.scatter / math.sqrt(max(1.0, len(chosen) / self._apart)))

    def noise(self) -> tuple[MeanPower, bool]:
        """The noise in the quietest places, and whether those are only the gaps at the channel's edges."""
        places = [_GAPS, *((stretch,) for stretch in _BESIDE)]
        means = [self.mean(*place) for place in places]
        ceiling_mw = min(mean.at(BOUND_SIGMAS) for mean in means)
        # All that are as quiet within their scatter, since the lowest alone would read low.
        quiet = [at for at, mean in zip(places, means, strict=True) if mean.at(-BOUND_SIGMAS) <= ceiling_mw]
        return self.mean(*(stretch for place in quiet for stretch in place)), quiet == [_GAPS]


def unusable(sweep: Sweep) -> Finding | None:
    """Why the power in 6 MHz cannot be worked out from this sweep."""
    settings = sweep.settings
    if np.isnan(milliwatts(sweep)).any():
        return NO_READING
    if not settings.rbw_hz or settings.rbw_hz > thresholds.WIDEST_CHANNEL_RBW_HZ:
        message = "The analyzer's RBW is unknown, or too wide to tell one channel from the next. Use 100 kHz."
        return Finding("bandwidth", Effect.VOIDS, message)
    if step_hz(sweep) > 2 * GAP_HZ:  # no point need fall in a gap
        message = f"Points lie {format_frequency(step_hz(sweep), 2)} apart, too far for a channel. Use more."
        return Finding("undersampled", Effect.VOIDS, message)
    return None


def point_to_channel(settings: Settings) -> float:
    """The power in 6 MHz of a flat, noise-like signal, over what one point reads of it."""
    assert settings.rbw_hz
    noise_bandwidth_hz = settings.rbw_hz * (_NOISE_PER_6_DB if settings.emi_filter else _NOISE_PER_3_DB)
    return CHANNEL_HZ / noise_bandwidth_hz * (averaging_loss(settings) or 1.0)


def channel_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    if why := unusable(sweep):
        return SignalLevel.unknown(tuning, sweep, why)
    settings, trace = sweep.settings, PowerTrace(sweep, tuning.frequency_hz)
    assert settings.rbw_hz
    per_channel = point_to_channel(settings)
    total, (noise, in_gaps) = trace.mean((-_EDGE_HZ, _EDGE_HZ)), trace.noise()
    skirts_mw = min(noise.mw, total.mw * _skirts(settings.rbw_hz)) if in_gaps else 0.0
    scatter = math.hypot(total.scatter, noise.scatter)
    least_ratio = max(thresholds.CHANNEL_OVER_NOISE, math.exp(thresholds.DETECTION_SIGMAS * scatter))
    above_noise = total.mw > noise.mw * least_ratio
    clipped = np.count_nonzero(trace.mw == trace.mw.min()) > len(trace.mw) * thresholds.CLIPPED_SHARE
    sure_noise_mw = (noise.mw - skirts_mw) * thresholds.SURE_NOISE_SHARE if above_noise and not clipped else 0
    level = SignalLevel(
        tuning,
        sweep,
        within(sweep, tuning.frequency_hz, _EDGE_HZ),
        power_mw=(total.mw - (noise.mw - skirts_mw / 2) * above_noise) * per_channel,
        least_mw=max(0.0, total.at(-BOUND_SIGMAS) - noise.at(BOUND_SIGMAS)) * per_channel * above_noise,
        most_mw=(total.at(BOUND_SIGMAS) - sure_noise_mw) * per_channel,
        floor_mw=noise.mw * (least_ratio - 1) * per_channel,
        above_noise=above_noise,
        noise_mw=noise.mw,
    )
    if above_noise:
        level = _with_shape_checked(level, trace, noise, per_channel)
    return level if averaging_loss(settings) else with_detector_assumed(level)


def _skirts(rbw_hz: float) -> float:
    """The most that the gap between two channels shows of their mean level, from a raised cosine's foot."""
    spread_hz2 = (rbw_hz / 2.355) ** 2 + GAP_HZ**2 / 3  # the variance of the filter, and of the points read
    rate_hz = thresholds.SYMBOL_RATE_HZ
    return (math.pi / 2 / (CHANNEL_HZ - rate_hz)) ** 2 * spread_hz2 * CHANNEL_HZ / rate_hz


def averaging_loss(settings: Settings) -> float | None:
    """True power over the reading, for noise. None for a detector that has no fixed ratio."""
    if settings.detector == Detector.SAMPLE and (settings.vbw_hz or math.inf) < (settings.rbw_hz or 0.0):
        return thresholds.LOG_AVERAGING_LOSS  # the video filter follows the log amplifier
    return _AVERAGING_LOSSES.get(settings.detector) if settings.detector else None


def with_detector_assumed(level: SignalLevel) -> SignalLevel:
    detector = level.sweep.settings.detector
    high_db, low_db = thresholds.OTHER_DETECTOR_HIGH_DB, thresholds.OTHER_DETECTOR_LOW_DB
    message = (
        f"The analyzer's detector is {detector or 'unknown'}, not RMS or sample. Its readings are taken as "
        f"power, and assumed to be at most {high_db:g} dB high or {low_db:g} dB low. "
        "For a true figure, measure a carrier or a tag."
    )
    if detector != Detector.PEAK:  # only a peak detector is known not to read far too low
        level = level.with_findings(Finding("detector", Effect.WITHHOLDS_PASS, message))
    return replace(
        level.with_findings(Finding("detector-assumed", Effect.WARNS, message)),
        least_mw=level.least_mw / 10 ** (high_db / 10),
        most_mw=level.most_mw * 10 ** (low_db / 10),
        uncertainty=Notice("detector", message),
    )


def _with_shape_checked(
    level: SignalLevel, trace: PowerTrace, noise: MeanPower, per_channel: float
) -> SignalLevel:
    """QAM is flat, fills its channel, has no carrier, and falls away at both edges."""
    across = [trace.mean(stretch) for stretch in ACROSS]
    top_mw = sorted(mean.mw for mean in across)[-3]  # a carrier raises one or two, and a part may be empty
    inside = np.flatnonzero(np.abs(trace.offset_hz) < _EDGE_HZ - GAP_HZ)
    highest = inside[trace.mw[inside].argmax()]
    gap_mw = max(trace.mean(gap).at(-SHAPE_SIGMAS) for gap in _GAPS)
    spills = gap_mw > thresholds.MOST_IN_GAP * top_mw + noise.mw
    lowest_mw = min(mean.at(SHAPE_SIGMAS) for mean in across)
    if trace.mw[highest] > top_mw * np.polyval(thresholds.CARRIER_OVER_QAM, trace.scatter):
        seen = f"holds a carrier at {format_frequency(level.sweep.frequency_hz[highest], 5)}"
        if abs(trace.offset_hz[highest] - _PILOT_HZ) <= GAP_HZ:
            seen = "has the pilot of a TV broadcast"
    elif spills:
        seen = "runs past the channel's edge, as LTE, OFDM or a broadcast does"
        if lowest_mw >= noise.mw + thresholds.LEAST_IN_CHANNEL * (top_mw - noise.mw):
            level = replace(level, wider_channel_hz=_wider_channel_hz(trace, top_mw, noise))
    elif lowest_mw < noise.mw + thresholds.LEAST_IN_CHANNEL * (top_mw - noise.mw):
        seen = "fills only part of the channel, as LTE does"
    else:
        return level
    message = (
        f"This does not look like a QAM channel: it {seen}.{on_the_air(level.tuning.frequency_hz)} "
        "Check the signal and the channel's centre, and that the level rises as you near the cable."
    )
    if spills:  # perhaps a whole channel, of which only a part was summed
        top_mw -= noise.mw * thresholds.SURE_NOISE_SHARE
        most_mw = max(level.most_mw, top_mw * per_channel * thresholds.SYMBOL_RATE_HZ / CHANNEL_HZ)
        level = replace(level, most_mw=most_mw, uncertainty=Notice("bandwidth", message))
    return level.with_findings(Finding("unexpected-signal", Effect.WARNS, message))


def _wider_channel_hz(trace: PowerTrace, top_mw: float, noise: MeanPower) -> float | None:
    """The narrowest at both of whose edges the signal falls away."""
    for width_hz in thresholds.WIDER_CHANNELS_HZ:
        gaps = (trace.mean((edge - GAP_HZ, edge + GAP_HZ)) for edge in (-width_hz / 2, width_hz / 2))
        if max(gap.at(-SHAPE_SIGMAS) for gap in gaps) <= thresholds.MOST_IN_GAP * top_mw + noise.mw:
            return width_hz
    return None


def check_wide_signal(tuning: Tuning, sweep: Sweep) -> Iterator[Finding]:
    """What a sweep of the whole channel shows, where no carrier or tag was found.

    Through a carrier's narrow filter a digital signal is flat, looks like noise, and reads some 30 dB low.
    """
    trace = PowerTrace(sweep, tuning.frequency_hz)
    is_tag = tuning.signal == Signal.TAG
    reach_hz = thresholds.TAG_NEIGHBOURS_HZ if is_tag else GAP_HZ
    scatter = trace.mean(_GAPS[0]).scatter
    least_ratio = thresholds.CHANNEL_OVER_NOISE * math.exp(thresholds.DETECTION_SIGMAS * scatter)
    is_here = trace.mean((-reach_hz, reach_hz)).mw > quietest_mw(sweep, 2 * GAP_HZ) * least_ratio
    near = np.flatnonzero(np.abs(trace.offset_hz) < thresholds.OTHER_PLAN_HZ)
    top = near[trace.mw[near].argmax()]
    rest_mw = np.percentile(trace.mw[near], thresholds.REST_PERCENTILE)
    has_carrier = trace.mw[top] > thresholds.OTHER_CARRIER_OVER_REST * rest_mw
    if not is_tag and has_carrier and abs(trace.offset_hz[top]) > trace.step_hz / 2:
        message = (
            f"There is no carrier here, but one near {format_frequency(sweep.frequency_hz[top], 5)}. "
            "Check the frequency and the channel plan."
        )
    elif not is_here:
        return
    elif is_tag:
        others = on_the_air(tuning.frequency_hz)
        message = f"There is a wide signal here, but no tag.{others} Check that the tagger is on."
    else:
        message = (
            "There is no carrier here, but a wide signal, which reads far too low as analog."
            f"{on_the_air(tuning.frequency_hz)} If it is a digital channel, choose digital and tune to its "
            "centre."
        )
    if is_here and not is_tag:
        yield Finding("bandwidth", Effect.WITHHOLDS_PASS, message)
    yield Finding("unexpected-signal", Effect.WARNS, message)
