"""Judging a part of what was saved, such as the part that the antenna covers."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.engine.readings.statistics import LEAST_BINS, keeps_bin_peak, rbw_and_step
from fieldsweep.engine.units.quantities import format_span
from fieldsweep.errors import InputError


def span_of(scan: Scan) -> tuple[float, float]:
    axes = [step.sweep.frequency_hz for step in scan.steps]
    return float(min(axis[0] for axis in axes)), float(max(axis[-1] for axis in axes))


def narrowed(scan: Scan, start_hz: float | None, stop_hz: float | None) -> Scan:
    """With the points between these frequencies alone, and a warning that says so."""
    lowest_hz, highest_hz = span_of(scan)
    span_hz = lowest_hz if start_hz is None else start_hz, highest_hz if stop_hz is None else stop_hz
    if span_hz[0] <= lowest_hz and span_hz[1] >= highest_hz:
        return scan

    def within(steps: tuple[ScanStep, ...]) -> tuple[ScanStep, ...]:
        return tuple(filter(None, (_cut_step(step, *span_hz) for step in steps)))

    saved = format_span(lowest_hz, highest_hz)
    part = replace(scan, steps=within(scan.steps), before=within(scan.before))
    if not part.steps:
        raise InputError(f"The file covers {saved}, and has no readings in that span. Give one within it.")
    others = ((name, _cut_step(ScanStep(sweep), *span_hz)) for name, sweep in scan.other_traces)
    warning = Notice("narrowed", f"Of the file's {saved}, only {format_span(*span_of(part))} is judged.")
    return replace(
        part,
        other_traces=tuple((name, step.sweep) for name, step in others if step),
        warnings=(*scan.warnings, warning),
    )


def _cut_step(step: ScanStep, start_hz: float, stop_hz: float) -> ScanStep | None:
    axis = step.sweep.frequency_hz
    first, end = int(axis.searchsorted(start_hz)), int(axis.searchsorted(stop_hz, "right"))
    if end - first < (1 if step.listed else 2):
        return None
    # A wide bin shows the peak of all that lies in it, so one that reaches into the span is kept.
    if len(axis) >= LEAST_BINS and keeps_bin_peak(step.sweep.settings):
        rbws_hz, steps_hz = rbw_and_step(step.sweep, np.array([start_hz, stop_hz]))
        below_hz, above_hz = np.where(steps_hz > rbws_hz, steps_hz / 2, 0.0)
        start_hz, stop_hz = start_hz - below_hz, stop_hz + above_hz
        first, end = int(axis.searchsorted(start_hz)), int(axis.searchsorted(stop_hz, "right"))
    (_, settings), *changes = (
        (points.start - first, settings)
        for points, settings in step.sweep.sections()
        if points.stop > first and points.start < end
    )
    part = replace(step.sweep, frequency_hz=axis[first:end], reading=step.sweep.reading[first:end])
    return replace(
        step,
        sweep=replace(part, settings=settings, changes=tuple(changes)),
        lowest=None if step.lowest is None else step.lowest[first:end],
        mean_mw=None if step.mean_mw is None else step.mean_mw[first:end],
        finals=tuple(
            each for each in step.finals if each.spurious or start_hz <= each.frequency_hz <= stop_hz
        ),
        # A whole trace still shows the noise floor, and what reaches the mixer.
        whole=None if step.listed else step.whole or step.sweep,
    )
