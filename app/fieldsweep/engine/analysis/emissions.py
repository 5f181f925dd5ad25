"""From the maxima of a trace to emissions: merged, and told apart by width, steadiness and origin."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.peaks import MAX_PEAKS, Peak, peak_indices
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import highest_near, medians_of, rbw_and_step
from fieldsweep.engine.verdict.checks.settings import keeps_bin_peak
from fieldsweep_drivers.sweep import Floats

if TYPE_CHECKING:
    from fieldsweep.engine.verdict.result import Result

Span = tuple[float, float]

_RING_RBWS = np.outer([-1, 1], np.linspace(2, 8, 13))  # beyond a carrier's skirts, within a wide emission
_BROAD_DB = 15.0  # a wide emission is no further than this below its own peak in the ring
_VALLEY_DB = 12.0  # a rise out of a valley by this much is the next emission
_PULSE_GAP_RBWS, _PULSE_GAP_SHARE = 200, 0.1
_LEAST_SWEEPS = 3  # to tell if something comes and goes
_NARROW_SWING_DB, _NOISE_CREST_DB, _NOISE_SWING_DB = 10.0, 14.0, 20.0
_FEW_SWEEPS = 30  # too few for the mean to fall that far, or for the lowest of noise to


def one_emission_hz(at_hz: float, rbw_hz: float) -> float:
    """Spikes no further apart are taken for one train of pulses."""
    return min(_PULSE_GAP_RBWS * rbw_hz, _PULSE_GAP_SHARE * at_hz)


class Maxima:
    """The maxima of a result, worst first, and what the trace around each one shows."""

    def __init__(self, result: "Result") -> None:
        self._result = result
        self.indices = indices = np.array(peak_indices(result.level, result.limit), dtype=np.intp)
        self.at_hz, self._top = result.frequency_hz[indices], result.sweep.reading[indices]
        self._rbw_hz, self._step_hz = rbw_and_step(result.sweep, self.at_hz)
        self.width_hz = np.maximum(self._rbw_hz, self._step_hz)

        noise = self._top <= result.floor.ceiling[indices]
        spike, cliff = self._too_sharp()
        if (lowest := result.step.lowest) is not None:  # a pulse may have fallen on a carrier
            gone = (
                highest_near(result.frequency_hz, lowest, self.at_hz, self.width_hz)
                < self._top - _NARROW_SWING_DB
            )
            spike, cliff = spike & gone, cliff & gone
        self._trains = self._trains_of(spike & ~noise)
        self._pulsed = np.zeros_like(noise)
        for low_hz, high_hz in self._trains:
            self._pulsed |= cliff & ~noise & (self.at_hz >= low_hz) & (self.at_hz <= high_hz)
        ring = self._ring()
        # A carrier just above the noise has that noise in its ring, and is no wider for it.
        middle, typical = result.floor.middle[indices], result.floor.typical[indices]
        wide = ~(ring <= 0.4 * middle + 0.6 * typical + 0.5) & (ring >= self._top - _BROAD_DB)
        kinds = np.select([noise, self._pulsed | wide, np.isnan(ring)], [0, 1, 2], 3).tolist()
        self.widths = [("noise", "broadband", None, "narrowband")[kind] for kind in kinds]

    def _ring(self) -> Floats:
        axis_hz, reading = self._result.frequency_hz, self._result.sweep.reading
        probes_hz = self.at_hz[:, None, None] + self.width_hz[:, None, None] * _RING_RBWS
        rising = self.at_hz.argsort()  # which searches far more quickly
        probes = np.empty(probes_hz.shape, dtype=np.intp)
        probes[rising] = axis_hz.searchsorted(probes_hz[rising])
        beyond = (probes == 0) | (probes == len(axis_hz))
        sides = medians_of(np.where(beyond, np.nan, reading.take(probes, mode="clip")))
        return np.asarray(np.fmax(sides[:, 0], sides[:, 1]))

    def _too_sharp(self) -> tuple[Mask, Mask]:
        """A carrier takes the filter's shape. A pulse is over before the sweep has moved on.

        Gives the maxima that are too sharp on both sides, and on either. A pulse may straddle two points.
        """
        sweep = self._result.sweep
        steps_rbws = self._step_hz / np.maximum(self._rbw_hz, 1e-9)
        stride = np.maximum(np.floor(0.51 / np.maximum(steps_rbws, 1e-3)), 1).astype(np.intp)  # half an RBW
        drop_db = self._top - sweep.reading.take(self.indices + stride * np.c_[-2:3], mode="clip")
        skirt_db = 24 * (stride * steps_rbws) ** 2  # of a Gaussian filter
        telling = (steps_rbws <= 1) & ~np.isnan(self._result.floor.middle[self.indices])
        steep = (drop_db > skirt_db + 3) & telling & keeps_bin_peak(sweep.settings)
        spike = (steep[1] & (steep[3] | (steep[4] & (drop_db[3] < 1)))) | (
            steep[3] & steep[0] & (drop_db[1] < 1)
        )
        plateau = (
            (drop_db[1] < 1) & (drop_db[3] < 1) & (steep[0] | steep[4])
        )  # of a hold's pulses, side by side
        return spike, steep[1] | steep[3] | plateau

    def _trains_of(self, spike: Mask) -> list[Span]:
        """Each reaches half a gap beyond its outermost spikes."""
        trains: list[Span] = []
        for at_hz, rbw_hz in sorted(
            zip(self.at_hz[spike].tolist(), self._rbw_hz[spike].tolist(), strict=True)
        ):
            reach_hz = one_emission_hz(at_hz, rbw_hz) / 2
            joins = trains and at_hz - reach_hz <= trains[-1][1]
            trains.append((trains.pop()[0] if joins else at_hz - reach_hz, at_hz + reach_hz))
        return trains

    def extent(self, number: int, depth_db: float = math.inf) -> Span:
        """How far a wide emission reaches: down its slopes to the floor, or to the foot of the next."""
        index, at_hz = int(self.indices[number]), float(self.at_hz[number])
        if self._pulsed[number]:
            return next(train for train in self._trains if train[0] <= at_hz <= train[1])
        axis_hz, reading = self._result.frequency_hz, self._result.sweep.reading
        stride = max(round(self.width_hz[number] / (self._step_hz[number] or math.inf)), 1)
        ends = []
        for way in (-1, 1):
            onward = reading[index :: way * stride][: 400 * 9]
            medians = medians_of(onward[: len(onward) // 9 * 9].reshape(-1, 9))
            past = medians > np.minimum.accumulate(medians) + _VALLEY_DB
            past |= medians < np.fmax(self._result.floor.middle[index] + 1, self._top[number] - depth_db)
            blocks = int(past.argmax()) if past.any() else len(medians)
            ends.append(float(axis_hz.take(index + way * (blocks + 1) * 9 * stride, mode="clip")))
        return ends[0], ends[1]

    def intermittent(self, chosen: NDArray[np.intp]) -> list[bool | None]:
        step, pulsed = self._result.step, self._pulsed[chosen]
        if step.sweeps < _LEAST_SWEEPS or step.lowest is None or step.mean_mw is None:
            return [each or None for each in pulsed.tolist()]
        around = self.at_hz[chosen], self.width_hz[chosen]
        swing_db = self._top[chosen] - highest_near(step.sweep.frequency_hz, step.lowest, *around)
        crest_db = self._top[chosen] - 10 * np.log10(
            highest_near(step.sweep.frequency_hz, step.mean_mw, *around)
        )
        wide = (crest_db > _NOISE_CREST_DB) | ((swing_db > _NOISE_SWING_DB) & (step.sweeps < _FEW_SWEEPS))
        narrow = [self.widths[number] == "narrowband" for number in chosen.tolist()]
        swings: list[bool | None] = np.where(narrow, swing_db > _NARROW_SWING_DB, wide | pulsed).tolist()
        return swings

    def separate(self, count: int) -> NDArray[np.intp]:
        """The numbers of those that are not part of a worse one."""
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
                inside = (self.at_hz >= low_hz) & (self.at_hz <= high_hz)
                # A train of pulses may run across a station or a hump, which is no part of it.
                others = np.array([each == "broadband" for each in self.widths]) & ~self._pulsed
                merged |= inside & ~others if self._pulsed[number] else inside
            chosen.append(number)
        return np.array(chosen, dtype=np.intp)


def find_emissions(result: "Result", count: int = MAX_PEAKS) -> tuple[Peak, ...]:
    """Worst margin first, then those with no limit, highest first."""
    maxima = result.maxima
    chosen = maxima.separate(count)
    indices = maxima.indices[chosen]
    ambient, step = result.ambient, result.step
    rows = zip(
        chosen.tolist(),
        indices.tolist(),
        result.frequency_hz[indices].tolist(),
        result.level[indices].tolist(),
        result.limit[indices].tolist(),
        maxima.intermittent(chosen),
        ambient.origins(indices, result.sweep.reading[indices]) if ambient else [None] * len(chosen),
        strict=True,
    )
    peaks, label = [], step.position.label or None
    for number, index, at_hz, level, limit, swings, origin in rows:
        width, limited = maxima.widths[number], not math.isnan(limit)
        tells = swings is not None and width not in (None, "noise")
        answers = [each for each in result.settled if width != "noise" and each.answers(index)]
        peaks.append(
            Peak(
                at_hz,
                level,
                limit if limited else None,
                limit - level if limited else None,
                width,
                ("intermittent" if swings else "steady") if tells else None,
                origin,
                label,
                _suspect(step, at_hz, maxima.width_hz[number]),
                finals=max(answers, key=lambda each: each.worst_db).readings if answers else (),
            )
        )
    return tuple(peaks)


def reach_hz(result: "Result", peak: Peak) -> Span:
    """The stretch that holds all of an emission that is over the limit, and its top in any case."""
    maxima, axis_hz = result.maxima, result.frequency_hz
    number = int(np.abs(maxima.at_hz - peak.frequency_hz).argmin())
    rbw_hz, step_hz = (float(each[0]) for each in rbw_and_step(result.sweep, np.array([peak.frequency_hz])))
    skirt_hz = 1.5 * max(rbw_hz, step_hz)
    low_hz, high_hz = peak.frequency_hz - skirt_hz, peak.frequency_hz + skirt_hz
    if peak.width == "broadband":
        low_hz, high_hz = maxima.extent(number, _BROAD_DB - min(peak.margin_db or 0.0, 0.0))
    over = (axis_hz >= low_hz) & (axis_hz <= high_hz) & (result.level > result.limit)
    over_hz = np.append(axis_hz[over], peak.frequency_hz)
    spare_hz = max(2 * rbw_hz, step_hz / 2 + rbw_hz)
    return float(over_hz.min() - spare_hz), float(over_hz.max() + spare_hz)


def _suspect(step: ScanStep, at_hz: float, rbw_hz: float) -> str | None:
    if check := step.overload_check:
        for suspicion, flagged_hz in (("compressed", check.compressed_hz), ("spurious", check.spurious_hz)):
            if any(abs(each_hz - at_hz) <= rbw_hz for each_hz in flagged_hz):
                return suspicion
    return None
