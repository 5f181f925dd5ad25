"""From the maxima of a trace to emissions: merged, and told apart by width and steadiness."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.noise_floor import Floor
from fieldsweep.engine.analysis.peaks import EXCURSION_DB, peak_indices
from fieldsweep.engine.findings import Mask, Span
from fieldsweep.engine.readings.scan import Final, ScanStep
from fieldsweep.engine.readings.statistics import highest_near, keeps_bin_peak, medians_of, rbw_and_step
from fieldsweep_drivers.sweep import Floats, Sweep

_GAUSSIAN_DB = 24.0  # a Gaussian filter falls by this much one 6 dB bandwidth from its centre
SKIRT_RBWS = 1.5  # and by over 25 dB this far out, whether its RBW is a 3 dB or a 6 dB width
# Estimates, from the simulator:
_SIDES_RBWS = np.outer([-1, 1], np.linspace(2, 8, 13))  # beyond a carrier's skirts, within a wide emission
BROAD_DB = 15.0  # a wide emission is no further than this below its own peak at those places
_SIDE_NOISE_SHARE, _SIDE_NOISE_DB = (
    0.6,
    0.5,
)  # noise reads so far from its median to its tops, and a little more
_TOO_STEEP_DB, _FLAT_DB = 3.0, 1.0  # a fall beyond the filter's own, and one that is as good as none
_SHOWS_SHAPE_DB = 9.0  # above the noise: the filter's fall in half an RBW, and a fall too steep
_VALLEY_DB = 12.0  # a rise out of a valley of the median by this much is the next emission
_SLOPE_POINTS, _SLOPE_BLOCKS = 9, 400  # a slope is followed by the medians of such blocks
_PULSE_GAP_RBWS, _PULSE_GAP_SHARE = 200, 0.1
_ENVELOPE_GAPS, _ENVELOPE_RBWS, _NEAR_GAPS = 8, 9, 8  # a block of an envelope holds so many pulses, and RBWs
_MAINS_RATES_HZ = (50, 60, 100, 120)  # of half-wave and full-wave rectifiers
_MAINS_ERROR = 0.01  # EN 50160's tolerance on the mains frequency
_LEAST_SWEEPS = 3  # to tell if something is intermittent
_NARROW_SWING_DB, _NOISE_CREST_DB, _NOISE_SWING_DB = 10.0, 14.0, 20.0
_FEW_SWEEPS = 30  # too few for the mean to fall by the crest, or for the lowest of noise to fall by the swing


def pulse_gap_hz(at_hz: float, rbw_hz: float) -> float:
    """Spikes no further apart are taken for one train of pulses."""
    return min(_PULSE_GAP_RBWS * rbw_hz, _PULSE_GAP_SHARE * at_hz)


def may_be_mains_pulses(sweep: Sweep, spacing_hz: float, at_hz: float) -> bool:
    """Whether pulses at a mains rate would draw lines this far apart, on points too wide to show a shape.

    Their spacing is the sweep's speed over their rate, so it changes with the sweep time. A clock's does not.
    """
    for points, settings in sweep.sections():
        axis_hz = sweep.frequency_hz[points]
        if settings.sweep_time_s and axis_hz[0] <= at_hz <= axis_hz[-1]:
            (rbw_hz,), (step_hz,) = rbw_and_step(sweep, np.array([at_hz]))
            rate_hz = (axis_hz[-1] - axis_hz[0]) / settings.sweep_time_s / spacing_hz
            shows_shape = step_hz <= rbw_hz and keeps_bin_peak(settings)
            return not shows_shape and bool(np.isclose(rate_hz, _MAINS_RATES_HZ, rtol=_MAINS_ERROR).any())
    return False


class Maxima:
    """The maxima of a step, worst first, and what the trace around each one shows."""

    def __init__(self, step: ScanStep, level: Floats, limit: Floats, floor: Floor) -> None:
        self.step, self.floor = step, floor
        self._axis_hz, self._reading = step.sweep.frequency_hz, step.sweep.reading
        self.indices = indices = np.array(peak_indices(level, limit), dtype=np.intp)
        self.at_hz, self._top = self._axis_hz[indices], self._reading[indices]
        self._rbw_hz, self._step_hz = rbw_and_step(step.sweep, self.at_hz)
        self.width_hz = np.maximum(self._rbw_hz, self._step_hz)

        noise = self._top <= floor.ceiling[indices]
        spike, cliff = self._too_sharp(self._reading, indices)
        if step.lowest is not None and cliff.any():  # a pulse may have fallen on a carrier
            alone = ~self._carrier_in(step.lowest)
            spike, cliff = spike & alone, cliff & alone
        self._trains = self._trains_of(spike & ~noise)
        self._pulsed = np.zeros_like(noise)
        for low_hz, high_hz in self._trains:
            self._pulsed |= cliff & ~noise & (self.at_hz >= low_hz) & (self.at_hz <= high_hz)
        # A carrier just above the noise has that noise at its sides, and is no wider for it.
        sides, middle = self._sides(), floor.middle[indices]
        side_noise = middle + _SIDE_NOISE_SHARE * (floor.typical[indices] - middle) + _SIDE_NOISE_DB
        wide = ~(sides <= side_noise) & (sides >= self._top - BROAD_DB)
        kinds = np.select([noise, self._pulsed | wide, np.isnan(sides)], [0, 1, 2], 3)
        self._broad, self._narrow = kinds == 1, kinds == 3
        # The weakest pulses of a train fall into the noise before they can fall more steeply than the filter.
        faint = self._narrow & (self._top < floor.typical[indices] + _SHOWS_SHAPE_DB)
        for low_hz, high_hz in self._trains if faint.any() else ():
            gap_hz = pulse_gap_hz(high_hz, float(self._rbw_hz.max()))
            kinds[faint & (self.at_hz > low_hz - gap_hz) & (self.at_hz < high_hz + gap_hz)] = 2
        self.widths = [("noise", "broadband", None, "narrowband")[kind] for kind in kinds.tolist()]

    def _sides(self) -> Floats:
        """The median reading beside each maximum, on its higher side."""
        probes_hz = self.at_hz[:, None, None] + self.width_hz[:, None, None] * _SIDES_RBWS
        rising = self.at_hz.argsort()  # which searches far more quickly
        probes = np.empty(probes_hz.shape, dtype=np.intp)
        probes[rising] = self._axis_hz.searchsorted(probes_hz[rising])
        beyond = (probes == 0) | (probes == len(self._axis_hz))
        sides = medians_of(np.where(beyond, np.nan, self._reading.take(probes, mode="clip")))
        return np.asarray(np.fmax(sides[:, 0], sides[:, 1]))

    def _carrier_in(self, lowest: Floats) -> Mask:
        """The maxima that the min hold shows too, and in the filter's shape.

        Being in every sweep is not enough: pulses that keep step with the sweep fall on the same points.
        """
        reach = np.floor(self.width_hz / np.maximum(self._step_hz, 1e-9)).astype(np.intp)
        tops = self.indices.copy()
        for number, (index, points) in enumerate(zip(self.indices.tolist(), reach.tolist(), strict=True)):
            first = max(index - points, 0)
            tops[number] = first + np.fmax(lowest[first : index + points + 1], -np.inf).argmax()
        on_a_skirt = (lowest.take(tops + np.c_[[-1, 1]], mode="clip") > lowest[tops]).any(axis=0)
        is_there = lowest[tops] >= self._top - _NARROW_SWING_DB
        return np.asarray(is_there & ~on_a_skirt & ~self._too_sharp(lowest, tops)[1])

    def _too_sharp(self, reading: Floats, tops: NDArray[np.intp]) -> tuple[Mask, Mask]:
        """The maxima that fall more steeply than the filter on both sides, and on either.

        A carrier takes the filter's shape. A pulse is over within one point or two.
        """
        steps_rbws = self._step_hz / np.maximum(self._rbw_hz, 1e-9)
        stride = np.maximum(np.floor(0.51 / np.maximum(steps_rbws, 1e-3)), 1).astype(np.intp)  # half an RBW
        drop_db = reading[tops] - reading.take(tops + stride * np.c_[-2:3], mode="clip")
        telling = (steps_rbws <= 1) & ~np.isnan(self.floor.middle[self.indices])
        steep = (drop_db > _GAUSSIAN_DB * (stride * steps_rbws) ** 2 + _TOO_STEEP_DB) & telling
        steep, flat = steep & keeps_bin_peak(self.step.sweep.settings), drop_db < _FLAT_DB
        spike = (steep[1] & (steep[3] | (steep[4] & flat[3]))) | (steep[3] & steep[0] & flat[1])
        side_by_side = flat[1] & flat[3] & (steep[0] | steep[4])  # the pulses of several sweeps, in a hold
        return spike, steep[1] | steep[3] | side_by_side

    def _trains_of(self, spike: Mask) -> list[Span]:
        """Each reaches half a gap beyond its outermost spikes."""
        trains: list[Span] = []
        for at_hz, rbw_hz in sorted(
            zip(self.at_hz[spike].tolist(), self._rbw_hz[spike].tolist(), strict=True)
        ):
            reach_hz = pulse_gap_hz(at_hz, rbw_hz) / 2
            joins = trains and at_hz - reach_hz <= trains[-1][1]
            trains.append((trains.pop()[0] if joins else at_hz - reach_hz, at_hz + reach_hz))
        return trains

    def extent(self, number: int, depth_db: float = math.inf) -> Span:
        """How far a wide emission reaches: down its slopes to the floor, or to the foot of the next."""
        index, at_hz = int(self.indices[number]), float(self.at_hz[number])
        if self._pulsed[number]:
            return next(train for train in self._trains if train[0] <= at_hz <= train[1])
        stride = max(round(self.width_hz[number] / (self._step_hz[number] or math.inf)), 1)
        ends = []
        for way in (-1, 1):
            onward = self._reading[index :: way * stride][: _SLOPE_BLOCKS * _SLOPE_POINTS]
            medians = medians_of(
                onward[: len(onward) - len(onward) % _SLOPE_POINTS].reshape(-1, _SLOPE_POINTS)
            )
            past = medians > np.minimum.accumulate(medians) + _VALLEY_DB
            past |= medians < np.fmax(self.floor.middle[index] + _FLAT_DB, self._top[number] - depth_db)
            blocks = int(past.argmax()) if past.any() else len(medians)
            ends.append(
                float(self._axis_hz.take(index + way * (blocks + 1) * _SLOPE_POINTS * stride, mode="clip"))
            )
        return ends[0], ends[1]

    def emission_of(self, final: Final) -> Callable[[Floats], Mask]:
        """Tells which frequencies belong to the emission that a final was taken on.

        That ends where its envelope rises out of a dip. Other carriers that stand on it are no part of it.
        """
        at_hz, sweeps = final.frequency_hz, [self.step.sweep, *filter(None, [final.spectrum])]
        others = self._narrow & (np.abs(self.at_hz - at_hz) > self.width_hz)
        skirts_hz: Floats = self.at_hz[others, None] + SKIRT_RBWS * np.outer(self.width_hz[others], [-1, 1])
        width_hz = float(np.maximum(*rbw_and_step(self.step.sweep, np.array([at_hz])))[0])

        def within(axis_hz: Floats, low_hz: float, high_hz: float) -> Mask:
            inside = (axis_hz >= low_hz) & (axis_hz <= high_hz)
            for first, end in np.searchsorted(axis_hz, skirts_hz).tolist():
                inside[first:end] &= np.abs(axis_hz[first:end] - at_hz) <= width_hz / 2
            return inside

        own = [within(sweep.frequency_hz, final.start_hz, final.stop_hz) for sweep in sweeps]
        off_hz = np.concatenate([s.frequency_hz[kept] for s, kept in zip(sweeps, own, strict=True)]) - at_hz
        reading = np.concatenate([s.reading[kept] for s, kept in zip(sweeps, own, strict=True)])
        below_hz, above_hz = _to_the_dips(
            off_hz, reading, float(np.fmax.reduce(final.peak.reading)), width_hz
        )
        low_hz, high_hz = max(at_hz - below_hz, final.start_hz), min(at_hz + above_hz, final.stop_hz)
        return lambda axis_hz: within(axis_hz, low_hz, high_hz)

    def steadiness(self, chosen: NDArray[np.intp]) -> list[str | None]:
        """Each one's label: steady, intermittent, or None where the sweeps do not tell."""
        step, intermittent = self.step, self._pulsed[chosen]
        known = intermittent
        if step.sweeps >= _LEAST_SWEEPS and step.lowest is not None and step.mean_mw is not None:
            top, around = self._top[chosen], (self.at_hz[chosen], self.width_hz[chosen])
            swing_db = top - highest_near(self._axis_hz, step.lowest, *around)
            crest_db = top - 10 * np.log10(highest_near(self._axis_hz, step.mean_mw, *around))
            wide = (crest_db > _NOISE_CREST_DB) | ((swing_db > _NOISE_SWING_DB) & (step.sweeps < _FEW_SWEEPS))
            intermittent = np.where(self._narrow[chosen], swing_db > _NARROW_SWING_DB, wide | intermittent)
            known = (self._narrow | self._broad)[chosen]
        return [(None, "steady", "intermittent")[each] for each in (known * (1 + intermittent)).tolist()]

    def separate(self, count: int, measured: Mask, apart: Mask) -> NDArray[np.intp]:
        """The numbers of those that are no part of a worse one. None `apart` is part of a `measured` one."""
        chosen: list[int] = []
        carriers_hz: list[float] = []
        merged = np.zeros(len(self.indices), dtype=bool)
        rows = zip(self.at_hz.tolist(), self.width_hz.tolist(), self.widths, strict=True)
        for number, (at_hz, width_hz, width) in enumerate(rows):
            if len(chosen) == count:
                break
            if width == "narrowband":
                if any(abs(each_hz - at_hz) <= width_hz for each_hz in carriers_hz):
                    continue
                carriers_hz.append(at_hz)
            elif merged[number]:
                continue
            elif width == "broadband":
                low_hz, high_hz = self.extent(number)
                inside = (self.at_hz >= low_hz) & (self.at_hz <= high_hz) & ~(apart & measured[number])
                # A train of pulses may run across a station or a hump, which is no part of it.
                merged |= inside & ~(self._broad & ~self._pulsed) if self._pulsed[number] else inside
            chosen.append(number)
        return np.array(chosen, dtype=np.intp)


