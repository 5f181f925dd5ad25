"""All that a user would want back: raw readings, the setup, and what they marked and wrote."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep_drivers.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Annotations:
    markers_hz: tuple[float, ...] = ()  # the first is the reference of the deltas
    peak_notes: tuple[tuple[float, str], ...] = ()  # by frequency
    frozen: tuple[tuple[str, Sweep], ...] = ()  # by name
    product: str = ""  # what was measured
    notes: str = ""
    photo: bytes | None = None  # a PNG or JPEG file

    def notes_on(self, sweep: Sweep, peaks: Sequence[Peak]) -> list[str]:
        """A note stays with its peak, though that wanders a little from sweep to sweep."""
        return ["; ".join(note for _, note in self._near(sweep, peak.frequency_hz)) for peak in peaks]

    def with_note(self, sweep: Sweep, frequency_hz: float, text: str) -> Self:
        """In place of any that the peak had."""
        replaced = self._near(sweep, frequency_hz)
        others = tuple(each for each in self.peak_notes if each not in replaced)
        return replace(self, peak_notes=(*others, (frequency_hz, text)) if text else others)

    def _near(self, sweep: Sweep, frequency_hz: float) -> list[tuple[float, str]]:
        if not self.peak_notes:
            return []
        reach_hz = max(2 * float(rbw_at(sweep, np.array([frequency_hz]))[0]), 0.002 * frequency_hz)
        return [each for each in self.peak_notes if abs(each[0] - frequency_hz) <= reach_hz]


@dataclass(frozen=True, eq=False)
class Project:
    scan: Scan
    setup: str = ""  # TOML, with copies of the profiles that it uses
    annotations: Annotations = Annotations()
    last_scan: Scan | None = None  # the last one, if `survey` is a live hold from after it
