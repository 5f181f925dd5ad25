"""All that a user would want back: raw readings, the setup, and what they marked and wrote."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.readings.run_list import Run, RunKind, RunList
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep_drivers.sweep import Sweep

_KEPT_IN_PART = (
    "The recording does not say whether this scan was finished. Open its own recording, or scan again."
)


@dataclass(frozen=True, eq=False)
class Annotations:
    markers_hz: tuple[float, ...] = ()  # the first is the reference of the deltas
    peak_notes: tuple[tuple[float, str], ...] = ()  # by frequency
    frozen: tuple[tuple[str, Sweep], ...] = ()  # by name, in older recordings. They open as runs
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
    scan: Scan  # what was shown, with its ambient and its “before”
    setup: str = ""  # TOML, with copies of the profiles that it uses
    annotations: Annotations = Annotations()
    runs: RunList = field(default_factory=RunList)  # as stored; a recording of one scan has none

    def run_list(self, name: str) -> RunList:
        """All that it holds, as runs. `name` is for the scan that is shown, if that is no run yet."""
        runs, scan = self.runs, self.scan
        for frozen_name, sweep in self.annotations.frozen:
            frozen = Scan((ScanStep(sweep),), interruption=_KEPT_IN_PART)
            runs = runs.added(Run(frozen_name, frozen, RunKind.FROZEN, overlaid=True))
        shown = runs.get(runs.shown)
        if shown and scan.is_ambient and not scan.live:
            runs = runs.changed(shown.number, declared_ambient=True)
        if scan.ambient and not (shown and _same_readings(shown.whole.ambient, scan.ambient)):
            ambient = Run("Ambient", Scan(scan.ambient), RunKind.AMBIENT, overlaid=True)
            runs = _in_role(runs, ambient, "ambient")
        if scan.before:
            before = Scan(scan.before, interruption=_KEPT_IN_PART)
            runs = _in_role(runs, Run("Before", before, _kind_of(before), overlaid=True), "baseline")
        own = Run("Live view" if scan.live and self.runs else name, replace(scan, ambient=()), _kind_of(scan))
        return _in_role(runs, own, "shown")


def _kind_of(scan: Scan) -> RunKind:
    if scan.is_ambient:
        return RunKind.AMBIENT
    return RunKind.FROZEN if scan.live else RunKind.SCAN if scan.steps[0].sweep.time_s else RunKind.FILE


def _in_role(runs: RunList, run: Run, role: str) -> RunList:
    """The run is added, unless the one in that role has the same readings."""
    present = runs.get(getattr(runs, role))
    return runs if present and _same_readings(present.whole.steps, run.whole.steps) else runs.added(run, role)


def _same_readings(ones: Sequence[ScanStep], others: Sequence[ScanStep]) -> bool:
    return len(ones) == len(others) and all(
        np.array_equal(one.sweep.reading, other.sweep.reading, equal_nan=True)
        and (one.sweep.time_s, len(one.finals)) == (other.sweep.time_s, len(other.finals))
        for one, other in zip(ones, others, strict=True)
    )
