"""What would settle a provisional fail, in words."""

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.findings import Effect
from fieldsweep.engine.limits.detectors import ROUNDING
from fieldsweep.engine.readings.statistics import rbw_at, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict import peak_list
from fieldsweep.engine.verdict.checks.false_harmonics import FALSE_HARMONIC
from fieldsweep.engine.verdict.checks.out_of_band import GENERAL_LIMIT
from fieldsweep.engine.verdict.checks.signal_kind import BURST_RMS
from fieldsweep.engine.verdict.checks.stations import MAY_BE_STATION, about
from fieldsweep.engine.verdict.judgement import Judgement
from fieldsweep_drivers.sweep import Detector


def advice(result: Judgement) -> str:
    """What would settle a provisional fail, or the worst margin of a certain one; otherwise empty."""
    advice = _own_advice(result)
    return f"{result.setup.limits[0].name}: {advice}" if advice and result.by_limit else advice


def _own_advice(result: Judgement) -> str:
    if result.is_predicted and result.provisional:
        return "Provisional: reduce the current there, or measure the field with an antenna."
    doubted = result.worse_peak or (result.worst if result.provisional else None)
    if doubted and (remedy := doubt_at(result, FALSE_HARMONIC, doubted)):
        return remedy if result.worse_peak else f"Provisional: it may be a false harmonic. {remedy}"
    doubts = (
        doubt_at(result, code, doubted) for code in (BURST_RMS, GENERAL_LIMIT, MAY_BE_STATION) if doubted
    )
    if remedy := next(filter(None, doubts), ""):
        return remedy if result.worse_peak else f"Provisional. {remedy}"
    if worse := result.worse_peak:
        at, lacking = format_frequency(worse.frequency_hz), lacking_at(result, worse.frequency_hz)
        return (
            f"This analyzer has no {lacking} for {at}." if lacking else f"Take a final reading at {at} too."
        )
    if not (result.provisional and result.worst and result.setup.limit):
        return ""
    if found := next((each for s in result.evidence for each in s.lines if each.peak is result.worst), None):
        return f"Provisional. {about(found)}"
    if result.listed and (line := result.row_of(result.worst).worst_line):
        ruled = (
            f"the {line.line_detector} detector" if line.line_detector not in (None, line.detector) else ""
        )
        return f"Provisional: measure it with {ruled or 'the RBW of the rule'}, which may read lower."
    if lacking := lacking_at(result, result.worst.frequency_hz):
        return (
            f"Provisional: this analyzer has no {lacking}, which may read lower. Bring the peak under "
            "the limit, or use an analyzer that has one."
        )
    has_finals = any(final.readings for step in result.evidence for final in step.finals)
    if has_finals and (left := sum(map(peak_list.count_without_final, result.evidence))):
        peaks = "1 peak over the limit has" if left == 1 else f"{left} peaks over the limit have"
        return f"Provisional: {peaks} no final reading yet. Measure more peaks again."
    at_hz = result.worst.frequency_hz
    if not (bands := result.setup.limit.bands_in(at_hz - 1, at_hz + 1)):  # the final lies beside the limit
        return "Provisional: measure it again on a narrower span."
    band = min(bands, key=lambda band: band.start_level_db + band.scaling_db(result.setup.distance_m))
    used, changes = settings_at(result.sweep, at_hz), []
    if band.detector and band.detector != used.detector:
        changes.append(f"the {band.detector} detector")
    if band.rbw_hz and (used.rbw_hz is None or used.rbw_hz > band.rbw_hz):
        changes.append(f"an RBW of {format_frequency(band.rbw_hz)}")
    advice = f"Provisional: measure again with {' and '.join(changes) or 'the settings of the rule'}"
    if used.rbw_hz and (step_hz := float(rbw_at(result.sweep, np.array([at_hz]))[0])) > used.rbw_hz:
        return f"{advice}, on a narrower span: points are {format_frequency(step_hz, 2)} apart."
    if result.sweep.time_s and band.rbw_hz and not band.emi_filter and used.emi_filter and changes:
        return (  # a scan picks the EMI filter by itself, and a final takes the line's own
            "Provisional: take a final reading (--remeasure). It uses "
            f"{' and '.join(changes)}, and may read lower."
        )
    return f"{advice}, which may read lower."


def doubt_at(result: Judgement, code: str, peak: Peak) -> str:
    """The message of the finding with this code, if it makes a fail at the peak provisional."""
    for step in result.evidence:
        for each in step.findings:
            if each.code == code and each.effect == Effect.PROVISIONAL and each.points is not None:
                reach_hz = rbw_at(step.sweep, np.array([peak.frequency_hz]))[0]
                if (np.abs(step.frequency_hz[each.points] - peak.frequency_hz) <= reach_hz).any():
                    return each.message
    return ""


def lacking_at(result: Judgement, at_hz: float) -> str:
    """What finals have shown the analyzer to lack, if that keeps the level here from being settled."""
    finals = [final for step in result.evidence for final in step.step.finals]
    bands = result.setup.limit.bands_in(at_hz - 1, at_hz + 1) if result.setup.limit and finals else []
    missing = {detector for final in finals for detector in final.missing_detectors}
    ruled = {str(band.detector) for band in bands if band.detector not in (None, Detector.PEAK)}
    here = [final for final in finals if final.start_hz <= at_hz <= final.stop_hz]
    may_estimate = any(final.records for final in finals)
    if ruled & missing and (here or (ruled <= missing and not may_estimate)):
        return f"{' or '.join(sorted(ruled & missing))} detector"
    used_hz = [sweep.settings.rbw_hz or 0.0 for final in here for sweep in final.dwells]
    ruled_hz = max((band.rbw_hz or np.inf for band in bands), default=np.inf)
    too_wide = used_hz and min(used_hz) > ruled_hz * ROUNDING
    return f"RBW of {format_frequency(ruled_hz)}" if too_wide else ""
