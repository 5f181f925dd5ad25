"""Making a site correction from the lab's levels and the user's own scan of the same source."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site_correction import (
    LARGE_DB,
    MOST_LINES,
    CorrectionCurve,
    CorrectionSource,
    SiteCorrection,
    UnseenLine,
)
from fieldsweep.engine.findings import Effect, Notice
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.statistics import LEAST_BINS, highest_near, in_blocks, per_point, rbw_at
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_distance, format_frequencies, match_choice
from fieldsweep.engine.verdict.comparison import RunJudge
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep.engine.verdict.lab_levels import conditions_of, lab_margins, polarization_of, scanned
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.thresholds import LISTED_ERROR
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep_drivers.sweep import Detector, Floats

CLEAR_DB = 10.0  # a line nearer to the noise or the ambient is dropped
_SUSPECT_DB = 10.0  # estimate: more than a room's reflections add to a reading
LARGE_CHOICES = ("keep", "drop")
_LAB_UNCERTAINTY_DB = {"dBuV/m": 6.3, "dBuV": 3.4, "dBuA": 2.9}  # U_cispr of CISPR 16-4-2
_SAME_LINE_RBWS = 2  # estimate: how far a carrier's top moves from one measurement to the next
_BLOCKS, _LEAST_BLOCK_POINTS = 64, 12  # for the level between the lines of a trace
_LEAST_COMB_LINES = 3  # a comb's file that shows fewer above its own floor lists the lines alone


@dataclass(frozen=True)
class _LabLine:
    frequency_hz: float
    level: float
    error_hz: float
    polarization: str | None
    detector: Detector | None


def learn_correction(
    lab: Scan,
    lab_setup: Setup,
    own: Scan,
    setup: Setup,
    source: CorrectionSource = "product",
    lab_distance_m: float | None = None,
    lab_uncertainty_db: float | None = None,
    large: str | None = None,
) -> tuple[SiteCorrection, tuple[Notice, ...]]:
    """`large` says whether to keep or drop the lines that differ by over 20 dB."""
    large = large and match_choice(large, LARGE_CHOICES, "choice for large corrections")
    result = _own_result(own, setup)
    steps, lab_steps = scanned(result.evidence), list(_lab_steps(lab, lab_setup))
    if units := {step.criteria.unit for step in lab_steps} - {result.unit}:
        raise InputError(
            f"The lab's levels are in {printed(units.pop())} and yours in {printed(result.unit)}. "
            "Choose the lab's corrected levels, and the antenna that you measured with."
        )
    notices = [each for each in result.warnings if each.code == "other-setup"]
    if result.unit != "dBuV/m":
        lab_distance_m = None
    elif not (lab_distance_m := lab_distance_m or _stated_distance_m(lab)):
        lab_distance_m = setup.distance_m
        message = f"The lab's file states no distance, so yours is used: {format_distance(lab_distance_m)}."
        notices.append(Notice("assumed", message))

    lines = [line for step in lab_steps for line in _lines_of(step, source)]
    if not 0 < len(lines) <= MOST_LINES:
        raise InputError(
            f"The lab's file has {len(lines)} lines that stand {CLEAR_DB:g} dB above its noise. "
            f"Choose its table of finals, or another file with 1 to {MOST_LINES} lines."
        )
    points: dict[tuple[str | None, Detector | None], dict[float, tuple[float, float]]] = {}
    dropped: list[tuple[_LabLine, str]] = []
    large_hz = set()
    for polarization, own_steps, members in _by_polarization(lines, steps, source):
        for line, level, reach_hz, fault in zip(members, *_own_levels(members, own_steps), strict=True):
            correction_db = line.level - float(level)
            if not fault and abs(correction_db) > LARGE_DB:
                large_hz.add(line.frequency_hz)
                fault = "" if large == "keep" else f"over {LARGE_DB:g} dB apart"
            if fault:
                dropped.append((line, fault))
                continue
            curve, point = points.setdefault((polarization, line.detector), {}), (correction_db, reach_hz)
            curve[line.frequency_hz] = max(point, curve.get(line.frequency_hz, point))
    if large_hz and not large:
        raise AmbiguityError(
            f"The lab's level and yours are over {LARGE_DB:g} dB apart at "
            f"{format_frequencies(sorted(large_hz))}. Check the files, the antenna and the preamp.",
            "large",
            LARGE_CHOICES,
            "If they are right, give --large keep or --large drop.",
        )
    if not points:
        raise InputError(
            f"None of the lab's lines can be used: {_counted(dropped)}. "
            "Scan the same source over the lab's frequencies, with a preamp if it is weak."
        )
    if not own.ambient and result.unit == "dBuV/m":
        message = "Your scan has no ambient, so a station on a line would give too low a correction there."
        notices.append(Notice("no-ambient", message))
    curves = []
    for key, curve in points.items():
        frequency_hz, measured_db, reaches_hz = np.array([(hz, *curve[hz]) for hz in sorted(curve)]).T
        curves.append(CorrectionCurve(frequency_hz, measured_db, reaches_hz, *key))
    unseen = tuple(
        UnseenLine(line.frequency_hz, line.level, line.polarization, line.detector)
        for line, _ in dropped
        if source == "product"
    )
    if lab_uncertainty_db is None:
        lab_uncertainty_db = _LAB_UNCERTAINTY_DB[result.unit]
    made_with = conditions_of(steps)
    if any(step.sweep.simulated for step in lab_steps):
        made_with = replace(made_with, simulated=True)
    correction = SiteCorrection(
        source, result.unit, tuple(curves), made_with, lab_distance_m, lab_uncertainty_db, unseen=unseen
    )
    if dropped:
        corrected = replace(setup, site=replace(setup.site, correction=correction))
        notices.append(_dropped_notice(dropped, lab_margins(corrected, unseen)))
    return correction, (*notices, *_check_negative(correction))


def _dropped_notice(dropped: Sequence[tuple[_LabLine, str]], margins_db: dict[float, float]) -> Notice:
    at_hz = sorted({line.frequency_hz for line, _ in dropped})
    message = f"Lines left out: {_counted(dropped)} ({format_frequencies(at_hz)})."
    if failed_hz := sorted(hz for hz, margin_db in margins_db.items() if margin_db < 0):
        message += (
            f" {format_frequencies(failed_hz)} failed at the lab, by up to "
            f"{-min(margins_db.values()):.1f} dB, and a fix there cannot be followed. "
            "Scan with a preamp or in other positions, and learn again."
        )
    return Notice("lines-dropped", message)


def _check_negative(correction: SiteCorrection) -> Iterator[Notice]:
    """A lab searches for the maximum, so it seldom reads far lower. Such a correction could hide a fail."""
    own_m, lab_m = correction.made_with.distance_m, correction.lab_distance_m
    least_db = -_SUSPECT_DB + (min(20 * np.log10(own_m / lab_m), 0.0) if own_m and lab_m else 0.0)
    curves = correction.curves
    if at_hz := {hz for each in curves for hz in each.frequency_hz[each.measured_db < least_db].tolist()}:
        message = (
            f"The lab reads up to {-min(each.measured_db.min() for each in curves):.0f} dB lower than you at "
            f"{format_frequencies(sorted(at_hz))}, which makes the outlook more hopeful. Pulses can explain "
            "that. Otherwise check the lab's distance, your preamp and the product's mode."
        )
        yield Notice("implausible", message)


def _judged(scan: Scan, setup: Setup) -> Result:
    """With no limit, so that every point counts."""
    plain = Setup(setup.chain, distance_m=setup.distance_m, second_antenna=setup.second_antenna)
    return RunJudge(plain).judge(replace(scan, before=(), other_traces=()))


def _own_result(own: Scan, setup: Setup) -> Result:
    if own.is_ambient or any(step.listed for step in own.steps):
        kind = "an ambient" if own.is_ambient else "a list of final readings"
        raise InputError(f"Your own measurement is {kind}. Give a scan of the source, after the lab's file.")
    result = _judged(own, setup)
    if faults := result.as_ambient().reasons:
        raise InputError(f"Your own scan cannot be used for a correction. {faults[0].message}")
    return result


def _lab_steps(lab: Scan, setup: Setup) -> Iterator[Evidence]:
    """One by one, so that each detector of a list keeps its own readings."""
    for step in lab.steps:
        yield from _judged(Scan((step,)), setup).evidence


def _stated_distance_m(lab: Scan) -> float | None:
    stated_m = {
        step.recorded_setup.distance_m if step.recorded_setup else step.stated_distance_m
        for step in lab.steps
    }
    if len(stated_m - {None}) > 1:
        raise InputError("The lab's file has levels at several distances. Choose one of them with --series.")
    return next(filter(None, stated_m), None)


def _between_lines(values: Floats) -> Floats:
    size = min(max(len(values) // _BLOCKS, _LEAST_BLOCK_POINTS), len(values))
    return per_point(in_blocks(values, size)[0], size, len(values))


def _lines_of(step: Evidence, source: CorrectionSource) -> Iterator[_LabLine]:
    """The rows of a table, or the lines that stand clear in a trace."""
    axis_hz, level = step.frequency_hz, step.level
    chosen, error_hz = ~np.isnan(level) & (axis_hz > 0), LISTED_ERROR * axis_hz
    if not step.step.listed and len(axis_hz) >= LEAST_BINS:
        width_hz = rbw_at(step.sweep, axis_hz)
        tops = chosen & (level >= highest_near(axis_hz, level, axis_hz, _SAME_LINE_RBWS * width_hz))
        tops &= level >= _between_lines(level) + CLEAR_DB
        if source == "product" or tops.sum() >= _LEAST_COMB_LINES:
            chosen, error_hz = tops, width_hz
    detectors: list[Detector | None] = [None] * len(axis_hz)
    for points, settings in step.sweep.sections() if source == "product" else ():
        detectors[points] = [settings.detector] * len(axis_hz[points])
    polarization = polarization_of(step.step.position)
    for at in np.flatnonzero(chosen).tolist():
        yield _LabLine(axis_hz.item(at), level.item(at), error_hz.item(at), polarization, detectors[at])


def _by_polarization(
    lines: Sequence[_LabLine], steps: Sequence[Evidence], source: CorrectionSource
) -> Iterator[tuple[str | None, list[Evidence], list[_LabLine]]]:
    """Each curve's polarization, with the user's steps and the lab's lines for it."""
    labs = list(dict.fromkeys(line.polarization for line in lines))
    owns = list(dict.fromkeys(polarization_of(step.step.position) for step in steps))
    if source == "comb" and owns == [None] and len(labs) > 1:
        raise InputError(
            "The comb's file has both polarizations, and your scan states none. "
            "Scan with --polarizations, or choose one column with --series."
        )
    for lab in labs:
        members = [line for line in lines if line.polarization == lab]
        if owns == [None] or (lab is None and source == "product"):
            yield None, list(steps), members
            continue
        for own in [lab] if lab else owns:
            yield own, [step for step in steps if polarization_of(step.step.position) == own], members


