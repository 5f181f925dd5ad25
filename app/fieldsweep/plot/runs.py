"""What is drawn beside the judged trace: other runs and their steps, each in its own colour."""

from dataclasses import dataclass
from itertools import cycle

from fieldsweep.engine.verdict.comparison import JudgedRun
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.look import Traces
from fieldsweep.plot.theme import Theme
from fieldsweep.report.words import step_name


@dataclass(frozen=True, eq=False)
class Overlaid:
    name: str
    colour: str
    result: Result


def colour_of(run: JudgedRun, theme: Theme) -> str:
    """A run keeps its colour while others come and go."""
    if run.is_ambient:
        return theme.ambient
    return theme.before if run.is_baseline else theme.runs[(run.run.number - 1) % len(theme.runs)]


def overlaid(traces: Traces, theme: Theme) -> list[Overlaid]:
    """Front to back. A fix lowers the peaks, so the newest run is in front, and the ambient before it."""
    judged = traces.judged
    if traces.runs is None:
        own = ("Ambient", theme.ambient, judged.product_off), ("Before the fix", theme.before, judged.before)
        return [
            Overlaid(name, colour, each) for name, colour, each in own if each and each.unit == judged.unit
        ]
    runs = sorted(traces.runs, key=lambda run: (not run.is_ambient, -run.run.number))
    taken = {colour_of(run, theme) for run in runs if not run.run.steps_apart}
    spare = cycle([colour for colour in reversed(theme.runs) if colour not in taken] or theme.runs)

    def steps_of(name: str, result: Result) -> list[Overlaid]:
        return [Overlaid(f"{name}, {step_name(step)}", next(spare), step) for step in result.step_results]

    drawn = steps_of(traces.name, judged) if traces.shows_steps else []
    for run in runs:
        if run.result and run.result.unit == judged.unit:
            steps = steps_of(run.name, run.result) if run.run.steps_apart else []
            drawn += steps or [Overlaid(run.name, colour_of(run, theme), run.result)]
    return drawn
