"""A digital channel: the power in its whole 6 MHz, less the noise that is read beside it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.channels import CHANNEL_HZ, on_the_air
from fieldsweep.engine.leakage.level import NO_READING, SignalLevel, milliwatts, step_hz, within
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Settings, Sweep

REACH_HZ = 6e6  # of the sweep, to each side: past the edges of a 10 MHz LTE signal
_EDGE_HZ = CHANNEL_HZ / 2
_GAP_HZ = 100e3  # to each side of a channel's edge, where QAM has next to no power
_TOP_HZ, _SHOULDER_HZ = 2.3e6, 2.55e6  # 64-QAM and 256-QAM are flat to the one, and 3 dB down past the other
_SYMBOL_RATE_HZ = 5.361e6
_PILOT_HZ = 309.44e3 - _EDGE_HZ  # of ATSC 1.0, from the centre
_OTHER_PLAN_HZ = 1.4e6  # HRC carriers lie 1.25 MHz from standard ones
_COARSEST_RBW_HZ, _COARSEST_STEP_HZ = 1e6, 2 * _GAP_HZ

# A Gaussian filter's noise bandwidth, over its width at 3 dB and at 6 dB.
_NOISE_PER_3_DB = math.sqrt(math.pi / (4 * math.log(2)))
_NOISE_PER_6_DB = _NOISE_PER_3_DB / math.sqrt(2)
# What averaging takes off a noise-like signal: 2.51 dB if done in dB, 1.05 dB if in volts.
_LOG_AVERAGED, _VOLTAGE_AVERAGED = math.exp(np.euler_gamma), 4 / math.pi
_POWER_TRUE = {
    Detector.RMS: 1.0,
    Detector.SAMPLE: 1.0,
    Detector.AVERAGE: _VOLTAGE_AVERAGED,
    Detector.LOG_AVERAGE: _LOG_AVERAGED,
}
_OTHERS_OVER_DB, _OTHERS_UNDER_DB = 8.0, 3.0  # how far off any other detector is taken to be

Stretch = tuple[float, float]  # from and to, in Hz from the centre
_GAPS: tuple[Stretch, ...] = tuple((edge - _GAP_HZ, edge + _GAP_HZ) for edge in (-_EDGE_HZ, _EDGE_HZ))
_ABOVE: list[Stretch] = list(pairwise(np.linspace(_EDGE_HZ + 3 * _GAP_HZ, REACH_HZ, 4).tolist()))
_BESIDE = [*_ABOVE, *((-stop, -start) for start, stop in _ABOVE)]
_ACROSS: list[Stretch] = list(
    pairwise([-_SHOULDER_HZ, *np.linspace(-_TOP_HZ, _TOP_HZ, 8).tolist(), _SHOULDER_HZ])
)


@dataclass(frozen=True)
class _Mean:
    mw: float  # of a point
    scatter: float  # its standard deviation, in nepers of power

    def at(self, sigmas: float) -> float:
        return self.mw * math.exp(sigmas * self.scatter)


class _Trace:
    """A sweep as powers, with what is needed to say how far a mean of them can be trusted."""

    def __init__(self, sweep: Sweep, centre_hz: float) -> None:
        self.mw = milliwatts(sweep)
        self.offset_hz = sweep.frequency_hz - centre_hz
        self.step_hz = step_hz(sweep)
        # Points closer than the RBW show the same noise.
        self._apart = max(1, round((sweep.settings.rbw_hz or 0.0) / self.step_hz))
        changes = np.abs(np.log(self.mw[self._apart :] / self.mw[: -self._apart]))
        self.scatter = float(np.median(changes)) * 1.4826 / math.sqrt(2) if len(changes) else 1.0

    def mean(self, *stretches: Stretch) -> _Mean:
        ends = self.offset_hz.searchsorted(stretches)
        chosen = np.concatenate([self.mw[min(first, end - 1) : end] for first, end in ends.clip(1)])
        return _Mean(float(chosen.mean()), self.scatter / math.sqrt(max(1.0, len(chosen) / self._apart)))

    def noise(self) -> tuple[_Mean, bool]:
        """From the quietest places: empty neighbours, and the channel's own edges. Says if only the edges."""
        places = [_GAPS, *((stretch,) for stretch in _BESIDE)]
        means = [self.mean(*place) for place in places]
        ceiling_mw = min(mean.at(2) for mean in means)
        # All that are as quiet within their scatter, since the lowest alone would read low.
        quiet = [place for place, mean in zip(places, means, strict=True) if mean.at(-2) <= ceiling_mw]
        return self.mean(*(stretch for place in quiet for stretch in place)), quiet == [_GAPS]


