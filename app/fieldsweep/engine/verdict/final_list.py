"""A lab's table of final readings: one row for each frequency, with the readings of all its detectors."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.analysis.peaks import FinalReading
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.line_margins import LineMargin, Reading, line_margins, severity
from fieldsweep.engine.readings.holds import merge_flags, without_filler
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.verdict.thresholds import (
    AVERAGE_UNDER_PEAK_DB,
    QUASI_PEAK_UNDER_PEAK_DB,
    SAME_EMISSION_RBWS,
    SAME_EMISSION_SHARE,
    SAME_LIMIT_DB,
)
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Detector


@dataclass(frozen=True)
class ListedReading(Reading):
    raw: float  # in the unit of its sweep


_Read = tuple[float, tuple[ListedReading, ...]]  # a frequency in Hz, and the readings there


@dataclass(frozen=True)
class ListRow:
    frequency_hz: float
    readings: tuple[ListedReading, ...]  # in the order of the table's columns; NaN if it has none
    lines: dict[int, LineMargin]  # by the number of the line
    doubted: bool = False  # a reading was left out, being too far under another to be of the same emission

    def line_of(self, reading: Reading) -> LineMargin | None:
        """The worst of the lines that this reading answers."""
        read = reading.settings.detector, reading.level
        answered = (line for line in self.lines.values() if (line.detector, line.level) == read)
        return min(answered, key=severity, default=None)

    @property
    def worst_line(self) -> LineMargin | None:
        return min(self.lines.values(), key=lambda line: (*severity(line), line.limit), default=None)

    @property
    def deciding(self) -> ListedReading:
        """The reading that answers the worst line, or else one of its detector, or else the highest."""
        worst = self.worst_line
        answering = [each for each in self.readings if worst and self.line_of(each) is worst]
        own = [each for each in self.readings if worst and each.settings.detector == worst.line_detector]
        return max(answering or own or self.readings, key=lambda reading: reading.raw)

    @property
    def finals(self) -> tuple[FinalReading, ...]:
        """The readings of a stated detector that answer a line, worst first."""
        lines = sorted(filter(None, map(self.line_of, self.readings)), key=severity)
        return tuple(
            FinalReading(str(line.detector), self.frequency_hz, line.level, line.limit, line.margin_db)
            for line in lines
            if line.detector and line.level is not None and line.margin_db is not None
        )


class FinalList:
    """The listed steps of one position, which are one for each detector."""

    def __init__(self, steps: Sequence[ScanStep], setup: Setup) -> None:
        if len(units := {step.sweep.unit for step in steps}) > 1:
            raise InputError(
                f"The table's readings are in {' and '.join(sorted(units))}, so they need different "
                "corrections. Choose columns of one unit."
            )
        setup.level_unit(units.pop())
        self.steps = steps
        self.rows = [_row(setup, *each) for each in _by_emission(_by_frequency(steps, setup), setup)]
        # What the rest of the engine sees: at each frequency the reading that decides, and its own line.
        self.limit = np.array([line.limit if (line := row.worst_line) else np.nan for row in self.rows])
        deciding = [row.deciding for row in self.rows]
        sweep = replace(
            merge_flags([step.sweep for step in steps]),
            frequency_hz=np.array([row.frequency_hz for row in self.rows]),
            reading=np.array([each.raw for each in deciding]),
            settings=deciding[0].settings,
            # A section for each point, so that nothing takes two neighbours for parts of one trace.
            changes=tuple(enumerate(each.settings for each in deciding))[1:],
            removed_db=max(step.sweep.removed_db for step in steps),
        )
        findings = tuple(dict.fromkeys(finding for step in steps for finding in step.findings))
        self.step = ScanStep(sweep, steps[0].position, findings=findings, listed=True)


def _by_frequency(steps: Sequence[ScanStep], setup: Setup) -> list[_Read]:
    """An empty cell is no reading. A frequency with nothing else keeps one NaN, which withholds the pass."""
    found: dict[float, list[ListedReading]] = defaultdict(list)
    for step in steps:
        sweep = without_filler(step.sweep)
        level = sweep.reading + setup.correction_db(sweep.frequency_hz, sweep.unit)
        for points, settings in sweep.sections():
            columns = np.round(sweep.frequency_hz[points], 3), level[points], sweep.reading[points]
            for at_hz, corrected, raw in np.column_stack(columns).tolist():
                found[at_hz].append(ListedReading(corrected, settings, raw))
    return [
        (at_hz, tuple([each for each in found[at_hz] if not np.isnan(each.raw)] or found[at_hz][:1]))
        for at_hz in sorted(found)
    ]


def _by_emission(rows: list[_Read], setup: Setup) -> list[_Read]:
    """Labs tune again for each detector, so the frequencies of one emission's readings differ a little."""
    joined = rows[:1]
    for at_hz, readings in rows[1:]:
        last_hz, earlier = joined[-1]
        shared = {each.settings.detector for each in earlier} & {each.settings.detector for each in readings}
        if (limit := setup.limit) and not shared and at_hz - last_hz < SAME_EMISSION_SHARE * at_hz:
            near = at_hz - last_hz < SAME_EMISSION_RBWS * (limit.rbw_for(last_hz, at_hz) or 0.0)
            last_db, own_db = limit.level_at(np.array([last_hz, at_hz]), setup.distance_m)
            both = (*earlier, *readings)
            if (
                near
                and abs(own_db - last_db) < SAME_LIMIT_DB
                and not np.isnan([each.level for each in both]).any()
            ):
                joined[-1] = at_hz if own_db < last_db else last_hz, both
                continue
        joined.append((at_hz, readings))
    return joined


def _row(setup: Setup, at_hz: float, readings: tuple[ListedReading, ...]) -> ListRow:
    most_under_db: dict[Detector | None, float] = {
        Detector.QUASI_PEAK: QUASI_PEAK_UNDER_PEAK_DB[at_hz >= 30e6],
        Detector.AVERAGE: AVERAGE_UNDER_PEAK_DB,
    }
    top = max(each.raw for each in readings)
    kept = tuple(
        each for each in readings if not top - each.raw > most_under_db.get(each.settings.detector, np.inf)
    )
    known = [each for each in kept if not np.isnan(each.level)]
    lines = line_margins(setup.limit, setup.distance_m, at_hz, known) if setup.limit else {}
    return ListRow(at_hz, kept, lines, len(kept) < len(readings))
