"""The 99 %, 6 dB and 20 dB bandwidths, and the duty cycle."""

import math
from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice, Span
from fieldsweep.engine.readings.channel import Purpose
from fieldsweep.engine.readings.statistics import keeps_bin_peak
from fieldsweep.engine.transmitter.channel import NOT_MEASURED, CapturedChannel, fault_of
from fieldsweep.engine.transmitter.figures import Figure, Quantity, factor_db
from fieldsweep.engine.transmitter.keying import KeyingPattern
from fieldsweep.engine.transmitter.signal import IsolatedSignal
from fieldsweep.engine.transmitter.spectrum import milliwatts, occupied_span
from fieldsweep.engine.transmitter.traces import corrected_plot
from fieldsweep.engine.units.quantities import format_frequency

# ANSI C63.10:
RBW_SHARES = 0.01, 0.05  # of the 99 % and the 20 dB bandwidth
SIX_DB_RBW_HZ = 100e3
LEAST_FOR_100_KHZ = 500e3  # a narrower signal would show mostly the filter, so its own RBW is used
_LEAST_SPAN_WIDTHS = 1.5
_NOISE_UNDER_CUT_DB = 10.0
_OCCUPIED_DB = 20.0  # the 99 % bandwidth needs the noise as far down as this cut does
# The share of a width at which a Gaussian filter adds 2 % to it, at 6 dB and at 20 dB.
_WIDEST_RBW = {6.0: 0.14, 20.0: 0.08}
_RESOLVED_RBWS, _WIDE_BIN = 4, 0.01  # estimates: the width of a signal in RBWs; a bin's share of it
_SKIRT_DB = 3.0  # estimate: a trace that ends less far under the cut may cross it again
_NEIGHBOUR_WIDTHS, _NEIGHBOUR_SHARE = 1.5, 0.0025  # of its width; and of its frequency, as 15.231(c) allows

BANDWIDTHS = (
    Figure(Quantity.BANDWIDTH_99, "99 % bandwidth", "Hz"),
    Figure(Quantity.BANDWIDTH_6_DB, "6 dB bandwidth", "Hz"),
    Figure(Quantity.BANDWIDTH_20_DB, "20 dB bandwidth", "Hz"),
)
DUTY_CYCLE = Figure(Quantity.DUTY_CYCLE, "Duty cycle", "")


def occupied(signal: IsolatedSignal) -> Span:
    """Without the power of the noise, which would widen it."""
    axis_hz, power_mw = signal.frequency_hz[signal.own], milliwatts(signal.shape_dbm[signal.own])
    if keeps_bin_peak(signal.capture.sweep.settings) and len(axis_hz) > 2:
        # A bin's peak widens a line. The lower of two neighbours is the level on the edge between them.
        axis_hz, power_mw = (axis_hz[1:] + axis_hz[:-1]) / 2, np.minimum(power_mw[1:], power_mw[:-1])
    return occupied_span(axis_hz, np.maximum(power_mw - 10 ** (signal.noise_dbm / 10), 1e-30))


def bandwidths(channel: CapturedChannel, setup: Setup) -> list[Figure]:
    envelope = channel.signal
    if envelope is channel.found:
        return [each.withheld(NOT_MEASURED) for each in BANDWIDTHS]
    six_db = envelope
    for capture in channel.readings.of(Purpose.CARRIER):
        is_100_khz = math.isclose(capture.rbw_hz, SIX_DB_RBW_HZ, rel_tol=0.15)
        is_wide = np.ptp(envelope.span_down(6)) > 0.9 * LEAST_FOR_100_KHZ
        if is_100_khz and is_wide and (signal := channel.signal_in(capture, envelope)):
            # The narrower filter may part it into lobes, but the envelope has shown what is its own.
            first, end = signal.frequency_hz.searchsorted(channel.own_span()).tolist()
            signal = replace(signal, own=slice(first, end))
            six_db = signal if np.ptp(signal.span_down(6)) > 0.9 * LEAST_FOR_100_KHZ else envelope
    return [
        _width(BANDWIDTHS[0], channel, _for_occupied(channel), setup, None),
        _width(BANDWIDTHS[1], channel, six_db, setup, 6.0),
        _width(BANDWIDTHS[2], channel, envelope, setup, 20.0),
    ]


def _for_occupied(channel: CapturedChannel) -> IsolatedSignal:
    """Of the envelopes whose RBW is narrow enough, that which cuts off the least of the tails."""
    suited = [
        each
        for each in channel.signals[1:]
        if each.capture.rbw_hz <= RBW_SHARES[1] * np.ptp(occupied(each))
        and each.over_noise_db >= _OCCUPIED_DB + _NOISE_UNDER_CUT_DB
    ]
    return max(suited, key=lambda each: np.ptp(each.frequency_hz), default=channel.signal)


