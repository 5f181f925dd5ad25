"""Searching one station for steady lines (CISPR 16-2-3, annex A).

A narrow filter leaves a line its level, and lowers a noise-like station by the ratio of the bandwidths. A
search narrows its filter until the station is far under the limit, or finds what stands out, and a still
narrower filter measures each of those.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldsweep.engine.analysis.stations import WIDE_RBWS
from fieldsweep.engine.findings import Span
from fieldsweep.engine.readings.holds import comparable, merge_flags
from fieldsweep.engine.readings.narrow_search import LineTest, NarrowSearch, SteadyLine
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.thresholds import CLOCK_ERROR, LINE_ERROR_DB, SAME_EMISSION_DB
from fieldsweep.measure.scan.product_switch import product_off
from fieldsweep.measure.scan.segments import Segments
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep_drivers.abilities import steps
from fieldsweep_drivers.errors import InstrumentError
from fieldsweep_drivers.sweep import Detector, Floats, Request, Sweep

_SEARCH_S = 4.0  # the most for a filter that is narrower than the usual one
MOST_LINES = 6  # measured under one station. A pause alone makes three
# Estimates, from the simulator. With them, 1 kHz finds a line 15 dB under a station of 200 kHz.
_SEARCH_SWEEPS, _STANDS_OUT = 5, 2.4  # the second is a ratio of powers, over the floor
_CLOSE_SWEEPS, _CLOSE_S, _CLOSE_RBWS, _CLOSE_POINTS = 4, 0.4, 16, 401
EACH_S = _CLOSE_SWEEPS * _CLOSE_S
_CLOSE_RATIO, _STEADY = 3.0, 3.0  # the search's RBW over the close one; a line's power over the floor
_TOP_RBWS = 0.4  # a Gaussian filter: the mean over this width is within 0.2 dB of its top
_FEW_POINTS = 4  # an FFT analyzer has fewer in that width, so its readings scatter more
_NARROWEST, _USUAL, _FIRST, _WIDEST = 1e-3, 1e-2, 3e-2, 1e-1  # of the scan's RBW
_UNDER_LIMIT_DB = 8.0  # how far the station's noise should fall under the limit
_GONE_DB, _SAME_FLOOR_DB = 5.0, 4.0
_DIP_DB = 4.0  # how far a station's noise can lower a line that stands out of it, in one sweep
_MOST_SPIKES, _SPIKE_RBWS, _SPIKE_RATIO = 3, 4, 5.0  # of unsteady lines; how far one wanders; over the floor
_ALONE_RATIO = 300.0  # a spike that is further above the floor has no programme around it
_WATCH_SWEEPS, _WATCH_RBWS = 8, 15  # of the watch for one, and to each side
_WATCH_S = 0.237  # no round number, or a keyed line could keep step with the sweeps
_FIRST_SWEEPS = 3  # which tell whether a filter is narrow enough
_FLOOR_RBWS = 20  # the stretch over which a search's floor is taken


@dataclass(frozen=True)
class StationSpan:
    span: Span
    rbw_hz: float  # the scan's
    excess_db: float
    enough: float  # a reading through the search's filter that needs no closer look
    allowed: float  # the limit, as a reading
    is_over: bool = True

    @property
    def is_narrow(self) -> bool:
        return self.span[1] - self.span[0] <= WIDE_RBWS * self.rbw_hz

    @property
    def first_hz(self) -> float:
        """The RBW that a search begins with."""
        return _nearest_hz(self.rbw_hz * (_FIRST if self.is_narrow else _WIDEST))

    @property
    def usual_hz(self) -> float:
        """The RBW that it goes down to, if need be, however long that takes."""
        return _nearest_hz(self.rbw_hz * _USUAL) if self.is_narrow and self.excess_db > 0 else self.first_hz

    def left_by(self, spectrum: Sweep) -> Span | None:
        """The part that a search does not show far under the limit, with room for a pilot; None if none."""
        (low_hz, high_hz), axis_hz, room_hz = self.span, spectrum.frequency_hz, self.rbw_hz / 4
        left_hz = axis_hz[~(spectrum.reading <= self.enough) & (axis_hz >= low_hz) & (axis_hz <= high_hz)]
        if not len(left_hz):
            return None
        return max(math.floor(left_hz[0] - room_hz), low_hz), min(math.ceil(left_hz[-1] + room_hz), high_hz)

    def around(self, at_hz: float, reach_hz: float) -> "StationSpan":
        return replace(self, span=(math.floor(at_hz - reach_hz), math.ceil(at_hz + reach_hz)))


def clock_harmonics_hz(span: Span, clocks_hz: Sequence[float]) -> list[float]:
    return [
        number * clock_hz
        for clock_hz in clocks_hz
        for number in range(math.ceil(span[0] / clock_hz), math.floor(span[1] / clock_hz) + 1)[:MOST_LINES]
    ]


@dataclass(frozen=True, eq=False)
class _CloseSweeps:
    """Around one line: the power on it and beside it, in each sweep."""

    frequency_hz: float
    tops_mw: Floats
    floors_mw: Floats
    highest_mw: Floats  # anywhere near it, for `frequency_hz` is noise's choice where the line is missing
    scatter_db: float  # of a steady line, from sweep to sweep

    @classmethod
    def of(cls, sweeps: Sequence[Sweep], at_hz: float, rbw_hz: float, searched_hz: float) -> Self:
        axis_hz, power_mw = sweeps[0].frequency_hz, _powers_mw(sweeps)
        per_rbw = (sweeps[0].settings.rbw_hz or rbw_hz) * (len(axis_hz) - 1) / (axis_hz[-1] - axis_hz[0])
        tops_mw = _filling(power_mw, max(round(_TOP_RBWS * per_rbw), 1))
        near = np.abs(axis_hz - at_hz) <= searched_hz
        top = int(np.where(near, np.sort(tops_mw, axis=0)[:2].sum(axis=0), -np.inf).argmax())
        beside = np.abs(axis_hz - axis_hz[top]) > (axis_hz[-1] - axis_hz[0]) / 8
        # The median of noise power is ln 2 of its mean, and another line beside this one does not move it.
        floors_mw = np.median(power_mw[:, beside], axis=1) / math.log(2)
        scatter_db = LINE_ERROR_DB * (1 if _TOP_RBWS * per_rbw >= _FEW_POINTS else 2)
        return cls(axis_hz.item(top), tops_mw[:, top], floors_mw, tops_mw[:, near].max(axis=1), scatter_db)

    @property
    def line(self) -> SteadyLine | None:
        """The station's carrier can add to some of the sweeps, so the lowest count."""
        if not (self.tops_mw > _STEADY * self.floors_mw).all():
            return None
        alike = self.tops_mw <= self.tops_mw.min() * 10 ** (self.scatter_db / 10)
        return SteadyLine(self.frequency_hz, _dbm(self.tops_mw[alike].mean()), self.floor)

    @property
    def floor(self) -> float:
        """While the programme is on, if it was for two of the sweeps."""
        return _dbm(np.sort(self.floors_mw)[-2:][0])

    def shows(self, line: SteadyLine) -> bool:
        return (own := self.line) is not None and abs(own.reading - line.reading) <= SAME_EMISSION_DB

    def floor_without(self, line: SteadyLine) -> float:
        """The highest floor of the sweeps that clearly lack the line. Infinite unless half of them do."""
        lacking = self.highest_mw < 10 ** ((line.reading - _GONE_DB) / 10)
        return _dbm(self.floors_mw[lacking].max()) if 2 * lacking.sum() >= len(lacking) else math.inf


