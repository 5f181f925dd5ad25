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
from fieldsweep.errors import InputError


@dataclass(frozen=True)
class ListedReading(Reading):
    raw: float  # in the unit of its sweep


@dataclass(frozen=True)
class ListRow:
    frequency_hz: float
    readings: tuple[ListedReading, ...]  # in the order of the table's columns; NaN if it has none
    lines: dict[int, LineMargin]  # by the number of the line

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
        """The reading that answers the worst line, or else the highest."""
        worst = self.worst_line
        answering = [each for each in self.readings if worst and self.line_of(each) is worst]
        return max(answering or self.readings, key=lambda reading: reading.raw)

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
        self.rows = [
            ListRow(at_hz, readings, _margins(setup, at_hz, readings))
            for at_hz, readings in _by_frequency(steps, setup)
        ]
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


def _by_frequency(steps: Sequence[ScanStep], setup: Setup) -> list[tuple[float, tuple[ListedReading, ...]]]:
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


def _margins(setup: Setup, at_hz: float, readings: Sequence[Reading]) -> dict[int, LineMargin]:
    known = [each for each in readings if not np.isnan(each.level)]
    return line_margins(setup.limit, setup.distance_m, at_hz, known) if setup.limit else {}
