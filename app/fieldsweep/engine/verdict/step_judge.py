"""Never a false pass: the rules that turn one take into a result."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.analysis import bursts
from fieldsweep.engine.analysis.ambient import Ambient
from fieldsweep.engine.analysis.noise_floor import find_floor
from fieldsweep.engine.analysis.peaks import Peak, peak_at
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice
from fieldsweep.engine.readings.scan import OverloadCheck, ScanStep
from fieldsweep.engine.readings.statistics import watched_s
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict import finals
from fieldsweep.engine.verdict.checks import levels as suspicions
from fieldsweep.engine.verdict.checks import setup as cautions
from fieldsweep.engine.verdict.checks.settings import Doubt
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep_drivers.sweep import Detector, Floats, Sweep

_PLAUSIBLE_DB = 250.0  # beyond ± this a reading is filler, such as 9.91e37 or −1000 dBm
_AVERAGING_S = 0.1  # the least over which any rule averages


class StepJudge:
    """Judges by one setup. The correction is kept for as long as the axis stays the same."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._criteria: Criteria | None = None
        self._ambient: tuple[Sweep, Ambient] | None = None
        self._settled: tuple[ScanStep, tuple[finals.Settled, ...]] | None = None

    def criteria(self, sweep: Sweep) -> Criteria:
        if self._criteria is None or not self._criteria.fit(sweep):
            self._criteria = Criteria(self.setup, sweep)
        return self._criteria

    def corrected(self, sweep: Sweep) -> Result:
        """With no verdict, for a trace that is only drawn beside another."""
        sweep = without_filler(sweep)
        criteria = self.criteria(sweep)
        level = sweep.reading + criteria.correction_db
        arrays = criteria.correction_db, level, criteria.limit, criteria.relevant
        return Result(ScanStep(sweep), self.setup, criteria.unit, *arrays, None, False, None, (), ())

    def judge(self, taken: ScanStep | Sweep, product_off: Sweep | None = None) -> Result:
        as_taken = taken if isinstance(taken, ScanStep) else ScanStep(taken)
        step = _checked(as_taken)
        sweep = step.sweep
        criteria = self.criteria(sweep)
        ambient = self._ambient_on(criteria, product_off, sweep) if product_off else None
        level = sweep.reading + criteria.correction_db

        excess_db = level - criteria.limit
        settled = self._settle(step)
        remeasured = _apply_finals(settled, excess_db)
        over = excess_db > 0

        doubts = [
            *criteria.doubts,
            *(Doubt(notice, criteria.relevant) for notice in cautions.unchecked(sweep)),
            *suspicions.gaps(sweep, criteria, level),
            *bursts.unmeasured(step, criteria),
            *suspicions.owing_offset(sweep, self.setup, excess_db),
        ]
        # A clean attenuator check is no overload flag: too much at the mixer still withholds a pass.
        unflagged = as_taken.sweep.overload is None and not sweep.overload
        compressing = [*suspicions.compressing(step, criteria)] if unflagged else []
        if distrust := [*cautions.distrust(sweep, self.setup)]:
            doubts = [Doubt(_worded(notice, step), criteria.relevant) for notice in distrust] + doubts
            over[:] = False
        floor, open_points = None, ~remeasured
        if over.any():
            floor = find_floor(sweep, self.setup, ambient.noise_ceiling if ambient else None)
            for doubt in suspicions.not_the_product(sweep, self.setup, floor, ambient, over):
                doubts.append(doubt)
                over &= ~doubt.points
                open_points &= ~doubt.points
        for doubt in () if distrust else suspicions.within_bins(sweep, criteria, open_points, over):
            doubts.append(doubt)
            over &= ~doubt.points
        doubts = compressing + doubts
        unjudged = np.zeros_like(over)
        for doubt in doubts:
            unjudged |= doubt.points & ~over

        # A compressed mixer makes signals of its own, and a brief average follows a burst to its top.
        certain = (level > criteria.final_limit) & (not _averages_briefly(sweep))
        certain[[each.anchor for each in settled if each.failed]] = True
        certain &= over & (not compressing)

        reasons = tuple(doubt.notice for doubt in doubts)
        verdict = verdict_of(self.setup, bool(over.any()), reasons)
        warnings = (*cautions.about_sweep(sweep), *criteria.warnings, *(ambient.warnings if ambient else ()))
        warnings += tuple(dict.fromkeys(warning for each in settled for warning in each.warnings))
        if verdict in (Verdict.PASS, Verdict.INCONCLUSIVE):
            warnings += tuple(cautions.short_dwell(step))
        decisive = certain if certain.any() else over if over.any() else None
        worst = _worst(step, level, criteria.limit, excess_db, decisive, settled)
        return Result(
            step=step,
            setup=self.setup,
            unit=criteria.unit,
            correction_db=criteria.correction_db,
            level=level,
            limit=criteria.limit,
            unjudged=unjudged,
            verdict=verdict,
            provisional=verdict == Verdict.FAIL and not certain.any(),
            worst=worst,
            reasons=reasons if verdict else (),
            warnings=warnings if verdict else (*reasons, *warnings),
            ambient=ambient,
            settled=settled,
            known_floor=floor,
        )

    def _ambient_on(self, criteria: Criteria, product_off: Sweep, sweep: Sweep) -> Ambient:
        if not (self._ambient and self._ambient[0] is product_off and self._ambient[1].criteria is criteria):
            self._ambient = product_off, Ambient(without_filler(product_off), sweep, criteria)
        return self._ambient[1]

    def _settle(self, step: ScanStep) -> tuple[finals.Settled, ...]:
        kept = self._settled
        if not (kept and kept[0].finals == step.finals and kept[0].sweep.reading is step.sweep.reading):
            kept = self._settled = step, finals.settle(step.finals, step.sweep, self.setup)
        return kept[1]