class LineSearcher:
    def __init__(self, sweeper: Sweeper, attenuation_db: float | None) -> None:
        self._sweeper, self._attenuation_db = sweeper, attenuation_db
        self.swept_s = 0.0

    def expected_s(self, station: StationSpan) -> float:
        return _SEARCH_SWEEPS * self._segments(station.span, self._able_hz(station.usual_hz)).duration_s

    def search(self, station: StationSpan, clocks_hz: Sequence[float]) -> list[NarrowSearch]:
        """Through ever narrower filters, each over what the last one has left."""
        needed_hz = station.rbw_hz * max(10 ** (-(station.excess_db + _UNDER_LIMIT_DB) / 10), _NARROWEST)
        wanted_hz = steps(_nearest_hz(min(needed_hz, station.usual_hz)), station.first_hz)
        searches, span, spikes = list[NarrowSearch](), station.span, dict[float, float]()
        for rbw_hz in dict.fromkeys(map(self._able_hz, reversed(wanted_hz))):
            narrower = self._segments(span, rbw_hz)
            if rbw_hz < self._able_hz(station.usual_hz) and _SEARCH_SWEEPS * narrower.duration_s > _SEARCH_S:
                break
            segments, sweeps = narrower, self._swept(narrower, _FIRST_SWEEPS)
            searches.append(NarrowSearch(_steady(sweeps)))
            spikes |= _spikes(sweeps, station.allowed)
            if not (left := station.left_by(searches[-1].spectrum)):
                return self._with_unsteady(searches, spikes, station)
            span = left
        sweeps += self._swept(segments, _SEARCH_SWEEPS - _FIRST_SWEEPS)
        last = NarrowSearch(_steady(sweeps), too_wide=searches.pop().rbw_hz > 2 * station.usual_hz)
        searches.append(self._with_lines(last, clocks_hz))
        return self._with_unsteady(searches, spikes | _spikes(sweeps, station.allowed), station)

    def _with_unsteady(
        self, searches: list[NarrowSearch], spikes: dict[float, float], station: StationSpan
    ) -> list[NarrowSearch]:
        """What was over the limit in some sweeps only is watched. `spikes` are as `_spikes` gives them."""
        lines = (line for search in searches for line in search.lines)
        done_hz = [line.frequency_hz for line in lines if line.reading > station.allowed - LINE_ERROR_DB]
        rbw_hz = self._able_hz(station.rbw_hz * _USUAL)  # through a wider one, a whole station is one spike
        for at_hz, floor_mw_hz in spikes.items() if rbw_hz <= station.rbw_hz * _FIRST else ():
            if all(abs(at_hz - hz) > _SPIKE_RBWS * rbw_hz for hz in done_hz):
                done_hz.append(at_hz)
                if line := self._watch(at_hz, rbw_hz, floor_mw_hz * rbw_hz, station.allowed):
                    last = max(n for n, each in enumerate(searches) if each.covers(at_hz, at_hz))
                    searches[last] = replace(searches[last], lines=(*searches[last].lines, line))
        return searches

    def _watch(self, at_hz: float, rbw_hz: float, floor_mw: float, allowed: float) -> SteadyLine | None:
        """A pause lowers the floor, a swinging carrier shows beside the line too, and a quiet moment of the
        programme comes once. None of them counts.
        """
        span = math.floor(at_hz - _WATCH_RBWS * rbw_hz), math.ceil(at_hz + _WATCH_RBWS * rbw_hz)
        segments, sweeps = self._segments(span, rbw_hz, _WATCH_S, _CLOSE_POINTS), list[Sweep]()
        for _ in range(2):
            sweeps += self._swept(segments, _WATCH_SWEEPS)
            axis_hz, points = sweeps[0].frequency_hz, max(round(0.8 * _points_per_rbw(sweeps[0])), 2)
            power_mw = _filling(_powers_mw(sweeps), points)
            off = (axis_hz - at_hz) / rbw_hz
            near, sides = np.abs(off) <= _SPIKE_RBWS, (off < -2 * _SPIKE_RBWS, off > 2 * _SPIKE_RBWS)
            floors_mw = np.minimum(*(np.median(power_mw[:, side], axis=1) for side in sides))
            programme_mw = max(floors_mw.max(), floor_mw)
            least_mw = max(10 ** ((allowed - LINE_ERROR_DB) / 10), 2 * power_mw[:, sides[0] | sides[1]].max())
            shown = (floors_mw >= programme_mw / _SPIKE_RATIO) & (power_mw[:, near].max(axis=1) > least_mw)
            if shown.sum() != 1:
                break
        if shown.sum() < 2:
            return None
        tops_mw = power_mw[shown].max(axis=0) * near
        top_hz = axis_hz.item(tops_mw.argmax())
        return SteadyLine(top_hz, _dbm(tops_mw.max()), _dbm(programme_mw), LineTest.UNSTEADY)

    def _with_lines(self, search: NarrowSearch, clocks_hz: Sequence[float]) -> NarrowSearch:
        """What stands out is measured closely. If it is no line, the spectrum is lowered to what was seen."""
        axis_hz, median_mw = search.spectrum.frequency_hz, 10 ** (search.spectrum.reading / 10)
        stands_out = median_mw > _STANDS_OUT * _floor_mw(median_mw, search.spectrum)
        predicted = np.zeros_like(stands_out)
        for at_hz in clock_harmonics_hz((axis_hz[0], axis_hz[-1]), clocks_hz):
            predicted |= np.abs(axis_hz - at_hz) <= CLOCK_ERROR * at_hz
        tried_hz: list[float] = []
        for index in np.lexsort((-median_mw, ~predicted, ~stands_out))[: stands_out.sum()].tolist():
            if all(abs(axis_hz[index] - hz) > 2 * search.rbw_hz for hz in tried_hz):
                tried_hz.append(axis_hz.item(index))
        lines, reading = [], search.spectrum.reading.copy()
        for at_hz in tried_hz[:MOST_LINES]:
            if line := (close := self._close(at_hz, search.rbw_hz, while_steady=True)).line:
                lines.append(line)
            else:
                near = np.abs(axis_hz - at_hz) <= search.rbw_hz
                reading[near] = np.minimum(reading[near], _dbm(close.highest_mw.min()) + _DIP_DB)
        return replace(search, spectrum=replace(search.spectrum, reading=reading), lines=tuple(lines))

    def without_pause(self, line: SteadyLine, rbw_hz: float, tries: int = 1) -> SteadyLine:
        """If the programme has come back since, the line as it is now."""
        for _ in range(tries):
            again = self._close(line.frequency_hz, rbw_hz)
            if again.floor > line.floor + _SAME_FLOOR_DB:
                if again.line:
                    return again.line
                if again.floor_without(line) < math.inf:
                    return replace(line, test=LineTest.PAUSE)
        return line

    def switched_off(self, lines: dict[SteadyLine, float]) -> dict[SteadyLine, SteadyLine]:
        """On, off and on again. A line that goes as the floor rises was a pause, and is not confirmed."""

        def measure(task: str) -> list[_CloseSweeps]:
            self._sweeper.begin(task, len(lines) * EACH_S)
            return [self._close(line.frequency_hz, rbw_hz) for line, rbw_hz in lines.items()]

        at = format_frequency(next(iter(lines)).frequency_hz)
        with product_off(
            self._sweeper, f"A line at {at} may be over the limit. Switch the product off."
        ) as is_off:
            if not is_off:
                return {}
            without = measure("Measuring with the product off")
        tested = {}
        for line, off, on in zip(lines, without, measure("Measuring with the product on again"), strict=True):
            if off.shows(line):
                tested[line] = replace(line, test=LineTest.STAYED)
            elif on.shows(line) and off.floor_without(line) <= min(line.floor, on.floor) + _SAME_FLOOR_DB:
                tested[line] = replace(line, test=LineTest.CONFIRMED)
        return tested

    def _close(self, at_hz: float, searched_hz: float, while_steady: bool = False) -> _CloseSweeps:
        """With `while_steady`, it ends with the first sweep that lacks the line."""
        rbw_hz = self._able_hz(searched_hz / _CLOSE_RATIO)
        reach_hz = max(_CLOSE_RBWS * rbw_hz / 2, 50.0)  # data sheets: no span under 100 Hz
        span = math.floor(at_hz - reach_hz), math.ceil(at_hz + reach_hz)
        segments, sweeps = self._segments(span, rbw_hz, _CLOSE_S, _CLOSE_POINTS), list[Sweep]()
        for _ in range(_CLOSE_SWEEPS):
            sweeps += self._swept(segments, 1)
            close = _CloseSweeps.of(sweeps, at_hz, rbw_hz, searched_hz)
            if while_steady and not (close.highest_mw > _STEADY * close.floors_mw).all():
                break
        return close

    def _swept(self, segments: Segments, count: int) -> list[Sweep]:
        sweeps = []
        for _ in range(count):
            sweeps.append(segments.sweep_all("narrow").sweep)
            segments.clear()
        self.swept_s += count * segments.duration_s
        return sweeps

    def _segments(
        self, span: Span, rbw_hz: float, least_s: float | None = None, points: int | None = None
    ) -> Segments:
        has_rms = Detector.RMS in self._sweeper.analyzer.abilities.detectors
        detector = Detector.RMS if has_rms else Detector.SAMPLE  # a peak detector would raise the noise
        request = Request(*span, rbw_hz, detector, points, self._attenuation_db, sweep_time_s=least_s)
        return Segments(self._sweeper, [request])

    def _able_hz(self, wanted_hz: float) -> float:
        return _nearest_hz(_nearest_hz(wanted_hz), self._sweeper.analyzer.abilities.rbws_hz)