def _to_the_dips(off_hz: Floats, reading: Floats, top: float, width_hz: float) -> tuple[float, float]:
    """How far below and above 0 Hz the envelope runs before it rises out of a dip."""
    # The envelope of a train of pulses is that of their tops, so each block must hold several of them.
    strong_hz = np.sort(off_hz[reading > top - EXCURSION_DB])
    gaps = np.flatnonzero(np.diff(strong_hz) > width_hz)
    nearest = gaps[np.abs(strong_hz[gaps]).argsort()[:_NEAR_GAPS]]
    gap_hz = float(np.median(np.diff(strong_hz)[nearest])) if len(nearest) > _NEAR_GAPS / 2 else 0.0
    block_hz = max(_ENVELOPE_GAPS * gap_hz, _ENVELOPE_RBWS * width_hz)
    ends_hz = []
    for onward_hz in (-off_hz, off_hz):
        ahead = onward_hz > -block_hz / 2
        envelope = np.full(int(onward_hz.max(initial=0) / block_hz + 0.5) + 1, np.nan)
        np.fmax.at(envelope, (onward_hz[ahead] / block_hz + 0.5).astype(np.intp), reading[ahead])
        risen = envelope >= np.fmin.accumulate(envelope) + EXCURSION_DB
        ends_hz.append(
            (np.nanargmin(envelope[: risen.argmax()]) + 0.5) * block_hz if risen.any() else math.inf
        )
    return ends_hz[0], ends_hz[1]
