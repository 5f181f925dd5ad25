"""Finding the transmitter's signal in a trace, and telling it from its neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldsweep.engine.findings import Span, runs
from fieldsweep.engine.readings.channel import Capture
from fieldsweep.engine.transmitter.spectrum import held_shape, points_in, running_mean, span_above
from fieldsweep_drivers.sweep import Floats

TUNING_ERROR = 5e-4  # data sheets: a SAW resonator is within 200 kHz of 433.92 MHz
# Estimates, from the simulator:
_FOUND_DB = 10.0  # over the noise
_LOBE_DB = 26.0  # a lobe further under the top moves no bandwidth
_VALLEY_DB = 10.0  # between two lobes
_ALIKE_DB = 6.0  # two sidebands, or two channels of a hopping signal
_WIDE_RBWS, _TOP_SHARE, _BY_CHANCE_DB = 4, 0.2, 2.0  # a top this wide is averaged over this share of it
_HALVES_APART = 1.2  # of their own width
_SIDEBAND_WIDTHS = 4.0  # of the lobes so far, within which the next sideband lies


@dataclass(frozen=True, eq=False)
class IsolatedSignal:
    capture: Capture
    shape_dbm: Floats
    own: slice  # the points up to the valleys before its neighbours
    noise_dbm: float  # the trace's lowest stretch
    neighbours: tuple[int, ...]  # the tops of other signals

    @property
    def frequency_hz(self) -> Floats:
        return self.capture.sweep.frequency_hz

    @property
    def top(self) -> int:
        return int(self.own.start + self.shape_dbm[self.own].argmax())

    @cached_property
    def top_dbm(self) -> float:
        """The highest point of a noise-like signal is high by chance, so it gets the mean around it."""
        highest_dbm, own = float(self.shape_dbm[self.top]), self.own
        if self.capture.while_on_dbm is None:
            return highest_dbm
        low_hz, high_hz = span_above(self.frequency_hz[own], self.shape_dbm[own], highest_dbm - _ALIKE_DB)
        if high_hz - low_hz < _WIDE_RBWS * self.capture.rbw_hz:
            return highest_dbm
        points = points_in(self.frequency_hz, _TOP_SHARE * (high_hz - low_hz))
        mean_dbm = float(running_mean(self.shape_dbm, points)[own].max())
        return mean_dbm if highest_dbm - mean_dbm < _BY_CHANCE_DB else highest_dbm

    @property
    def top_hz(self) -> float:
        return float(self.frequency_hz[self.top])

    @property
    def over_noise_db(self) -> float:
        return self.top_dbm - self.noise_dbm

    @property
    def span(self) -> Span:
        """20 dB under its top, or as far down as the noise allows."""
        return self.span_down(min(20.0, max(self.over_noise_db - 4, 3.0)))

    @property
    def width_hz(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def centre_hz(self) -> float:
        return sum(self.span) / 2

    def span_down(self, down_db: float) -> Span:
        return span_above(self.frequency_hz[self.own], self.shape_dbm[self.own], self.top_dbm - down_db)

    def neighbours_hz(self, down_db: float = _LOBE_DB) -> list[float]:
        """Those within so much of its top, the nearest first."""
        strong = [at for at in self.neighbours if self.shape_dbm[at] > self.top_dbm - down_db]
        return sorted(self.frequency_hz[strong].tolist(), key=lambda at_hz: abs(at_hz - self.top_hz))

    @property
    def on_share(self) -> float:
        """Of the sweeps, those that met its top."""
        if (share := self.capture.on_share) is None:
            return 1.0
        return float(np.median(share[self.own][self.shape_dbm[self.own] > self.top_dbm - _ALIKE_DB / 2]))

    @property
    def has_other_channels(self) -> bool:
        """Whether it comes and goes, and so do two or more others of its level."""
        share = self.capture.on_share
        if share is None or share[self.top] > 0.5:
            return False
        alike = (at for at in self.neighbours if abs(self.shape_dbm[at] - self.top_dbm) < _ALIKE_DB)
        return sum(bool(share[at] <= 0.5) for at in alike) >= 2


def find_signal(
    capture: Capture, at_hz: float, reach_hz: float, noise_dbm: float | None = None
) -> IsolatedSignal | None:
    """The strongest within reach of a frequency. `noise_dbm` is for a trace that the signal may fill."""
    axis_hz, shape = capture.sweep.frequency_hz, held_shape(capture)
    noise_dbm = min(float(np.percentile(shape, 10)), np.inf if noise_dbm is None else noise_dbm)
    off_hz = np.abs(axis_hz - at_hz)
    near = np.flatnonzero(off_hz <= max(reach_hz, capture.rbw_hz, off_hz.min()))
    start = int(near[shape[near].argmax()])
    if shape[start] < noise_dbm + _FOUND_DB:
        return None
    lobes = _lobes(shape, noise_dbm + _FOUND_DB)
    main = next((n for n, (first, _, last) in enumerate(lobes) if first <= start <= last), None)
    if main is None:
        return None
    least_dbm = shape[lobes[main][1]] - _LOBE_DB
    lobes, own = [lobe for lobe in lobes if shape[lobe[1]] >= least_dbm], lobes[main]
    low = high = lobes.index(own)
    while wider := _with_sidebands(capture, shape, lobes, low, high, at_hz):
        low, high = wider

    def valley(left: int, right: int) -> int:
        return lobes[left][1] + int(shape[lobes[left][1] : lobes[right][1]].argmin())

    first = valley(low - 1, low) if low else 0
    last = valley(high, high + 1) if high + 1 < len(lobes) else len(shape) - 1
    others = tuple(top for _, top, _ in (*lobes[:low], *lobes[high + 1 :]))
    return IsolatedSignal(capture, shape, slice(first, last + 1), noise_dbm, others)


def _lobes(shape: Floats, least_dbm: float) -> list[tuple[int, int, int]]:
    """The first, highest and last point of each stretch that a valley or the noise parts from the next."""
    lobes = []
    for first, last in runs(shape >= least_dbm - _VALLEY_DB / 2).tolist():
        top = lowest = first
        for at in range(first, last + 1):
            if shape[lowest] + _VALLEY_DB <= min(shape[top], shape[at]):
                lobes.append((first, top, lowest))
                first, top, lowest = lowest + 1, at, at
            elif shape[at] > shape[top]:
                top = lowest = at
            elif shape[at] < shape[lowest]:
                lowest = at
        lobes.append((first, top, last))
    return [lobe for lobe in lobes if shape[lobe[1]] >= least_dbm]


def _with_sidebands(
    capture: Capture, shape: Floats, lobes: list[tuple[int, int, int]], low: int, high: int, at_hz: float
) -> tuple[int, int] | None:
    """The lobes from `low` to `high` and the next that modulation explains, if there is one."""
    axis_hz = capture.sweep.frequency_hz
    tops_hz, tops_dbm = axis_hz[[top for _, top, _ in lobes]], shape[[top for _, top, _ in lobes]]
    own = slice(lobes[low][0], lobes[high][2] + 1)
    top_dbm = float(shape[own].max())
    first_hz, last_hz = span_above(axis_hz[own], shape[own], top_dbm - _LOBE_DB)
    centre_hz = sum(span_above(axis_hz[own], shape[own], top_dbm - _ALIKE_DB)) / 2
    for other in (low - 1, high + 1):
        if not 0 <= other < len(lobes):
            continue
        other_hz, other_dbm = tops_hz[other], tops_dbm[other]
        mirror = (
            np.abs(axis_hz - (2 * centre_hz - other_hz)) <= capture.rbw_hz + abs(other_hz - centre_hz) / 10
        )
        is_close = max(first_hz - other_hz, other_hz - last_hz) < _SIDEBAND_WIDTHS * (last_hz - first_hz)
        is_mirrored = not mirror.any() or abs(shape[mirror].max() - other_dbm) < _ALIKE_DB
        is_sideband = is_close and is_mirrored and other_dbm < top_dbm - _ALIKE_DB / 2
        # The two tones of FSK, and the two halves of OFDM, lie on either side of the channel's frequency.
        lobe = slice(lobes[other][0], lobes[other][2] + 1)
        from_hz, to_hz = span_above(axis_hz[lobe], shape[lobe], other_dbm - _ALIKE_DB)
        apart_hz = abs((from_hz + to_hz) / 2 - centre_hz)
        is_other_half = (
            abs(other_dbm - top_dbm) < _ALIKE_DB
            and abs((from_hz + to_hz) / 2 + centre_hz - 2 * at_hz) < apart_hz / 2
            and apart_hz < max(4 * TUNING_ERROR * at_hz, _HALVES_APART * (to_hz - from_hz))
        )
        if is_sideband or is_other_half:
            return min(low, other), max(high, other)
    return None