def _nearest_hz(wanted_hz: float, choices_hz: Sequence[float] = steps(1, 1e6)) -> float:
    return min(choices_hz, key=lambda each_hz: abs(math.log(each_hz / wanted_hz)))


def _powers_mw(sweeps: Sequence[Sweep]) -> Floats:
    """That of each sweep in a row."""
    if not all(comparable(sweeps[0], each) for each in sweeps):
        raise InstrumentError("The analyzer's settings changed during the scan. Scan again.")
    return 10 ** (np.array([each.reading for each in sweeps]) / 10)


def _points_per_rbw(sweep: Sweep) -> float:
    axis_hz = sweep.frequency_hz
    return float(NarrowSearch(sweep).rbw_hz * (len(axis_hz) - 1) / (axis_hz[-1] - axis_hz[0]))


def _smoothed_powers_mw(sweeps: Sequence[Sweep]) -> Floats:
    return _smoothed(_powers_mw(sweeps), max(round(0.8 * _points_per_rbw(sweeps[0])), 2))


def _floor_mw(power_mw: Floats, sweep: Sweep) -> Floats:
    """The highest of three blocks, or the edge of a station would stand out from the block beside it."""
    blocks = np.array_split(power_mw, max(round(len(power_mw) / _points_per_rbw(sweep) / _FLOOR_RBWS), 1))
    floors_mw = np.pad([np.median(block) for block in blocks], 1, mode="edge")
    floors_mw = np.maximum.reduce([floors_mw[:-2], floors_mw[1:-1], floors_mw[2:]])
    return np.repeat(floors_mw, [len(block) for block in blocks])


