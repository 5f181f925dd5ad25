"""The worst peaks as rows of text, the same for the terminal, the window and the report."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.limits.line_margins import LineMargin, severity
from fieldsweep.engine.readings.statistics import rbw_at
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import site_words
from fieldsweep.report.scales import Scale
from fieldsweep.report.words import decibels

_DETECTORS = {"quasi-peak": "QP", "average": "AV", "peak": "PK", "rms": "RMS"}
_SUSPECTS = {"compressed": "compressed", "spurious": "made in the analyzer"}


def peak_table(result: Result, scale: Scale, count: int) -> tuple[list[str], list[list[str]]]:
    """Headings and rows. A column that no peak fills is left out; the last says if the peak is over."""
    peaks, unit = result.table_peaks[:count], scale.unit(result)
    at_hz = np.array([peak.frequency_hz for peak in peaks])
    shifted = list(zip(peaks, scale.shift_db(result, at_hz).tolist(), strict=True))
    always = {
        "Frequency": [format_frequency(peak.frequency_hz) for peak in peaks],
        f"Level ({unit})": [scale.text(peak.level + shift_db) for peak, shift_db in shifted],
        f"Limit ({unit})": [
            "–" if peak.limit is None else scale.text(peak.limit + shift_db) for peak, shift_db in shifted
        ],
        "Margin (dB)": [_signed(peak.margin_db) or "–" for peak in peaks],
    }
    to_lines = {
        f"{name} margin": [_signed(line.margin_db) or "no reading" if line else "" for line in lines]
        for name, lines in by_line(result, peaks).items()
    }
    final_margins = [", ".join(_signed(each.margin_db) for each in peak.finals) for peak in peaks]
    if_any = {
        "Readings" if result.listed else "Final": [
            ", ".join(
                f"{scale.text(level + shift_db)} {detector(name)}{' estimated' * (name in estimated(peak))}"
                for name, level in readings(result, peak)
            )
            for peak, shift_db in shifted
        ],
        **(to_lines if to_lines or result.listed else {"Final margin": final_margins}),
        f"Lab ({printed(result.unit)})": [
            site_words.lab_cell(result.lab_level(peak.frequency_hz)) for peak in peaks
        ],
        f"Bound ({unit})": [
            "" if (bound := site_words.bound(result, peak)) is None else scale.text(bound + shift_db)
            for peak, shift_db in shifted
        ],
        "Change (dB)": [change(peak) for peak in peaks],
        "Kind": [kind(peak) for peak in peaks],
        "Origin": [origin(peak) for peak in peaks],
        "Where": [peak.step or "" for peak in peaks],
    }
    states = [state(result, peak) for peak in peaks]
    columns = always | {heading: cells for heading, cells in if_any.items() if any(cells)}
    columns["State" if any(states) else ""] = states
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def readings(result: Result, peak: Peak) -> list[tuple[str, float]]:
    """The detector and level of each final reading. A list also has those that answer no line."""
    if not result.listed:
        return [(each.detector, each.level) for each in peak.finals]
    return [(name, each.level) for each in result.row_of(peak).readings if (name := each.settings.detector)]


def estimated(peak: Peak) -> list[str]:
    """The detectors whose final readings were computed from zero span."""
    return [each.detector for each in peak.finals if each.estimated]


def by_line(result: Result, peaks: Sequence[Peak]) -> dict[str, list[LineMargin | None]]:
    """Each line's short name, and its margin at each peak. Empty if only one line applies to them.

    With several limits, each limit stands for its worst line.
    """
    if result.by_limit:
        return {
            each.setup.limits[0].name: [_worst_line(each, peak) for peak in peaks] for each in result.by_limit
        }
    if result.setup.limit is None or len(result.setup.limit.lines) == 1:
        return {}
    margins = [result.line_margins(peak) for peak in peaks]
    numbers = sorted({number for each in margins for number in each})
    columns = [[each.get(number) for each in margins] for number in numbers]
    names = [_line_name([line for line in column if line]) for column in columns]
    if len(set(names)) < len(names):
        names = [result.setup.limit.lines[number].name for number in numbers]
    if len(set(names)) < len(names):
        names = [f"Line {number + 1}" for number in numbers]
    return dict(zip(names, columns, strict=True)) if len(columns) > 1 else {}


def _worst_line(own: Result, peak: Peak) -> LineMargin | None:
    """By one limit's own result, whose finals may be those of another detector."""
    reach_hz = 0.0 if own.listed else rbw_at(own.sweep, np.array([peak.frequency_hz]))[0]
    near = (each for each in own.peaks if abs(each.frequency_hz - peak.frequency_hz) <= reach_hz)
    same = next(
        (each for each in near if each.step == peak.step), None if own.listed else replace(peak, finals=())
    )
    return min(own.line_margins(same).values(), key=severity, default=None) if same else None


def _line_name(margins: Sequence[LineMargin]) -> str:
    """By its detectors, as in QP or QP/AV, if it names them."""
    named = dict.fromkeys(detector(each.line_detector) for each in margins if each.line_detector)
    return "/".join(sorted(named, reverse=True)) or margins[0].line


def usual_count(result: Result, count: int) -> int:
    """How many peaks to show unasked: `count` of a trace, and every row of a list."""
    return len(result.peaks) if result.listed else count


def without_noise(result: Result, count: int) -> int:
    """`count`, less the rows of noise that would end the table. The first row always stays."""
    peaks = enumerate(result.table_peaks[:count], 1)
    return max((number for number, peak in peaks if peak.width != "noise"), default=min(count, 1))


def reported(result: Result, count: int) -> tuple[Peak, ...]:
    """The worst `count`, and as many more as it takes to leave out none that fails or was measured again."""
    needed = [number for number, peak in enumerate(result.table_peaks, 1) if peak.is_over or peak.finals]
    return result.table_peaks[: max([count, *needed])]


def detector(name: str) -> str:
    return _DETECTORS.get(name, name)


def kind(peak: Peak) -> str:
    return ", ".join(filter(None, [peak.width, peak.steadiness]))


def origin(peak: Peak) -> str:
    under = ", under an ambient" * peak.under_ambient
    return _SUSPECTS.get(peak.suspect or "") or (peak.origin or "") + under


def change(peak: Peak) -> str:
    return "" if peak.change_db is None else _signed(round(peak.change_db, 1) + 0.0)  # no −0.0


def state(result: Result, peak: Peak) -> str:
    if peak.limit is None:
        return ""
    if peak.origin == "ambient" and peak.is_over and (stretch := result.hidden_at(peak.frequency_hz)):
        return "accepted" if stretch.accepted else "not judged"
    if peak.under_ambient and peak.origin == "product" and not peak.is_over:
        return ""
    # Each position of a list has rows of its own at the same frequency.
    source = result.step_result_of(peak) if result.listed else result
    unjudged = source.unjudged[source.frequency_hz.searchsorted(peak.frequency_hz)]
    if unjudged or peak.is_over:
        return "not judged" if unjudged else "over"
    if (peak.finals[0].margin_db if peak.finals else peak.margin_db or 0.0) < result.setup.required_margin_db:
        return "low margin"
    return "cleared" if (peak.margin_db or 0.0) < 0 else ""  # by its final reading


def _signed(value_db: float | None) -> str:
    return "" if value_db is None else decibels(value_db, signed=True)
