"""The fundamental, the band edges and the harmonics: against a limit's lines, or against the carrier."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice, Span
from fieldsweep.engine.limits.dbc import WELL_UNDER_DB, dbc_rule, resting_on
from fieldsweep.engine.limits.detectors import proves_fail, proves_pass
from fieldsweep.engine.limits.limit import PEAK_OVER_AVERAGE_DB, Band, Limit
from fieldsweep.engine.limits.transmitter_rule import CarrierReference
from fieldsweep.engine.readings.channel import Capture, Purpose
from fieldsweep.engine.transmitter.bandwidths import SIX_DB_RBW_HZ
from fieldsweep.engine.transmitter.channel import NOT_MEASURED, CapturedChannel, dwell_s, fault_of
from fieldsweep.engine.transmitter.figures import BEYOND_RANGE, Figure, FigurePlot, Quantity, factor_db
from fieldsweep.engine.transmitter.power import while_on_db
from fieldsweep.engine.transmitter.pulsing import covered_by, pulsing_points
from fieldsweep.engine.transmitter.rules import allows_conducted, band_of
from fieldsweep.engine.transmitter.spectrum import held_shape
from fieldsweep.engine.transmitter.traces import corrected_plot, uncovered
from fieldsweep.engine.units.conversions import eirp_minus_field_db
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Detector, Floats

_MARKER_DELTA_RBWS = 2  # ANSI C63.10: how far from a band edge the marker-delta method may be used
# Estimates:
_OVER_NOISE_DB = 5.0  # a smoothed max hold of noise stays closer to its lower quartile
_EDGE_SHARE, _EDGE_WIDTHS = 0.25, 2  # of the band, and of the signal: how far beyond an edge its skirts reach

_SEVERITY = attrgetter("severity")
_NOISE = Notice(
    "noise-floor", "Only noise is seen. Use a preamp or less attenuation, or move the antenna closer."
)
_NEEDS_ANTENNA = Notice("conducted", "The rule limits the field strength. Measure it with an antenna.")
NOT_PULSING = Notice(
    "not-pulsing",
    "It passes only by the duty cycle, and zero span does not show that it pulses with the carrier. "
    "Measure with the radio pulsing and the antenna closer, or scan there and take average finals.",
)
_NO_DUTY_CYCLE = Notice(
    "duty-cycle-unknown",
    "Its peak is over the average limit, but the signal pulses and its duty cycle was not measured, so it "
    "may still comply. Give it (--duty-cycle), or measure regular pulses with a fast zero span.",
)


class Levels:
    """For a setup with one limit, or none."""

    def __init__(self, channel: CapturedChannel, setup: Setup) -> None:
        self._channel, self._setup = channel, setup
        self._unit = "dBuV/m" if setup.chain.radiated else "dBm"
        self._carriers = channel.readings.of(Purpose.CARRIER)
        self._in_100_khz = _in_100_khz(self._carriers)
        self.carrier = self._top_of(self._in_100_khz) if self._in_100_khz else math.nan
        self._limit = self._in_force()

    @staticmethod
    def edge_zone(channel: CapturedChannel, band: Span, side: int) -> Span:
        reach_hz = max(_EDGE_SHARE * (band[1] - band[0]), _EDGE_WIDTHS * channel.signal.width_hz)
        return (band[0] - reach_hz, band[0]) if side < 0 else (band[1], band[1] + reach_hz)

    @staticmethod
    def harmonic_zone(channel: CapturedChannel, number: int) -> Span:
        reach_hz = number * channel.signal.width_hz / 2 + SIX_DB_RBW_HZ
        return number * channel.centre_hz - reach_hz, number * channel.centre_hz + reach_hz

    def fundamental(self) -> Figure | None:
        """None with no antenna, unless the rule limits its field."""
        channel, setup = self._channel, self._setup
        figure = Figure(Quantity.FUNDAMENTAL, "Fundamental", self._unit, frequency_hz=channel.centre_hz)
        if not setup.chain.radiated:
            is_ruled = setup.limit and not allows_conducted(setup)
            return replace(figure, is_needed=True).withheld(_NEEDS_ANTENNA) if is_ruled else None
        zone = channel.own_span()
        if setup.limit and setup.limit.transmitter:  # beyond its band, the edges answer for it
            band = setup.limit.transmitter.band_hz
            zone = max(zone[0], band[0]), max(min(zone[1], band[1]), band[0])
        return self._against_lines(figure, self._carriers, zone) or self._plain(figure, self._carriers, zone)

    def edge(self, side: int) -> Figure | None:
        """The worst level beyond it. None where no band is known."""
        channel = self._channel
        if not (band := band_of(self._setup, channel.centre_hz)):
            return None
        quantity, name = (Quantity.LOWER_EDGE, "Lower") if side < 0 else (Quantity.UPPER_EDGE, "Upper")
        zone, edge_hz = self.edge_zone(channel, band, side), band[side > 0]
        figure = Figure(quantity, f"{name} band edge", self._unit, frequency_hz=edge_hz)
        captures = _reaching(channel.readings.of(Purpose.EDGE, number=side), zone)
        return self._unwanted(figure, captures, zone, edge_hz)

    def harmonic(self, number: int) -> Figure:
        channel = self._channel
        zone, at_hz = self.harmonic_zone(channel, number), number * channel.centre_hz
        figure = Figure(Quantity.HARMONIC, f"Harmonic {number}", self._unit, frequency_hz=at_hz)
        captures = _reaching(channel.readings.of(Purpose.HARMONIC, number=number), zone)
        if not captures and zone[1] > channel.readings.range_hz[1]:
            table_hz, top_hz = self._setup.chain.span_hz[1], channel.readings.range_hz[1]
            beyond = "the analyzer" if top_hz < table_hz else "the table of the antenna or the path"
            message = (
                f"It is beyond {beyond}, which ends at {format_frequency(min(top_hz, table_hz), 3)} or lower."
            )
            return figure.withheld(Notice(BEYOND_RANGE, message))
        return replace(self._unwanted(figure, captures, zone), frequency_hz=at_hz)

    def _unwanted(
        self, figure: Figure, captures: Sequence[Capture], zone: Span, edge_hz: float | None = None
    ) -> Figure:
        if self._setup.chain.radiated and (judged := self._against_lines(figure, captures, zone, edge_hz)):
            given = self._setup.carrier_level
            if given is None or judged.state != "pass" or not self.carrier < given - WELL_UNDER_DB:
                return judged
            as_read = Levels(self._channel, replace(self._setup, carrier_level=None))
            if as_read._unwanted(figure, captures, zone, edge_hz).state == "pass":
                return judged
            message = (
                f"It passes only by the carrier's given level, {given - self.carrier:.1f} dB over its "
                "reading. Measure where the carrier is highest, or correct its level."
            )
            return replace(judged, condition=Notice("carrier-lower", message))
        if self._setup.chain.radiated and edge_hz is None:
            return self._plain(figure, captures, zone)
        return self._under_carrier(figure, captures, zone)

    def _in_force(self) -> Limit | None:
        setup, limit = self._setup, self._setup.limit
        if limit is None or limit.unit != "dBuV/m" or not setup.chain.radiated:
            return None
        level = self.carrier if setup.carrier_level is None else setup.carrier_level
        if dbc_rule(limit) is None or math.isnan(level):
            return limit
        return resting_on(limit.general or limit, CarrierReference(level, level), setup.distance_m)

    def _top_of(self, capture: Capture) -> float:
        """The signal's level in one of its own captures; NaN if that is not known."""
        low_hz, high_hz = self._channel.own_span(capture.rbw_hz)
        own = (capture.sweep.frequency_hz >= low_hz) & (capture.sweep.frequency_hz <= high_hz)
        if fault_of(capture) or not own.any():
            return math.nan
        return float(corrected_plot(capture, self._setup).level[own].max())

    def _is_noise(self, capture: Capture) -> Mask:
        shape = held_shape(capture)
        noise_dbm = float(np.percentile(shape, 25))
        if capture.purpose != Purpose.HARMONIC:  # the signal or its skirts may fill the trace
            noise_dbm = min(noise_dbm, self._channel.noise_dbm(capture))
        return shape < noise_dbm + _OVER_NOISE_DB

    def _highest(self, figure: Figure, capture: Capture, plot: FigurePlot, zone: Span) -> Iterator[Figure]:
        """The worst point of the signal in a zone, and that of the noise, against the plot's limit."""
        axis_hz = capture.sweep.frequency_hz
        figure = replace(figure, plot=replace(plot, marked=zone))
        # The ends count too: a skirt is highest on the very edge of the band.
        at_hz = np.r_[zone[0], axis_hz[(axis_hz > zone[0]) & (axis_hz < zone[1])], zone[1]]
        level = np.asarray(np.interp(at_hz, axis_hz, plot.level))
        if fault := fault_of(capture):
            yield figure.withheld(fault)
            return
        if np.isnan(level).any() or np.isnan(self._setup.chain.correction_db(at_hz)).any():
            yield figure.withheld(uncovered(sum(zone) / 2))
            return
        is_noise = np.asarray(np.interp(at_hz, axis_hz, self._is_noise(capture))) > 0.5
        for points in (~is_noise, is_noise):
            if points.any():
                top = int(np.where(points, level, -np.inf).argmax())
                found = replace(figure, frequency_hz=float(at_hz[top])).at(float(level[top]))
                if doubt := self._channel.short_hold(capture):
                    yield found.between(-math.inf if is_noise[top] else found.low, math.inf, doubt)
                else:
                    yield found.between(-math.inf, found.high, _NOISE) if is_noise[top] else found

    def _plain(self, figure: Figure, captures: Sequence[Capture], zone: Span) -> Figure:
        """The highest peak level, with no limit."""
        peaks = [each for each in captures if each.sweep.settings.detector != Detector.RMS]
        if not peaks:
            return figure.withheld(NOT_MEASURED)
        capture = max(peaks, key=lambda each: each.rbw_hz)
        found = self._highest(figure, capture, corrected_plot(capture, self._setup), zone)
        return replace(max(found, key=lambda each: each.high), note=_read_in(capture))

    def _under_carrier(self, figure: Figure, captures: Sequence[Capture], zone: Span) -> Figure:
        """Against the strongest 100 kHz of the signal."""
        setup, figure = self._setup, replace(figure, unit="dBc")
        rule = dbc_rule(setup.limit) if allows_conducted(setup) and not setup.chain.radiated else None
        if rule:
            figure = replace(figure, clause=rule.clause, most=-rule.below_db)
        capture = _in_100_khz(captures)
        if capture is None or math.isnan(self.carrier):
            other_rbw = Notice("bandwidth", "It needs an RBW of 100 kHz. Use an analyzer that has one.")
            doubt = fault_of(*self._carriers) or (other_rbw if captures else NOT_MEASURED)
            return figure.withheld(doubt)
        plot = corrected_plot(capture, setup)
        limit = np.where(_inside(capture, zone), self.carrier - rule.below_db, np.nan) if rule else None
        found = max(self._highest(figure, capture, replace(plot, limit=limit), zone), key=lambda f: f.high)
        figure = replace(found.shifted(-self.carrier), note=_read_in(capture))
        if setup.limit and figure.state == "fail":
            general = setup.limit.level_at(np.array([found.frequency_hz]), setup.distance_m)[0]
            if found.low < general + eirp_minus_field_db(setup.distance_m):
                message = "It may meet the general limit, which is enough. Measure it with an antenna."
                return figure.between(-math.inf, figure.high, Notice("conducted", message))
        return figure

    def _against_lines(
        self, figure: Figure, captures: Sequence[Capture], zone: Span, edge_hz: float | None = None
    ) -> Figure | None:
        """Where it is worst, over all the lines. None where there is no line."""
        limit = self._limit
        bands = limit.bands_in(*zone) if limit else []
        if not (limit and bands):
            return None
        figure = replace(
            figure, clause=limit.clause.removeprefix("47 CFR ").partition(",")[0], is_needed=True
        )
        if not captures:
            return figure.withheld(NOT_MEASURED)
        answers = []
        for band in bands:
            suited = [each for each in captures if proves_pass(band, each.sweep.settings)]
            found = [self._against(figure, band, each, zone, edge_hz) for each in suited]
            if not found:
                message = "This analyzer's RBW or detector can read lower than the rule's. Use another."
                widest = self._against(figure, band, max(captures, key=lambda each: each.rbw_hz), zone, None)
                found = [widest.between(widest.low, math.inf, Notice("bandwidth", message))]
            certain = [each for each in found if each.state == "fail" and not each.provisional]
            answers.append(certain[0] if certain else min(found, key=_SEVERITY))
        return max(answers, key=_SEVERITY)

    def _against(
        self, figure: Figure, band: Band, capture: Capture, zone: Span, edge_hz: float | None
    ) -> Figure:
        setup, keying, settings = self._setup, self._channel.keying, capture.sweep.settings
        axis_hz, plot, note = capture.sweep.frequency_hz, corrected_plot(capture, setup), _read_in(capture)
        part = max(zone[0], band.start_hz), min(zone[1], band.stop_hz)
        level, is_certain = plot.level, proves_fail(band, settings)
        if settings.detector == Detector.RMS and dwell_s(capture) > keying.shortest_s / 2:
            level = level + while_on_db(keying)  # no point lies wholly inside a pulse
        if edge_hz is not None and (by_delta := self._marker_delta(capture, edge_hz)) is not None:
            level = np.fmin(level, by_delta)
        raised_db, average = (
            self._raised_db(band),
            band.level_at(np.clip(axis_hz, *band.edges_hz), setup.distance_m),
        )
        steady = unshown = np.zeros(len(axis_hz), dtype=bool)
        if raised_db and figure.quantity != Quantity.FUNDAMENTAL:
            plot, steady, unshown = self._timed(capture, plot, level - average, average, part, raised_db)
        limit = average + np.where(steady, 0.0, raised_db)
        # A sloping line is taken out of the level, so that the highest point is the worst.
        flat = replace(plot, level=level - limit)
        answers = []
        for found in self._highest(figure, capture, flat, part):
            most = float(np.interp(found.frequency_hz or part[0], axis_hz, limit))
            drawn = self._tightest(capture, band) - raised_db * steady
            shown = replace(plot, level=level, limit=drawn, marked=zone)
            answers.append(replace(found.shifted(most), most=most, plot=shown))
        worst = max(answers, key=_SEVERITY)
        if steady[np.abs(axis_hz - (worst.frequency_hz or part[0])).argmin()]:
            note += " It does not pulse with the carrier, so its average limit is not raised."
        elif raised_db:
            note += f" The average limit is raised by {raised_db:.1f} dB (15.35(c))."
            is_certain |= keying.is_exact and self._channel.own_width_hz < capture.rbw_hz / 2
        elif band.detector:
            note += f" {band.detector.capitalize()} limit."
        worst = replace(worst, note=note, provisional=not is_certain)
        if worst.state == "pass" and unshown.any():
            return replace(worst, condition=NOT_PULSING)
        is_untimed = (
            band.allows_duty_cycle and keying.duty_cycle < 1 and not (keying.is_timed or setup.duty_cycle)
        )
        if is_untimed and 0 < worst.excess_db <= PEAK_OVER_AVERAGE_DB - raised_db:
            return replace(worst, condition=_NO_DUTY_CYCLE)
        return worst

    def _timed(
        self,
        capture: Capture,
        plot: FigurePlot,
        over_db: Floats,
        average: Floats,
        part: Span,
        raised_db: float,
    ) -> tuple[FigurePlot, Mask, Mask]:
        """Of the points over the average limit: the steady ones, and those not shown to be either."""
        keying, axis_hz = self._channel.keying, capture.sweep.frequency_hz
        step_hz = float(axis_hz[1] - axis_hz[0])
        over = (over_db > 0) & _inside(capture, (part[0] - step_hz, part[1] + step_hz))
        records = self._channel.readings.of(Purpose.EMISSION, number=capture.number)
        # What pulses as the carrier does now will follow it to a given, lower duty cycle too.
        given_db = max(
            raised_db + factor_db(keying.worst_duty_cycle if keying.period_s else keying.duty_cycle), 0
        )
        room_db = (given_db if self._setup.duty_cycle else 0.0) - over_db
        pulsing, steady = pulsing_points(capture, room_db, average - plot.level, records, keying)
        steady &= over & ~self._is_noise(capture)
        untimed = over & ~self._is_noise(capture)
        for record in records:
            untimed &= ~covered_by(capture, record)
        untimed_hz = axis_hz[untimed][np.argsort(-over_db[untimed])]
        return replace(plot, untimed_hz=tuple(untimed_hz.tolist())), steady, over & ~pulsing & ~steady

    def _raised_db(self, band: Band) -> float:
        """By the user's duty cycle, or else by the measured one."""
        keying = self._channel.keying
        duty_cycle = self._setup.duty_cycle or (keying.worst_duty_cycle if keying.period_s else 1.0)
        return min(-factor_db(duty_cycle), PEAK_OVER_AVERAGE_DB) if band.allows_duty_cycle else 0.0

    def _tightest(self, capture: Capture, band: Band) -> Floats:
        """For a plot: the lines that are read like this one."""
        assert self._limit
        axis_hz = capture.sweep.frequency_hz
        alike = [each for each in self._limit.bands_in(*axis_hz[[0, -1]]) if each.detector == band.detector]
        lines = [each.level_at(axis_hz, self._setup.distance_m) + self._raised_db(each) for each in alike]
        return np.asarray(np.fmin.reduce([np.full(len(axis_hz), np.nan), *lines]))

    def _marker_delta(self, wide: Capture, edge_hz: float) -> Floats | None:
        """Near an edge a wide filter shows the carrier. The level is the carrier's, less a narrow delta."""
        narrow = _in_100_khz(self._channel.readings.of(Purpose.EDGE, number=wide.number))
        same = [each for each in self._carriers if each.sweep.settings.rbw_hz == wide.sweep.settings.rbw_hz]
        if not (narrow and same) or wide.rbw_hz < 3 * narrow.rbw_hz or fault_of(narrow):
            return None
        if self._channel.short_hold(narrow):
            return None
        axis_hz, rbw_hz = wide.sweep.frequency_hz, wide.sweep.settings.rbw_hz or 0.0
        narrow_hz, level = narrow.sweep.frequency_hz, corrected_plot(narrow, self._setup).level
        is_near = np.abs(narrow_hz - edge_hz) <= _MARKER_DELTA_RBWS * rbw_hz
        is_beyond = (narrow_hz - edge_hz) * wide.number >= -narrow.rbw_hz / 2
        if not (is_near & is_beyond).any():
            return None
        delta_db = self.carrier - level[is_near & is_beyond].max()
        applies = (np.abs(axis_hz - edge_hz) <= _MARKER_DELTA_RBWS * rbw_hz) & (
            (axis_hz - edge_hz) * wide.number >= -rbw_hz / 2
        )
        return np.where(applies, self._top_of(same[0]) - delta_db, np.nan)


def _in_100_khz(captures: Sequence[Capture]) -> Capture | None:
    peaks = [each for each in captures if each.sweep.settings.detector != Detector.RMS]
    alike = [each for each in peaks if math.isclose(each.rbw_hz, SIX_DB_RBW_HZ, rel_tol=0.2)]
    return min(alike, key=lambda each: abs(each.rbw_hz - SIX_DB_RBW_HZ), default=None)


def _reaching(captures: Sequence[Capture], zone: Span) -> list[Capture]:
    """Those that cover all of it. One that was taken for another limit may not."""
    return [c for c in captures if c.sweep.frequency_hz[0] <= zone[0] and c.sweep.frequency_hz[-1] >= zone[1]]


def _inside(capture: Capture, zone: Span) -> Mask:
    return (capture.sweep.frequency_hz >= zone[0]) & (capture.sweep.frequency_hz <= zone[1])


def _read_in(capture: Capture) -> str:
    settings = capture.sweep.settings
    detector = "RMS" if settings.detector == Detector.RMS else "Peak"
    return f"{detector} in {format_frequency(settings.rbw_hz or capture.rbw_hz, 3)}."