def _spikes(sweeps: Sequence[Sweep], allowed: float) -> dict[float, float]:
    """Where any sweep stands out over the limit, with the floor there in mW/Hz.

    None if they are many, for a swinging carrier leaves them all across the station.
    """
    axis_hz, power_mw, rbw_hz = (
        sweeps[0].frequency_hz,
        _smoothed_powers_mw(sweeps),
        NarrowSearch(sweeps[0]).rbw_hz,
    )
    tops_mw, floor_mw = power_mw.max(axis=0), np.max([_floor_mw(row, sweeps[0]) for row in power_mw], axis=0)
    sweeps_over = (power_mw > np.maximum(_SPIKE_RATIO * floor_mw, 10 ** (allowed / 10))).sum(axis=0)
    # With no programme around it, one spike alone is the station's own carrier on its way.
    points = np.flatnonzero(sweeps_over >= np.where(tops_mw < _ALONE_RATIO * floor_mw, 1, 2))
    spikes: dict[float, float] = {}
    for index in points[np.argsort(-tops_mw[points])].tolist():
        if all(abs(axis_hz[index] - hz) > _SPIKE_RBWS * rbw_hz for hz in spikes):
            spikes[axis_hz.item(index)] = floor_mw.item(index) / rbw_hz
    return spikes if len(spikes) <= _MOST_SPIKES else {}


def _steady(sweeps: Sequence[Sweep]) -> Sweep:
    """Their median, which leaves out a pause, and an FM carrier that happened to pass through the filter.

    What one of them clearly lacks is no line either.
    """
    readings = 10 * np.log10(_smoothed_powers_mw(sweeps))
    reading = np.minimum(np.median(readings, axis=0), readings.min(axis=0) + 2 * _DIP_DB)
    return replace(merge_flags(sweeps), reading=reading)


def _windows(power_mw: Floats, points: int) -> Floats:
    padded = np.pad(power_mw, [(0, 0), (points // 2, (points - 1) // 2)], mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, points, axis=1)


def _smoothed(power_mw: Floats, points: int) -> Floats:
    """The mean of so many points, in each row."""
    return np.asarray(_windows(power_mw, points).mean(axis=2))


def _filling(power_mw: Floats, points: int) -> Floats:
    """The same, without a carrier that swings through in a few of them. A line fills them all."""
    windows_mw = _windows(power_mw, points)
    return np.asarray(np.minimum(windows_mw.mean(axis=2), _STEADY * np.median(windows_mw, axis=2)))


def _dbm(power_mw: float) -> float:
    return 10 * math.log10(power_mw)
