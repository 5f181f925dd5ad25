"""Channel power, EIRP and density: the mean while the signal is on, and the peak."""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.readings.channel import Capture, Purpose
from fieldsweep.engine.transmitter.channel import NOT_MEASURED, CapturedChannel, fault_of
from fieldsweep.engine.transmitter.figures import Figure, FigurePlot, Quantity
from fieldsweep.engine.transmitter.keying import Keying, KeyingPattern
from fieldsweep.engine.transmitter.spectrum import (
    NOISE_BANDWIDTH,
    held_shape,
    integrated_dbm,
    milliwatts,
    points_in,
)
from fieldsweep.engine.transmitter.traces import before_path_db, sent_db, uncovered
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Floats

DENSITY_RBW_HZ = 3e3  # 47 CFR 15.247(e)
CONTINUOUS = 0.98  # ANSI C63.10: from this duty cycle up, nothing is added
MEAN_DETECTORS = (Detector.RMS, Detector.SAMPLE)  # samples are averaged as power, which gives the same
# Estimates:
_OVER_NOISE_DB = 15.0  # with less, noise adds over 0.3 dB to the sum
_FAST_SHARE = 1.1  # of the duty cycle: points that meet the signal no more often lie wholly in or out of it
_SAME_RBW = 0.15
_CUT_OFF_DB = 15.0  # a trace that ends less far under its top leaves power out

CHANNEL_POWER = Figure(Quantity.CHANNEL_POWER, "Channel power", "dBm")
EIRP = Figure(Quantity.EIRP, "EIRP", "dBm")
PEAK_POWER = Figure(Quantity.PEAK_POWER, "Peak power", "dBm")
DENSITY = Figure(Quantity.DENSITY, "Mean density in 3 kHz", "dBm")
PEAK_DENSITY = Figure(Quantity.PEAK_DENSITY, "Peak density in 3 kHz", "dBm")
POWERS = (CHANNEL_POWER, EIRP, PEAK_POWER, DENSITY, PEAK_DENSITY)

_PEAK_ONLY = Notice(
    "detector", "This analyzer has only a peak detector, which reads over the mean. Use one with RMS."
)
_NO_DUTY_CYCLE = Notice(
    "irregular",
    "The duty cycle is not known, so the mean cannot be corrected. Make the radio send all the time.",
)


def while_on_db(keying: Keying) -> float:
    """What to add to a mean over time for the mean while the signal is on."""
    is_known = keying.pattern == KeyingPattern.PERIODIC and keying.duty_cycle < CONTINUOUS
    return -10 * math.log10(keying.duty_cycle) if is_known else 0.0