def _width(
    figure: Figure, channel: CapturedChannel, signal: IsolatedSignal, setup: Setup, down_db: float | None
) -> Figure:
    capture, cut_db = signal.capture, down_db or _OCCUPIED_DB
    span = signal.span_down(down_db) if down_db else occupied(signal)
    width_hz = span[1] - span[0]
    step_hz = float(np.diff(signal.frequency_hz).mean())
    if (
        down_db
        and keeps_bin_peak(capture.sweep.settings)
        and _RESOLVED_RBWS * capture.rbw_hz < width_hz < step_hz / _WIDE_BIN
    ):
        width_hz -= step_hz  # each point shows the inner edge of its bin
    plot = corrected_plot(capture, setup)
    if fault := fault_of(capture) or channel.short_hold(capture):
        return replace(figure, plot=plot).withheld(fault)
    if signal.over_noise_db < cut_db + _NOISE_UNDER_CUT_DB:
        message = (
            f"The signal is {signal.over_noise_db:.0f} dB over the noise, and this needs "
            f"{cut_db + _NOISE_UNDER_CUT_DB:.0f} dB. Move the antenna closer, or use less attenuation."
        )
        return replace(figure, plot=plot).withheld(Notice("noise-floor", message))
    top = float(plot.level[signal.top] - capture.sweep.reading[signal.top]) + signal.top_dbm
    plot = replace(plot, marked=span, cut=top - down_db if down_db else None)
    figure = replace(figure, plot=plot).at(width_hz)

    ends_dbm = signal.shape_dbm[[signal.own.start, signal.own.stop - 1]]
    reach_hz = max(_NEIGHBOUR_WIDTHS * signal.width_hz, _NEIGHBOUR_SHARE * signal.centre_hz)
    neighbour_hz = channel.neighbour_hz(reach_hz, cut_db + _SKIRT_DB)
    is_filter = capture.rbw_hz > _WIDEST_RBW[cut_db] * width_hz and capture.purpose != Purpose.CARRIER
    least_hz = 0.0 if is_filter else width_hz
    if neighbour_hz is not None:
        message = (
            f"Another signal lies at {format_frequency(neighbour_hz)}, and may be a part of this one. "
            "Switch it off, or give a span that leaves it out (--span)."
        )
        most_hz = 2 * abs(neighbour_hz - signal.centre_hz) + (channel.found or signal).width_hz
        is_apart = ends_dbm.max() < signal.top_dbm - cut_db - _SKIRT_DB
        return figure.between(least_hz * is_apart, most_hz, Notice("neighbour", message))
    is_cramped = not down_db and np.ptp(signal.frequency_hz) < _LEAST_SPAN_WIDTHS * width_hz
    if is_cramped or ends_dbm.max() > signal.top_dbm - cut_db - _SKIRT_DB:
        message = "The signal's skirts reach the end of the span. Give a wider span (--span)."
        return figure.between(least_hz, math.inf, Notice("skirts", message))
    if is_filter:
        message = (
            f"The trace shows mostly the RBW of {format_frequency(capture.rbw_hz, 3)}, so the signal is "
            "narrower. If it is a plain carrier, switch the modulation on."
        )
        return figure.between(0.0, width_hz, Notice("unresolved", message))
    return figure


def duty_cycle(channel: CapturedChannel, setup: Setup) -> Figure:
    keying, readings = channel.keying, channel.readings
    records = readings.of(Purpose.TIMING) or readings.of(Purpose.TRIAL)
    if not records:
        message = (
            "It needs zero span, and a signal 20 dB over the noise. Use an analyzer that has zero span, "
            "or move the antenna closer."
        )
        return DUTY_CYCLE.withheld(Notice("no-zero-span", message))
    figure = replace(DUTY_CYCLE, plot=corrected_plot(records[0], setup))
    if fault := fault_of(*records):
        return figure.withheld(fault)
    if keying.pattern in (KeyingPattern.UNKNOWN, KeyingPattern.IRREGULAR):
        message = "Zero span shows no constant duty cycle. Put the radio into a test mode that repeats."
        return figure.withheld(Notice("irregular", message))
    if keying.period_s:
        factor = f"{factor_db(keying.worst_duty_cycle):.1f}".replace("-", "−")
        note = f"Period {1e3 * keying.period_s:.4g} ms. 15.35(c) factor {factor} dB."
        figure = replace(figure, note=f"{note} Watched for {keying.watched_s:.2g} s.")
    if keying.has_longer_burst:
        message = "A longer burst comes now and then, and the factor is that of its 100 ms."
        figure = replace(figure, plot=corrected_plot(readings.last(Purpose.WATCH) or records[0], setup))
        return figure.between(keying.duty_cycle, keying.worst_duty_cycle, Notice("irregular", message))
    if not keying.is_resolved:
        message = "The pulses or their gaps are shorter than this analyzer's zero span shows."
        return figure.between(0.0, keying.duty_cycle, Notice("unresolved", message))
    return figure.at(keying.duty_cycle)