def _own_levels(lines: Sequence[_LabLine], steps: Sequence[Evidence]) -> tuple[Floats, Floats, list[str]]:
    """At each line: the highest level of these steps, how far it was looked for, and why it is of no use."""
    at_hz, error_hz = np.array([(line.frequency_hz, line.error_hz) for line in lines]).T
    level, reach_hz = np.full(len(lines), -np.inf), error_hz.copy()
    faults = np.full(len(lines), "outside your scan" if steps else "in another polarization", dtype=object)
    for step in steps:
        near_hz = _SAME_LINE_RBWS * rbw_at(step.sweep, at_hz) + error_hz

        def highest(values: Floats, step: Evidence = step, near_hz: Floats = near_hz) -> Floats:
            return highest_near(step.frequency_hz, values, at_hz, near_hz)

        reading, floor = step.sweep.reading, step.floor.typical
        noise = np.where(np.isnan(floor), _between_lines(reading), floor)
        ambient = step.ambient.reading if step.ambient else np.full(len(reading), -np.inf)
        if step.marked is not None:
            ambient = np.where(step.marked, np.inf, ambient)
        under, higher = highest(reading) - CLEAR_DB, (found := highest(step.level)) > level
        level[higher], reach_hz[higher], faults[higher] = found[higher], near_hz[higher], ""
        faults[higher & (highest(ambient) > under)] = "near an ambient"
        faults[higher & (highest(noise) > under)] = "near the noise"
        faults[higher & (highest(step.points_with(Effect.VOIDS).astype(float)) > 0)] = "not measured reliably"
    return level, reach_hz, faults.tolist()


def _counted(dropped: Sequence[tuple[_LabLine, str]]) -> str:
    counts = Counter(
        why for _, _, why in {(line.frequency_hz, line.polarization, why) for line, why in dropped}
    )
    return ", ".join(f"{count} {why}" for why, count in sorted(counts.items()))
