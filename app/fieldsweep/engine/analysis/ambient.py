"""Telling the product from what is there without it. Nothing is ever subtracted."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.noise_floor import find_floor
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.holds import without_filler
from fieldsweep.engine.readings.scan import AmbientMark, ScanPosition, ScanStep
from fieldsweep.engine.readings.statistics import highest_near, in_blocks, per_point, rbw_at
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, Sweep

_CLEAR_RISE_DB = 6.0  # CISPR 16-2-3: so far above the ambient, a signal is the product's
_SAME_DB = 3.0  # two equal powers. No further above the ambient, a level may be the ambient alone
# Estimates, from the simulator:
ELSEWHERE_DB = 20.0  # how much stronger a station can be at another height or polarization
_QUIET_BLOCKS = 8  # of a trace with no known floor. The lower quarter of each is taken for noise
_REACH_RBWS = 1.5  # a station wanders, and the two axes need not agree
_WIDE_RBWS, _LEAST_POINTS, _EDGE_POINTS = (
    20,
    5,
    3,
)  # the blocks of a wide signal, and the reach beyond its edge
_NOISE_CREST_DB = 11.0  # of noise over its median


class Ambient:
    """A sweep with the product off, brought onto the axis of one with it on. Raw, like the other."""

    def __init__(
        self,
        product_off: ScanStep | Sweep,
        sweep: Sweep,
        setup: Setup,
        allowed: Floats,
        elsewhere: bool = False,
    ) -> None:
        """`allowed` is the limit, as a reading. `elsewhere`: it was captured in another antenna position."""
        step = product_off if isinstance(product_off, ScanStep) else ScanStep(product_off)
        ambient, self.narrow_searches = without_filler(step.sweep), step.narrow_searches or ()
        if ambient.unit != sweep.unit:
            raise InputError(
                f"The ambient is in {ambient.unit} and the trace in {sweep.unit}, so they need "
                "different corrections. Give the ambient as a raw trace, measured in the same way."
            )
        if ambient.simulated and not sweep.simulated:
            raise InputError("The ambient is simulated and the trace is not. Capture the real ambient.")
        self.sweep, axis_hz = ambient, sweep.frequency_hz
        self.elsewhere, self._listed, self._axis_hz = elsewhere, step.listed, axis_hz
        self._reach_hz = reach_hz = _REACH_RBWS * np.maximum(rbw_at(ambient, axis_hz), rbw_at(sweep, axis_hz))
        self.crests = _with_crests(ambient)  # on its own axis
        self.reading = highest_near(ambient.frequency_hz, self.crests, axis_hz, reach_hz)
        floor = find_floor(ambient, setup).ceiling
        self.noise_ceiling = highest_near(ambient.frequency_hz, floor, axis_hz, reach_hz)
        # Up to this, a reading over the limit may not come from the product.
        self.explained = self.reading + np.where(self.reading <= allowed, _SAME_DB, _CLEAR_RISE_DB)
        # And up to this, where the antenna has moved. That can take a fail away, but excuses nothing.
        self.utmost = self.explained
        if elsewhere:
            self.utmost = np.where(self.signals, self.reading + ELSEWHERE_DB, self.explained)

    @cached_property
    def signals(self) -> Mask:
        """Where it holds more than noise."""
        ceiling = self.noise_ceiling
        if self._listed:
            return ~np.isnan(self.reading)
        if np.isnan(ceiling).any():
            own = self.sweep
            blocks = np.array_split(np.nan_to_num(own.reading, nan=np.inf), _QUIET_BLOCKS)
            quiet = [np.full(len(b), np.sort(b)[len(b) // 4]) for b in blocks if len(b)]
            noise = np.interp(self._axis_hz, own.frequency_hz, np.concatenate(quiet))
            ceiling = np.where(np.isnan(ceiling), noise + _NOISE_CREST_DB, ceiling)
        return self.reading > ceiling

    def is_exceeded(self, reading: Floats, points: NDArray[np.intp] | slice = slice(None)) -> Mask:
        """Where the readings at these points stand so far above it that they are the product's."""
        ambient, noise = self.reading[points], self.noise_ceiling[points]
        above = np.where(ambient <= noise, reading > noise + _SAME_DB, reading - ambient >= _CLEAR_RISE_DB)
        return above & (reading > self.utmost[points]) if self.elsewhere else above

    def above_db(self, sweep: Sweep) -> Floats:
        """How far it was measured above the highest reading nearby, in the sweep whose axis it has."""
        axis_hz = sweep.frequency_hz
        measured = highest_near(self.sweep.frequency_hz, self.sweep.reading, axis_hz, self._reach_hz)
        return measured - highest_near(axis_hz, sweep.reading, axis_hz, 2 * self._reach_hz)

    def origins(self, indices: NDArray[np.intp], reading: Floats) -> list[str]:
        ambient, noise = self.reading[indices], self.noise_ceiling[indices]
        quiet, rise_db = ambient <= noise, reading - ambient
        product = self.is_exceeded(reading, indices)
        labels: list[str] = np.select(
            [product, ~quiet & (rise_db <= _SAME_DB)], ["product", "ambient"], "cannot tell"
        ).tolist()
        return labels


def is_elsewhere(product_off: ScanStep | Sweep, position: ScanPosition) -> bool:
    """Whether the height or the polarization differs, or is stated for only one of the two."""
    then = product_off.position if isinstance(product_off, ScanStep) else ScanPosition()
    return (then.polarization, then.height_m) != (position.polarization, position.height_m)


def explained_by(marks: Sequence[AmbientMark], sweep: Sweep) -> Mask:
    """The points that the user has marked as ambient, and that have not risen clearly since."""
    axis_hz, points = sweep.frequency_hz, np.zeros(len(sweep.reading), dtype=bool)
    for mark in marks:
        inside = slice(axis_hz.searchsorted(mark.low_hz), axis_hz.searchsorted(mark.high_hz, "right"))
        if np.fmax.reduce(sweep.reading[inside], initial=-np.inf) <= mark.reading + _CLEAR_RISE_DB:
            points[inside] = True
    return points


def _with_crests(ambient: Sweep) -> Floats:
    """Across a wide, noisy signal such as LTE, any point may next time be as high as its neighbours were."""
    raised = ambient.reading.copy()
    for points, settings in ambient.sections():
        reading, axis_hz = ambient.reading[points], ambient.frequency_hz[points]
        step_hz = (axis_hz[-1] - axis_hz[0]) / max(len(axis_hz) - 1, 1)
        size = max(round(_WIDE_RBWS * (settings.rbw_hz or 0) / step_hz), _LEAST_POINTS) if step_hz else 0
        if 0 < size <= len(reading):
            medians, maxima = in_blocks(reading, size)
            crests = np.pad(np.minimum(maxima, medians + _NOISE_CREST_DB), 1, mode="edge")
            around = per_point(np.maximum.reduce([crests[:-2], crests[1:-1], crests[2:]]), size, len(reading))
            # Only inside the signal: beside it, the ambient is as low as it reads.
            inside = (
                highest_near(axis_hz, reading, axis_hz, np.full(1, _EDGE_POINTS * step_hz))
                > around - _NOISE_CREST_DB
            )
            raised[points] = np.where(inside, np.fmax(reading, around), reading)
    return raised
