"""Telling the product from what is there without it. Nothing is ever subtracted."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fieldsweep.engine.analysis.noise_floor import find_floor
from fieldsweep.engine.findings import Mask, Notice, where
from fieldsweep.engine.readings.statistics import highest_near, in_blocks, per_point, rbw_at
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, Sweep

CLEAR_RISE_DB = 6.0  # so far above the ambient, a signal is the product's
SAME_DB = 3.0  # no further above it, it may be the ambient alone
HEADROOM_DB = 6.0
_REACH_RBWS = 1.5  # a station wanders, and the two axes need not agree
_WIDE_RBWS = 20
_NOISE_CREST_DB = 11.0


class Ambient:
    """A sweep with the product off, brought onto the axis of one with it on. Raw, like the other."""

    def __init__(self, ambient: Sweep, sweep: Sweep, criteria: Criteria) -> None:
        if ambient.unit != sweep.unit:
            raise InputError(
                f"The ambient is in {ambient.unit} and the trace in {sweep.unit}, so one chain cannot "
                "correct both. Give the ambient as a raw trace, taken like the other."
            )
        if ambient.simulated and not sweep.simulated:
            raise InputError("The ambient is simulated and the trace is not. Capture the real ambient.")
        self.sweep, self.criteria = ambient, criteria
        axis_hz = sweep.frequency_hz
        reach_hz = _REACH_RBWS * np.maximum(rbw_at(ambient, axis_hz), rbw_at(sweep, axis_hz))
        self.reading = highest_near(ambient.frequency_hz, _with_crests(ambient), axis_hz, reach_hz)
        floor = find_floor(ambient, criteria.setup).ceiling
        self.noise_ceiling = highest_near(ambient.frequency_hz, floor, axis_hz, reach_hz)
        under_limit = self.reading + criteria.correction_db <= criteria.limit
        self._explained = self.reading + np.where(under_limit, SAME_DB, CLEAR_RISE_DB)
        self.warnings = tuple(self._warnings(sweep))

    def may_explain(self, reading: Floats) -> Mask:
        """Where a level over the limit cannot be laid at the product's door."""
        return reading <= self._explained

    def origins(self, indices: NDArray[np.intp], reading: Floats) -> list[str]:
        ambient, noise = self.reading[indices], self.noise_ceiling[indices]
        quiet, rise_db = ambient <= noise, reading - ambient
        product = np.where(quiet, reading > noise + SAME_DB, rise_db >= CLEAR_RISE_DB)
        labels: list[str] = np.select(
            [product, ~quiet & (rise_db <= SAME_DB)], ["product", "ambient"], "cannot tell"
        ).tolist()
        return labels

    def _warnings(self, sweep: Sweep) -> Iterator[Notice]:
        criteria, axis_hz = self.criteria, sweep.frequency_hz
        tight = self.reading + criteria.correction_db > criteria.limit - HEADROOM_DB
        if tight.any():
            yield Notice(
                "low-headroom",
                f"With the product off, levels come within {HEADROOM_DB:g} dB of the limit "
                f"{where(axis_hz, tight)}. The product can hide there.",
            )
        if (unknown := np.isnan(self.reading)).any():
            yield Notice("ambient-differs", f"The ambient was not measured {where(axis_hz, unknown)}.")
        ours, theirs = ((each.settings.rbw_hz, each.settings.detector) for each in (sweep, self.sweep))
        if any(one and other and one != other for one, other in zip(ours, theirs, strict=True)):
            yield Notice(
                "ambient-differs",
                "The ambient has another RBW or detector, so labels may be wrong. Capture it again.",
            )


def _with_crests(ambient: Sweep) -> Floats:
    """Across a wide, noisy signal such as LTE, any point may next time be as high as its neighbours were."""
    raised = ambient.reading.copy()
    for points, settings in ambient.sections():
        reading, axis_hz = ambient.reading[points], ambient.frequency_hz[points]
        step_hz = (axis_hz[-1] - axis_hz[0]) / max(len(axis_hz) - 1, 1)
        size = max(round(_WIDE_RBWS * (settings.rbw_hz or 0) / step_hz), 5) if step_hz else 0
        if 0 < size <= len(reading):
            medians, maxima = in_blocks(reading, size)
            crests = np.pad(np.minimum(maxima, medians + _NOISE_CREST_DB), 1, mode="edge")
            around = per_point(np.maximum.reduce([crests[:-2], crests[1:-1], crests[2:]]), size, len(reading))
            # Only inside the signal: beside it, the ambient is as low as it reads.
            inside = (
                highest_near(axis_hz, reading, axis_hz, np.full(1, 3 * step_hz)) > around - _NOISE_CREST_DB
            )
            raised[points] = np.where(inside, np.fmax(reading, around), reading)
    return raised