def _apply_finals(settled: tuple[finals.Settled, ...], excess_db: Floats) -> Mask:
    """Put what they show in place of the peak readings, and say where."""
    if not settled:
        return np.zeros(len(excess_db), dtype=bool)
    shown_db = np.full_like(excess_db, np.nan)
    for each in settled:
        shown_db[each.points] = np.fmax(shown_db[each.points], each.excess_db)
    remeasured = ~np.isnan(shown_db)
    excess_db[remeasured] = shown_db[remeasured]
    for each in settled:
        excess_db[each.anchor] = np.fmax(excess_db[each.anchor], each.worst_db)
        remeasured[each.anchor] |= each.worst_db > 0
    for each in sorted((each for each in settled if each.failed), key=lambda each: each.worst_db):
        excess_db[each.anchor] = each.worst_db  # what is certain is the final reading, not the peak
    return remeasured


def _averages_briefly(sweep: Sweep) -> bool:
    averages = sweep.settings.detector in (Detector.AVERAGE, Detector.LOG_AVERAGE, Detector.RMS)
    return bool(averages and sweep.time_s and (watched_s(sweep) or 0.0) < _AVERAGING_S)


def verdict_of(setup: Setup, failed: bool, reasons: tuple[Notice, ...]) -> Verdict | None:
    """One trustworthy point over the limit is a fail, whatever else is doubtful."""
    if setup.limit is None:
        return None
    return Verdict.FAIL if failed else Verdict.INCONCLUSIVE if reasons else Verdict.PASS


def without_filler(sweep: Sweep) -> Sweep:
    if np.fmin.reduce(sweep.reading) > -_PLAUSIBLE_DB and np.fmax.reduce(sweep.reading) < _PLAUSIBLE_DB:
        return sweep
    return replace(sweep, reading=np.where(np.abs(sweep.reading) < _PLAUSIBLE_DB, sweep.reading, np.nan))


def _checked(step: ScanStep) -> ScanStep:
    """With filler taken out, and with what later sweeps know about overload and corrections."""
    sweep = without_filler(step.sweep)
    later = [each for final in step.finals for each in final.sweeps]
    later += [held.sweep for held in step.burst_search.holds] if step.burst_search else []
    if lapsed := next((each for each in later if cautions.unchecked(each)), None):
        sweep = replace(sweep, caveats=tuple(dict.fromkeys(sweep.caveats + lapsed.caveats)))
    if found := next(filter(None, (each.foreign_correction for each in later)), None):
        sweep = replace(sweep, foreign_correction=sweep.foreign_correction or found)
    if spurious_hz := [finals.tuned_hz(final) for final in step.finals if final.spurious]:
        known = step.overload_check or OverloadCheck()
        step = replace(step, overload_check=replace(known, spurious_hz=(*known.spurious_hz, *spurious_hz)))
    if check := step.overload_check:
        sweep = replace(sweep, overload=bool(sweep.overload or check.compressed_hz or check.spurious_hz))
    return step if sweep is step.sweep else replace(step, sweep=sweep)


def _worded(notice: Notice, step: ScanStep) -> Notice:
    """An overload that the attenuator check found is told with its evidence."""
    check = step.overload_check
    if notice.code != "overload" or not check or not (check.compressed_hz or check.spurious_hz):
        return notice
    found = {"compression at": check.compressed_hz, "signals made in the analyzer at": check.spurious_hz}
    shows = " and ".join(
        f"{what} {', '.join(map(format_frequency, at_hz[:3]))}" for what, at_hz in found.items() if at_hz
    )
    return Notice(
        "overload", f"10 dB more attenuation shows {shows}. Add attenuation, or take out the preamp."
    )


def _worst(
    step: ScanStep,
    level: Floats,
    limit: Floats,
    excess_db: Floats,
    among: Mask | None,
    settled: tuple[finals.Settled, ...],
) -> Peak | None:
    greatest_db = np.fmax.reduce(excess_db if among is None else excess_db[among])
    if np.isnan(greatest_db):
        return None
    at_greatest = excess_db == greatest_db
    index = int(np.argmax(at_greatest if among is None else at_greatest & among))
    worst = replace(peak_at(index, step.sweep.frequency_hz, level, limit), step=step.position.label or None)
    for each in settled:
        for reading in each.readings if each.answers(index) else ():
            if abs(reading.margin_db + greatest_db) < 1e-6:
                return replace(
                    worst,
                    frequency_hz=reading.frequency_hz,
                    level=reading.level,
                    limit=reading.limit,
                    margin_db=reading.margin_db,
                    finals=(reading,),
                )
        if index == each.anchor and each.worst_db == greatest_db and worst.limit is not None:
            # Measuring again showed a higher peak than the scan had caught.
            return replace(worst, level=worst.limit + each.worst_db, margin_db=-each.worst_db)
    return worst