class Powers:
    """All figures but the channel power are EIRP with an antenna, and conducted without one."""

    def __init__(self, channel: CapturedChannel, setup: Setup) -> None:
        self._channel, self._setup = channel, setup
        self._at_hz = np.array([channel.centre_hz])
        self._sent_db = float(sent_db(setup, self._at_hz)[0])
        self._peak = self._peak_power()
        self._mean = self._mean_power()

    def figures(self) -> list[Figure]:
        setup, gain_dbi = self._setup, self._channel.readings.radio_gain_dbi
        eirp = replace(self._as_sent(self._mean), quantity=EIRP.quantity, name=EIRP.name, note="")
        if not setup.chain.radiated:
            message = "It needs an antenna, or the gain of the radio's own (--radio-gain)."
            eirp = EIRP.withheld(Notice("conducted", message)) if gain_dbi is None else eirp.shifted(gain_dbi)
            eirp = replace(eirp, plot=None)
        peak_density = self._peak_density()
        received = (
            replace(self._mean, name="Power at receiving antenna") if setup.chain.radiated else self._mean
        )
        return [
            self._corrected(received, float(before_path_db(setup, self._at_hz)[0]), "dBm"),
            eirp,
            self._as_sent(self._peak),
            self._as_sent(self._mean_density(peak_density)),
            self._as_sent(peak_density),
        ]

    def sent_power(self, averaged: bool) -> Figure:
        return self._as_sent(self._mean if averaged else self._peak)

    def density_in(self, width_hz: float) -> Figure:
        """The most mean power in any stretch this wide, from the trace of the channel power."""
        figure = replace(self._mean, name=f"Mean density in {format_frequency(width_hz)}")
        if not (figure.plot and figure.plot.capture.purpose == Purpose.POWER):
            return self._as_sent(figure)
        capture = figure.plot.capture
        own_mw = milliwatts(figure.plot.level) * self._own(capture)
        points = points_in(capture.sweep.frequency_hz, width_hz)
        step_hz = float(np.diff(capture.sweep.frequency_hz).mean())
        share = min(
            np.convolve(own_mw, np.ones(points)).max() / own_mw.sum() * width_hz / (points * step_hz), 1
        )
        if self._channel.signal.width_hz <= width_hz:
            share = 1.0
        return self._as_sent(figure.shifted(10 * math.log10(share)))

    def _as_sent(self, figure: Figure) -> Figure:
        is_eirp = self._setup.chain.radiated
        figure = replace(figure, name=figure.name + " (EIRP)" * is_eirp)
        return self._corrected(figure, self._sent_db, "dBm EIRP" if is_eirp else "dBm")

    def _corrected(self, figure: Figure, by_db: float, unit: str) -> Figure:
        if math.isnan(by_db):
            return figure.withheld(uncovered(self._channel.centre_hz))
        plot = figure.plot and replace(figure.plot, level=figure.plot.level + by_db, unit=unit)
        return replace(figure.shifted(by_db), plot=plot)

    def _own(self, capture: Capture) -> Mask:
        low_hz, high_hz = self._channel.own_span(capture.rbw_hz)
        return (capture.sweep.frequency_hz >= low_hz) & (capture.sweep.frequency_hz <= high_hz)

    def _plot(self, capture: Capture, level_dbm: Floats) -> FigurePlot:
        return FigurePlot(capture, level_dbm, "dBm", marked=self._channel.own_span(capture.rbw_hz))

    def _peak_power(self) -> Figure:
        """The top in an RBW as wide as the signal, or else the sum of a peak trace, which reads high."""
        channel = self._channel
        captures = [each for each in channel.readings.of(Purpose.CARRIER) if _is_peak(each)]
        if not captures:
            return PEAK_POWER.withheld(NOT_MEASURED)
        whole = [each for each in captures if each.rbw_hz >= channel.own_width_hz]
        capture = min(whole, key=lambda each: each.rbw_hz) if whole else max(captures, key=lambda c: c.rbw_hz)
        own, axis_hz = self._own(capture), capture.sweep.frequency_hz
        figure = replace(PEAK_POWER, plot=self._plot(capture, capture.sweep.reading))
        if fault := fault_of(capture) or (NOT_MEASURED if own.sum() < 2 else None):
            return figure.withheld(fault)
        top_dbm = float(capture.sweep.reading[own].max())
        if whole:
            figure = figure.at(top_dbm)
        else:
            message = (
                "The signal is wider than the widest RBW, and the sum of a peak trace reads high. "
                "Where the rule allows it, choose its averaged limit."
            )
            summed_dbm = integrated_dbm(axis_hz[own], held_shape(capture)[own], capture.rbw_hz)
            figure = figure.between(top_dbm, max(summed_dbm, top_dbm), Notice("bandwidth", message))
        if doubt := channel.short_hold(capture):
            return figure.between(top_dbm, math.inf, doubt)
        return self._beside_others(figure, capture)

    def _mean_power(self) -> Figure:
        channel, peak = self._channel, self._peak
        capture = channel.readings.last(Purpose.POWER)
        if capture is None or capture.sweep.settings.detector not in MEAN_DETECTORS:
            figure = replace(peak, quantity=CHANNEL_POWER.quantity, name=CHANNEL_POWER.name)
            is_carrier = channel.own_width_hz < channel.signal.capture.rbw_hz and channel.is_always_on
            if peak.doubt and peak.doubt.code != "bandwidth":
                return replace(figure, low=-math.inf)
            if is_carrier and not peak.doubt and channel.signal.over_noise_db > 2 * _OVER_NOISE_DB:
                return figure  # whose peak is its mean
            return replace(
                figure, low=-math.inf, doubt=_PEAK_ONLY if channel.readings.finished else NOT_MEASURED
            )
        own, mean_dbm = self._own(capture), _while_on_dbm(capture, channel.keying)
        figure = replace(CHANNEL_POWER, plot=self._plot(capture, mean_dbm), note="The mean while it is on.")
        if fault := fault_of(capture) or (NOT_MEASURED if own.sum() < 2 else None):
            return figure.withheld(fault)
        power_dbm = integrated_dbm(capture.sweep.frequency_hz[own], mean_dbm[own], capture.rbw_hz)
        figure = self._for_keying(figure.at(power_dbm), peak.high)
        if channel.signal.over_noise_db - while_on_db(channel.keying) < _OVER_NOISE_DB:
            message = "Noise adds to the power. Move the antenna closer, or use less attenuation."
            figure = figure.between(-math.inf, max(figure.high, peak.high), Notice("noise-floor", message))
        return self._beside_others(figure, capture)

    def _for_keying(self, figure: Figure, peak_dbm: float) -> Figure:
        if self._channel.keying.is_exact or self._channel.is_always_on:
            return figure
        return figure.between(figure.low, max(peak_dbm, figure.high), _NO_DUTY_CYCLE)

    def _beside_others(self, figure: Figure, capture: Capture) -> Figure:
        channel, signal = self._channel, self._channel.signal
        reach_hz = 1.5 * math.hypot(signal.width_hz, capture.rbw_hz)
        if (other_hz := channel.neighbour_hz(reach_hz, _CUT_OFF_DB)) is not None:
            message = (
                f"Another signal lies at {format_frequency(other_hz)}, and may be a part of this one. "
                "Switch it off, or give a span that leaves it out (--span)."
            )
            return figure.withheld(Notice("neighbour", message))
        is_cut_off = signal.shape_dbm[[0, -1]].max() > signal.top_dbm - _CUT_OFF_DB > signal.noise_dbm + 3
        if is_cut_off and not signal.neighbours:
            message = "The signal reaches the end of the span. Give a wider span (--span)."
            return figure.between(figure.low, math.inf, Notice("skirts", message))
        return figure

    def _peak_density(self) -> Figure:
        channel = self._channel
        if not (capture := channel.readings.last(Purpose.PEAK_DENSITY)):
            return PEAK_DENSITY.withheld(NOT_MEASURED)
        figure = replace(PEAK_DENSITY, plot=FigurePlot(capture, capture.sweep.reading, "dBm"))
        if fault := fault_of(capture):
            return figure.withheld(fault)
        top_dbm = float(capture.sweep.reading.max())
        figure = self._in_3_khz(figure.at(top_dbm), capture)
        if doubt := channel.short_hold(capture):
            return figure.between(figure.low, math.inf, doubt)
        return self._beside_others(figure, capture)

    def _mean_density(self, peak: Figure) -> Figure:
        channel, capture = self._channel, self._channel.readings.last(Purpose.DENSITY)
        if capture is None or capture.sweep.settings.detector not in MEAN_DETECTORS:
            doubt = peak.doubt or (_PEAK_ONLY if channel.readings.finished else NOT_MEASURED)
            return replace(DENSITY, high=peak.high, doubt=doubt)
        mean_dbm = _mean_dbm(capture) + while_on_db(channel.keying)
        figure = replace(DENSITY, plot=FigurePlot(capture, mean_dbm, "dBm"))
        if fault := fault_of(capture):
            return figure.withheld(fault)
        # The span is a fraction of the RBW, so all of its points are readings of the same power.
        density_dbm = 10 * math.log10(milliwatts(mean_dbm).mean())
        figure = self._in_3_khz(self._for_keying(figure.at(density_dbm), peak.high), capture)
        if channel.moves:
            message = "The signal moves in frequency, so its mean may be higher at another point."
            figure = figure.between(figure.low, max(peak.high, figure.high), Notice("irregular", message))
        return self._beside_others(figure, capture)

    def _in_3_khz(self, figure: Figure, capture: Capture) -> Figure:
        """A density is never scaled: a wider RBW gives an upper bound."""
        if math.isclose(capture.rbw_hz, DENSITY_RBW_HZ, rel_tol=_SAME_RBW):
            return figure
        message = f"It was read in {format_frequency(capture.rbw_hz, 3)}, and not in 3 kHz."
        if capture.rbw_hz < DENSITY_RBW_HZ / NOISE_BANDWIDTH:
            return figure.between(figure.low, math.inf, Notice("bandwidth", message))
        return figure.between(-math.inf, figure.high, Notice("bandwidth", message))


def _is_peak(capture: Capture) -> bool:
    return capture.sweep.settings.detector in (Detector.PEAK, None)


def _while_on_dbm(capture: Capture, keying: Keying) -> Floats:
    """Fast sweeps meet the pulses unevenly, so each point is corrected by the share of them that it met."""
    mean_dbm, share = _mean_dbm(capture), capture.on_share
    if share is not None and while_on_db(keying) and capture.sweep.settings.detector == Detector.RMS:
        met = np.average(share, weights=milliwatts(capture.sweep.reading))
        if met < min(_FAST_SHARE * keying.duty_cycle, (1 + keying.duty_cycle) / 2):
            return np.asarray(mean_dbm - 10 * np.log10(np.maximum(share, 1 / capture.sweeps)))
    return mean_dbm + while_on_db(keying)


def _mean_dbm(capture: Capture) -> Floats:
    return capture.sweep.reading if capture.mean_dbm is None else capture.mean_dbm
