"""What a spectrum is given: the traces, and how they are to be shown."""

from dataclasses import dataclass

from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.verdict.comparison import JudgedRun
from fieldsweep.engine.verdict.result import Result
from fieldsweep.measure.live.history import History
from fieldsweep.plot.theme import DARK, Theme
from fieldsweep.report.scales import Scale


@dataclass(frozen=True)
class Look:
    theme: Theme = DARK
    scale: Scale = Scale.DECIBELS
    log_frequency: bool = True
    margin_db: float = 6.0  # 0 hides the margin line
    min_hold: bool = False
    average: bool = False
    waterfall: bool = False
    bands: tuple[str, ...] = ()  # the kinds to name


@dataclass(frozen=True)
class Traces:
    judged: Result  # the trace that the verdict is for
    name: str
    live: Result | None = None  # the newest sweep, where `judged` is a hold
    stale: bool = False
    runs: tuple[JudgedRun, ...] | None = None  # to overlay; None for the result's own ambient and “before”
    steps_apart: bool = False
    history: History | None = None  # the latest sweeps, raw, on the axis of `judged`
    span_hz: tuple[float, float] | None = None  # of a scan that is still growing
    hold: ScanStep | None = None  # for min hold and average, where `judged` is the newest sweep

    @property
    def shows_steps(self) -> bool:
        """Whether the steps of `judged` are drawn in place of their worst case."""
        return self.steps_apart and bool(self.judged.step_results) and not (self.stale or self.judged.listed)