def channel_level(tuning: Tuning, sweep: Sweep) -> SignalLevel:
    settings, trace = sweep.settings, _Trace(sweep, tuning.frequency_hz)
    if np.isnan(trace.mw).any():
        return SignalLevel.unknown(tuning, sweep, NO_READING)
    if not settings.rbw_hz or settings.rbw_hz > _COARSEST_RBW_HZ:
        message = "The analyzer's RBW is unknown, or too wide to tell one channel from the next. Use 100 kHz."
        return SignalLevel.unknown(tuning, sweep, Notice("bandwidth", message))
    if trace.step_hz > _COARSEST_STEP_HZ:
        message = f"Points lie {format_frequency(trace.step_hz, 2)} apart, too far for a channel. Use more."
        return SignalLevel.unknown(tuning, sweep, Notice("undersampled", message))

    noise_bandwidth_hz = settings.rbw_hz * (_NOISE_PER_6_DB if settings.emi_filter else _NOISE_PER_3_DB)
    per_channel = CHANNEL_HZ / noise_bandwidth_hz * (_averaging_loss(settings) or 1.0)
    total, (noise, in_gaps) = trace.mean((-_EDGE_HZ, _EDGE_HZ)), trace.noise()
    skirts_mw = min(noise.mw, total.mw * _skirts(settings.rbw_hz)) if in_gaps else 0.0
    stands_out = max(2.0, math.exp(4 * math.hypot(total.scatter, noise.scatter)))
    above_noise = total.mw > noise.mw * stands_out
    # A trace that ends at the bottom of the screen shows that bottom, and not the noise.
    clipped = np.count_nonzero(trace.mw == trace.mw.min()) > len(trace.mw) / 10
    level = SignalLevel(
        tuning,
        sweep,
        within(sweep, tuning.frequency_hz, _EDGE_HZ),
        power_mw=(total.mw - (noise.mw - skirts_mw / 2) * above_noise) * per_channel,
        least_mw=max(0.0, total.at(-2) - noise.at(2)) * per_channel * above_noise,
        # What is read as noise may be a weaker signal, so a pass takes off only half.
        most_mw=(total.at(2) - (noise.mw - skirts_mw) / 2 * (above_noise and not clipped)) * per_channel,
        floor_mw=noise.mw * (stands_out - 1) * per_channel,
        above_noise=above_noise,
    )
    if above_noise:
        level = _with_shape_checked(level, trace, noise, per_channel)
    return level if _averaging_loss(settings) else _with_detector_assumed(level)


def _skirts(rbw_hz: float) -> float:
    """The most of two channels' mean level that the gap between them shows: a raised cosine's parabola."""
    spread_hz2 = (rbw_hz / 2.355) ** 2 + _GAP_HZ**2 / 3  # of the filter, and of the points read
    return (math.pi / 2 / (CHANNEL_HZ - _SYMBOL_RATE_HZ)) ** 2 * spread_hz2 * CHANNEL_HZ / _SYMBOL_RATE_HZ


def _averaging_loss(settings: Settings) -> float | None:
    """None for a detector whose reading of noise is no fixed share of its power."""
    if settings.detector == Detector.SAMPLE and (settings.vbw_hz or math.inf) < (settings.rbw_hz or 0.0):
        return _LOG_AVERAGED  # the video filter follows the log amplifier
    return _POWER_TRUE.get(settings.detector) if settings.detector else None


def _with_detector_assumed(level: SignalLevel) -> SignalLevel:
    detector = level.sweep.settings.detector
    message = (
        f"The analyzer's detector is {detector or 'unknown'}, not RMS or sample. Its readings are taken as "
        f"power, and assumed to be at most {_OTHERS_OVER_DB:g} dB high or {_OTHERS_UNDER_DB:g} dB low. "
        "For a true figure, measure a carrier or a tag."
    )
    doubt = Notice("detector", message)
    return replace(
        level,
        least_mw=level.least_mw / 10 ** (_OTHERS_OVER_DB / 10),
        most_mw=level.most_mw * 10 ** (_OTHERS_UNDER_DB / 10),
        doubt=doubt,
    ).noting(() if detector == Detector.PEAK else (doubt,), (Notice("detector-assumed", message),))


