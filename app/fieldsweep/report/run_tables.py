"""Runs side by side as rows of text and as JSON, the same for the terminal, the window and the report."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from fieldsweep.engine.readings.positions_seen import describe_positions
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.verdict.comparison import Comparison, JudgedRun
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.emission_tracks import Emission, RunReading
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import site_words, words
from fieldsweep.report.outlook import outlook_json
from fieldsweep.report.peak_table import detector
from fieldsweep.report.scales import Scale


@dataclass(frozen=True)
class EmissionCell:
    text: str
    state: str = ""  # "over", "not judged" or neither


def verdict_word(run: JudgedRun) -> str:
    """As in the banner, a pass by another setup, or one that leaves out a fail, has a question mark."""
    if run.result is None:
        return "NOT JUDGED"
    return words.headline(run.result) + "?" * bool(
        run.verdict == Verdict.PASS and (run.caveat or run.not_covered)
    )


def is_clear_pass(run: JudgedRun) -> bool:
    return verdict_word(run) == "PASS" and bool(run.result and run.result.is_clear_pass)


def worst_margin(run: JudgedRun) -> str:
    """In brackets where there is neither a pass nor a fail."""
    if run.margin_db is None:
        return ""
    margin = words.decibels(run.margin_db, signed=True)
    return margin if run.verdict in (Verdict.PASS, Verdict.FAIL) else f"({margin})"


def measured_at(run: JudgedRun, with_date: bool = False) -> str:
    if (time_s := run.run.time_s) is None:
        return ""
    moment = datetime.fromtimestamp(time_s)
    return f"{moment:%Y-%m-%d %H:%M}" if with_date or moment.date() != date.today() else f"{moment:%H:%M}"


def run_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each run. A column that no run fills is left out."""
    runs = comparison.runs
    columns = {
        "Run": [each.name + " (baseline)" * each.is_baseline for each in runs],
        "Measured": [measured_at(each, with_date=True) for each in runs],
        "Verdict": [verdict_word(each) for each in runs],
        "Worst margin (dB)": [worst_margin(each) for each in runs],
        "Note": [each.run.note for each in runs],
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def caveats(comparison: Comparison) -> list[str]:
    """Sentences on the runs whose numbers do not compare directly with the last run's."""
    return [f"{each.name}: {text}" for each in comparison.runs for text in _caveats_of(each, comparison)]


def _caveats_of(run: JudgedRun, comparison: Comparison) -> Iterator[str]:
    if run.caveat:
        yield run.caveat
    result, last = run.result, comparison.last.result
    if result is None or last is None:
        return
    own, usual = _conditions(result), _conditions(last)
    other = [own[key] for key in own if own[key] and usual[key] and own[key] != usual[key]]
    ends_hz, usual_hz = result.frequency_hz[[0, -1]], last.frequency_hz[[0, -1]]
    if not (
        result.listed
        or last.listed
        or np.allclose(ends_hz, usual_hz, rtol=0, atol=_end_error_hz(result, last))
    ):
        other.append(f"span {format_span(*ends_hz)}")
    if other:
        yield f"It differs from the last run: {', '.join(other)}."


def _end_error_hz(*results: Result) -> float:
    """Two sweeps of one span may end a point apart."""
    return max(float(np.diff(each.frequency_hz).max(initial=0.0)) for each in results)


def _conditions(result: Result) -> dict[str, str]:
    """Empty where a file does not say."""
    setup, settings = result.setup, result.sweep.settings
    traced = not result.listed
    limits = result.transmitter.limits if result.transmitter else [each.name for each in setup.limits]
    return {
        "chain": f"chain {words.chain(result)}" if setup.chain.components else "",
        "limit": f"limit {' and '.join(sorted(limits))}" if limits else "no limit",
        "distance": f"distance {format_distance(setup.distance_m)}" if result.unit == "dBuV/m" else "",
        "positions": describe_positions(each.step for each in result.evidence),
        "rbw": f"RBW {format_frequency(settings.rbw_hz)}" if traced and settings.rbw_hz else "",
        "detector": f"{settings.detector} detector" if traced and settings.detector else "",
    }


def emission_table(
    comparison: Comparison, count: int, scale: Scale = Scale.DECIBELS, shows: str = "margin"
) -> tuple[list[str], list[list[EmissionCell]]]:
    """Headings, and a row for each emission. `shows` is "margin", "level" or "change" from the baseline.

    After the frequency comes a column for each run, or for each of its steps if they are shown apart.
    With no limit, levels stand in for margins.
    """
    emissions, baseline = comparison.emissions[:count], comparison.baseline
    base = comparison.runs.index(baseline) if baseline else None
    shows = _possible(comparison, shows)
    headings = ["Frequency"]
    rows = [
        [EmissionCell(format_frequency(each.frequency_hz) + " (ambient)" * each.is_ambient)]
        for each in emissions
    ]
    for place, run in enumerate(comparison.runs):
        steps = run.result.step_results if run.result and run.run.steps_apart else ()
        headings += [f"{run.name}, {words.step_name(step)}" for step in steps] or [run.name]
        for row, emission in zip(rows, emissions, strict=True):
            readings = emission.step_readings[place] if steps else (emission.readings[place],)
            before = None if base is None else emission.readings[base]
            for reading in readings or (None,) * len(steps):
                row.append(_cell(reading, before, run, scale, shows))
    if last := comparison.last.result:
        cells = [site_words.lab_cell(last.lab_level(each.frequency_hz)) for each in emissions]
        if any(cells):
            headings.append(f"Lab now ({printed(last.unit)})")
            rows = [[*row, EmissionCell(cell)] for row, cell in zip(rows, cells, strict=True)]
    return headings, rows


def emission_caption(comparison: Comparison, scale: Scale = Scale.DECIBELS, shows: str = "margin") -> str:
    """What the numbers of `emission_table` are."""
    shows, baseline = _possible(comparison, shows), comparison.baseline
    dash = " A dash means not measured." * any(None in each.readings for each in comparison.emissions)
    if shows == "change" and baseline:
        return f"Change of level from {baseline.name}, in dB: negative is better.{dash}"
    if shows == "margin":
        return f"Margin in dB: positive is under the limit. A question mark means not judged.{dash}"
    results = [each.result for each in comparison.runs if each.result]
    return f"Level in {scale.unit(results[-1])}.{dash}" if results else ""


def _possible(comparison: Comparison, shows: str) -> str:
    limited = any(each.result and each.result.setup.limit for each in comparison.runs)
    return shows if (limited if shows == "margin" else comparison.baseline) else "level"


def _cell(
    reading: RunReading | None, before: RunReading | None, run: JudgedRun, scale: Scale, shows: str
) -> EmissionCell:
    if reading is None or run.result is None:
        return EmissionCell("–")
    margin_db, final = reading.deciding_margin_db, reading.final
    state = "" if margin_db is None else "not judged" if not reading.judged else "over" * (margin_db < 0)
    if shows == "change":  # of the traces, since only some runs have finals
        text = words.decibels(round(reading.level - before.level, 1) + 0.0, signed=True) if before else "–"
        final = final if run.result.listed else None
        if before and reading.intermittent and not before.is_peak:  # the baseline may have missed it
            text = "burst"
    elif shows == "level":
        text = scale.text((final or reading).level + _shift_db(run.result, scale, reading))
    else:
        text = "no limit" if margin_db is None else words.decibels(margin_db, signed=True)
    marks = [
        detector(final.detector) + " estimated" * final.estimated if final else "",
        "?" * (state == "not judged"),
    ]
    return EmissionCell(" ".join(filter(None, [text, *marks])), state)


def _shift_db(result: Result, scale: Scale, reading: RunReading) -> float:
    return float(scale.shift_db(result, np.array([reading.frequency_hz]))[0])


def runs_as_json(comparison: Comparison, count: int, scale: Scale = Scale.DECIBELS) -> dict[str, Any]:
    """The keys that a comparison adds to those of its last run."""

    def shown(run: JudgedRun, reading: RunReading | None, level: float | None = None) -> float | None:
        if reading is None or run.result is None:
            return None
        level_db = (reading.level if level is None else level) + _shift_db(run.result, scale, reading)
        return None if np.isnan(level_db) else scale.view(run.result).unit.from_db(level_db)

    def final(run: JudgedRun, reading: RunReading | None) -> dict[str, Any] | None:
        if reading is None or (found := reading.final) is None:
            return None
        return asdict(found) | {key: shown(run, reading, getattr(found, key)) for key in ("level", "limit")}

    def row(emission: Emission) -> dict[str, Any]:
        pairs = list(zip(comparison.runs, emission.readings, strict=True))
        return {
            "frequency_hz": emission.frequency_hz,
            "levels": [shown(run, each) for run, each in pairs],
            "margins_db": [each and each.margin_db for _, each in pairs],
            "finals": [final(run, each) for run, each in pairs],
            "lab": [
                run.result and site_words.lab_json(run.result, emission.frequency_hz) for run, _ in pairs
            ],
            "judged": [bool(each and each.judged) for _, each in pairs],
            "step_levels": [
                [shown(run, each) for each in steps]
                for run, steps in zip(comparison.runs, emission.step_readings, strict=True)
            ],
            "ambient": emission.is_ambient,
        }

    return {
        "runs": [_run_as_json(each, comparison) for each in comparison.runs],
        "emissions": [row(each) for each in comparison.emissions[:count]],
    }


def _run_as_json(run: JudgedRun, comparison: Comparison) -> dict[str, Any]:
    result = run.result
    return {
        "name": run.name,
        "verdict": run.verdict,
        "margin_db": run.margin_db,
        "outlook": outlook_json(result.outlook) if result and result.outlook else None,
        "baseline": run.is_baseline,
        "time_s": run.run.time_s,
        "note": run.run.note,
        "steps": [words.step_name(step) for step in (result.step_results if result else ())],
        "reasons": [asdict(each) for each in (result.reasons if result else ())],
        "warnings": [asdict(each) for each in (*(result.warnings if result else ()), *run.not_covered)],
        "caveats": list(_caveats_of(run, comparison)),
    }
