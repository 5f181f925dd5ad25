"""What a table of final readings can and cannot show."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Mask
from fieldsweep.engine.limits.detectors import reads_at_least
from fieldsweep.engine.limits.line_margins import LineMargin
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.sweeps import check_sweep
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.final_list import FinalList, ListRow
from fieldsweep_drivers.sweep import Detector, Floats

_NAMED = 3  # frequencies in a message


def check_final_list(evidence: Evidence) -> Iterator[Finding]:
    if (table := evidence.final_list) is None:
        return
    for step in table.steps:
        yield from check_sweep(step.sweep)
    yield from _unanswered_lines(table, evidence)
    if (doubted := np.array([row.doubted for row in table.rows])).any():
        message = (
            f"A final reading at {_listing(evidence.frequency_hz[doubted])} is too far under the peak to be "
            "of the same emission, and is not used. Measure it again."
        )
        yield Finding("implausible", Effect.WARNS, message, doubted)
    provisional = np.array([bool(row.worst_line and row.worst_line.provisional) for row in table.rows])
    yield Finding(
        "not-final", Effect.PROVISIONAL, "The detector and RBW of the rule may read lower.", provisional
    )
    if evidence.setup.limit:
        message = (
            "This is a list of final readings, not a sweep. A pass is valid only for the listed frequencies."
        )
        yield Finding("listed-only", Effect.WARNS, message, not_covered="frequencies that are not listed")


def _unanswered_lines(table: FinalList, evidence: Evidence) -> Iterator[Finding]:
    places: dict[tuple[str, str], Mask] = {}
    for index, row in enumerate(table.rows):
        for line in row.lines.values():
            if line.level is None and not np.isnan(evidence.level[index]):
                key = _lacking(row, line), line.line_detector or Detector.PEAK
                places.setdefault(key, np.zeros(len(table.rows), dtype=bool))[index] = True
    for (code, detector), points in places.items():
        at = _listing(evidence.frequency_hz[points])
        message = (
            f"No reading at {at} can replace the limit's {detector} detector. "
            f"Add the {detector} readings there."
            if code == "detector"
            else f"The bandwidth at {at} is narrower than the rule's for its {detector} limit, so wide "
            "signals read low. Measure there with the rule's RBW."
        )
        yield Finding(code, Effect.WITHHOLDS_PASS, message, points)


def _lacking(row: ListRow, line: LineMargin) -> str:
    ruled = Detector(line.line_detector or Detector.PEAK)
    suits = any(reads_at_least(each.settings.detector or Detector.PEAK, ruled) for each in row.readings)
    return "bandwidth" if suits else "detector"


def _listing(frequency_hz: Floats) -> str:
    more = f" and {len(frequency_hz) - _NAMED} more" if len(frequency_hz) > _NAMED else ""
    return ", ".join(map(format_frequency, frequency_hz[:_NAMED])) + more