def _with_shape_checked(level: SignalLevel, trace: _Trace, noise: _Mean, per_channel: float) -> SignalLevel:
    """QAM is flat, fills its channel, has no carrier, and falls away at both edges."""
    across = [trace.mean(stretch) for stretch in _ACROSS]
    top_mw = sorted(mean.mw for mean in across)[-3]  # a carrier raises one or two, and a part may be empty
    inside = np.flatnonzero(np.abs(trace.offset_hz) < _EDGE_HZ - _GAP_HZ)
    highest = inside[trace.mw[inside].argmax()]
    spills = any(trace.mean(gap).at(-3) > 0.6 * top_mw + noise.mw for gap in _GAPS)
    # The tail of a mean of few looks at noise is long, hence the square.
    if trace.mw[highest] > top_mw * (2 + 2 * trace.scatter + 8 * trace.scatter**2):
        is_pilot = abs(trace.offset_hz[highest] - _PILOT_HZ) <= _GAP_HZ
        seen = (
            "has the pilot of a TV broadcast"
            if is_pilot
            else f"holds a carrier at {format_frequency(level.sweep.frequency_hz[highest], 5)}"
        )
    elif spills:
        seen = "runs past the channel's edge, as LTE, OFDM or a broadcast does"
    elif min(mean.at(3) for mean in across) < noise.mw + 0.15 * (top_mw - noise.mw):
        seen = "fills only part of the channel, as LTE does"
    else:
        return level
    message = (
        f"This does not look like a QAM channel: it {seen}.{on_the_air(level.tuning.frequency_hz)} "
        "Check the signal and the channel's centre, and that the level rises as you near the cable."
    )
    if spills:  # perhaps a whole channel, of which only a part was summed
        whole_mw = (top_mw - noise.mw / 2) * per_channel * _SYMBOL_RATE_HZ / CHANNEL_HZ
        level = replace(level, most_mw=max(level.most_mw, whole_mw), doubt=Notice("bandwidth", message))
    return level.noting((), (Notice("unexpected-signal", message),))


def wide_signal(tuning: Tuning, sweep: Sweep) -> tuple[tuple[Notice, ...], tuple[Notice, ...]]:
    """The reasons and warnings if a channel-wide sweep shows something where no carrier was found.

    Through a carrier's narrow filter a digital signal is flat, looks like noise, and reads some 30 dB low.
    """
    trace = _Trace(sweep, tuning.frequency_hz)
    is_tag = tuning.signal == Signal.TAG
    reach_hz = 1.5e6 if is_tag else _GAP_HZ  # a tag lies in the gap between channels
    count = max(1, round(2 * _GAP_HZ / trace.step_hz))
    quietest_mw = np.convolve(trace.mw, np.full(count, 1 / count), "valid").min()
    stands_out = 2 * math.exp(4 * trace.mean(_GAPS[0]).scatter)
    is_here = trace.mean((-reach_hz, reach_hz)).mw > quietest_mw * stands_out
    near = np.flatnonzero(np.abs(trace.offset_hz) < _OTHER_PLAN_HZ)
    top = near[trace.mw[near].argmax()]
    around_mw = np.percentile(trace.mw[near], 70)  # a channel's edge may leave half of it empty
    if not is_tag and trace.mw[top] > 10 * around_mw and abs(trace.offset_hz[top]) > trace.step_hz / 2:
        elsewhere = Notice(
            "unexpected-signal",
            f"There is no carrier here, but one near {format_frequency(sweep.frequency_hz[top], 5)}. "
            "Check the frequency and the channel plan.",
        )
        return (Notice("bandwidth", elsewhere.message),) if is_here else (), (elsewhere,)
    if not is_here:
        return (), ()
    others = on_the_air(tuning.frequency_hz)
    if is_tag:
        message = f"There is a wide signal here, but no tag.{others} Check that the tagger is on."
        return (), (Notice("unexpected-signal", message),)
    message = (
        f"There is no carrier here, but a wide signal, which reads far too low as analog.{others} "
        "If it is a digital channel, choose digital and tune to its centre."
    )
    return (Notice("bandwidth", message),), (Notice("unexpected-signal", message),)
