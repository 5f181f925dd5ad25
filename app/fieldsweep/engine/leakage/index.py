"""The cumulative leakage index of 47 CFR 76.611: I∞ = Σ E² / θ, which passes at 10 log I∞ ≤ 64."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.leak import VHF_BLANK, Leak, LeakLevel, LeakOrigin, by_severity, day_of
from fieldsweep.engine.units.conversions import amplitude_from_db
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.errors import InputError

_DIGITAL_GAIN = float(amplitude_from_db(thresholds.TEST_SIGNAL_OVER_DIGITAL_DB))
_COUNTED_FROM_UV_M = thresholds.COUNTED_FROM_UV_M - 1e-9  # so that 5 µV/m at 30 m is exactly 50


@dataclass(frozen=True)
class Counted:
    leak: Leak
    field_uv_m: float  # at 3 m, of the test signal
    estimated: bool = False


@dataclass(frozen=True, kw_only=True)
class Repair(Counted):
    index_db: float | None  # once this leak and those before it are gone


@dataclass(frozen=True)
class LeakIndex:
    verdict: Verdict
    index_db: float | None  # None if no leak counts
    coverage: float
    counted: tuple[Counted, ...]  # the strongest first
    left_out: dict[str, tuple[Leak, ...]]  # by the reason: under-50, repaired, uhf, not-read or no-level
    repairs: tuple[Repair, ...]  # the fewest that bring the index to the limit
    as_found: tuple[Counted, ...]  # the leaks that counted before any repair
    reasons: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    with_uhf_db: float | None = None  # the index if levels above 400 MHz counted too
    without_estimates_db: float | None = None

    @property
    def leaks_counted(self) -> int:
        return len(self.counted)

    @property
    def as_found_db(self) -> float | None:
        return _index_db([each.field_uv_m for each in self.as_found], self.coverage)


def cumulative_index(
    listed: Iterable[Leak],
    coverage: float,
    as_found: bool = False,
    uhf: bool = False,
    since: date | None = None,
    findings: Iterable[Finding] = (),
) -> LeakIndex:
    """`coverage` is the share of the plant examined. `as_found` ignores repairs; `uhf` counts every
    frequency; `since` drops the leaks that were repaired before that day."""
    if not 1e-6 <= coverage <= 1:
        raise InputError(f"The coverage {coverage:g} is no share of the plant. Give one such as 0.8 or 80%.")
    leaks: list[Leak] = []
    earlier: list[Leak] = []
    for leak in listed:
        if since and leak.repaired and day_of(leak.repaired) < since:
            earlier.append(leak)
        else:
            leaks.append(_as_on(leak, since) if since and leak.attempts else leak)
    fields = [_fields(leak, as_found, uhf) for leak in leaks]
    counted, index_db = _counted(leaks, fields), _index_db([likely for _, likely, _ in fields], coverage)
    left_out: dict[str, list[Leak]] = {}
    for leak, (_, likely, _) in zip(leaks, fields, strict=True):
        if likely < _COUNTED_FROM_UV_M:
            left_out.setdefault(_why_left_out(leak, as_found, uhf), []).append(leak)

    above = [at for at, leak in enumerate(leaks) if not uhf and any(level.is_uhf for level in leak.levels)]
    repaired = [at for at, leak in enumerate(leaks) if not as_found and (leak.repaired or leak.attempts)]
    with_uhf, before = fields.copy(), fields.copy()
    for at in above:
        with_uhf[at] = _fields(leaks[at], as_found, uhf=True)
    for at in repaired:
        before[at] = _fields(leaks[at], as_found=True, uhf=uhf)
    found = _counted(leaks, before) if repaired else counted
    with_uhf_db = _index_db([likely for _, likely, _ in with_uhf], coverage)
    read_db = _index_db([read for read, _, _ in fields], coverage)

    findings = [
        *findings,
        *_check_examination(leaks, coverage, as_found, uhf),
        *_check_unmeasured(leaks, fields, coverage),
        *_check_blanks(leaks, fields, with_uhf, above, coverage),
        *_check_levels(leaks, counted, left_out),
    ]
    left = [leaks[at] for at in above if with_uhf[at][1] >= _COUNTED_FROM_UV_M and _counts_at_uhf(leaks[at])]
    if left:
        message = (
            f"Levels above 400 MHz are not counted ({named(left)}): they say little of the aeronautical "
            f"bands. With them the index would be {_outcome(with_uhf_db)}."
        )
        findings.append(Finding("uhf", Effect.WARNS, message))
    if repaired:
        found_db = _index_db([each.field_uv_m for each in found], coverage)
        message = (
            "Repaired leaks count only by their level after the repair "
            f"({named([leaks[at] for at in repaired])}). As found, the index was {_outcome(found_db)}."
        )
        findings.append(Finding("repaired", Effect.WARNS, message))
    if earlier:
        message = f"Left out, as repaired before {since}: {named(earlier)}."
        findings.append(Finding("since", Effect.WARNS, message))
    elif not leaks:
        message = "No leak is listed, not even a small one. Check the file."
        findings.append(Finding("no-leaks", Effect.WARNS, message))
    # Only what was read can fail. With no leak to count the sum has no logarithm, and is judged as 0 dB.
    decision = decide(np.array([(read_db or 0.0) - thresholds.INDEX_LIMIT_DB]), findings)
    assert decision.verdict
    return LeakIndex(
        verdict=decision.verdict,
        index_db=index_db,
        coverage=coverage,
        counted=tuple(counted),
        left_out={why: tuple(each) for why, each in left_out.items()},
        repairs=tuple(repairs_in_turn(counted, coverage, fewest=True)),
        as_found=tuple(found),
        reasons=decision.reasons,
        warnings=decision.warnings,
        with_uhf_db=with_uhf_db,
        without_estimates_db=read_db,
    )


def repairs_in_turn(counted: Sequence[Counted], coverage: float, fewest: bool = False) -> list[Repair]:
    """The index after each repair, the strongest leak first. `fewest` stops once it is within the limit."""
    repairs, total = [], 0.0
    index_db: float | None = None
    for each in reversed(counted):
        without_db, total = index_db, total + each.field_uv_m**2
        if _fails(index_db := 10 * math.log10(total / coverage)) or not fewest:
            repairs.append(Repair(each.leak, each.field_uv_m, each.estimated, index_db=without_db))
    return repairs[::-1]


def printed_index(index_db: float | None) -> str:
    """Rounded up, so that an index that fails never reads 64.00."""
    return "none" if index_db is None else f"{math.ceil(round(index_db * 100, 7)) / 100:.2f}"


def percent(share: float) -> str:
    """Rounded down, so that too little coverage never reads 75%."""
    return f"{math.floor(round(share * 1000, 6)) / 10:g}%"


def named(leaks: Sequence[Leak]) -> str:
    numbers = ", ".join(leak.name for leak in leaks[:6])
    more = f" and {len(leaks) - 6} more" if len(leaks) > 6 else ""
    return f"leak{'s' * (len(leaks) > 1)} {numbers}{more}"


def _outcome(index_db: float | None) -> str:
    return printed_index(index_db) + ", which fails" * _fails(index_db)


def _levels(leak: Leak, uhf: bool = False) -> list[LeakLevel]:
    """The leak's levels on the frequencies that count."""
    return [level for level in leak.levels if uhf or not level.is_uhf]


def _is_doubtful(leak: Leak, uhf: bool) -> bool:
    return any(set(level.reasons) - {VHF_BLANK} and (uhf or not level.is_uhf) for level in leak.levels)


def _counts_at_uhf(leak: Leak) -> bool:
    return any(level.is_uhf and _test_field_uv_m(level) >= _COUNTED_FROM_UV_M for level in leak.levels)


def _test_field_uv_m(level: LeakLevel) -> float:
    return level.likely_uv_m * (_DIGITAL_GAIN if level.is_digital else 1.0)


def _as_on(leak: Leak, day: date) -> Leak:
    """The leak with the level that the repairs before `day` had left."""
    earlier = [each for each in leak.attempts if each.day < day]
    if not earlier or not (left_uv_m := earlier[-1].after_uv_m):
        return leak
    like = leak.levels or (LeakLevel(0.0),)
    levels = tuple(
        LeakLevel(left_uv_m, frequency_hz=each.frequency_hz, signal=each.signal, band=each.band)
        for each in like
    )
    return replace(leak, levels=levels)


_Fields = tuple[float, float, float]


def _fields(leak: Leak, as_found: bool, uhf: bool) -> _Fields:
    """Its strongest field of the test signal at 3 m: as read, raised to any estimate, and at the most."""
    left_uv_m = None
    if not as_found and (leak.repaired or leak.attempts):
        left_uv_m = leak.left_uv_m or (0.0 if leak.repaired else None)
    read = likely = most = 0.0 if leak.levels else left_uv_m or 0.0
    for level in leak.levels:
        if uhf or not level.is_uhf:
            gain = _DIGITAL_GAIN if level.is_digital else 1.0
            field_uv_m = gain * (level.field_uv_m_at_3m if left_uv_m is None else left_uv_m)
            if field_uv_m > most:
                most = field_uv_m
            if field_uv_m > read and (left_uv_m or not level.below):
                read = field_uv_m
            if left_uv_m is None and (estimate := level.estimate):
                likely = max(likely, gain * estimate.field_uv_m)
                most = max(most, gain * estimate.field_uv_m * amplitude_from_db(estimate.error_db))
    return read, max(read, likely), most


def _counted(leaks: list[Leak], fields: list[_Fields]) -> list[Counted]:
    counted = [
        Counted(leak, likely, likely > read)
        for leak, (read, likely, _) in zip(leaks, fields, strict=True)
        if likely >= _COUNTED_FROM_UV_M
    ]
    return sorted(counted, key=lambda each: -each.field_uv_m)


def _why_left_out(leak: Leak, as_found: bool, uhf: bool) -> str:
    if leak.repaired and not as_found:
        return "repaired"
    if not (levels := _levels(leak, uhf)):
        return "uhf" if leak.levels else "no-level"
    return "not-read" if all(level.below for level in levels) else "under-50"


def _index_db(fields_uv_m: Iterable[float], coverage: float) -> float | None:
    total = math.fsum(each * each for each in fields_uv_m if each >= _COUNTED_FROM_UV_M)
    return 10 * math.log10(total / coverage) if total else None


def _fails(index_db: float | None) -> bool:
    return index_db is not None and index_db > thresholds.INDEX_LIMIT_DB


def _check_unmeasured(leaks: list[Leak], fields: list[_Fields], coverage: float) -> Iterator[Finding]:
    """Estimates, and bounds such as "<5". A pass must hold with each of them at its highest."""
    unmeasured = [
        leak
        for leak, (read, _, most) in zip(leaks, fields, strict=True)
        if most > read and most >= _COUNTED_FROM_UV_M
    ]
    most_db = _index_db([most for _, _, most in fields], coverage) if unmeasured else None
    effect = Effect.WITHHOLDS_PASS if _fails(most_db) else Effect.WARNS
    if estimated := by_severity(leak for leak in unmeasured if leak.estimate):
        message = (
            f"Measure {named(estimated)} at 3 m: the level is only estimated from a drive. With each "
            f"estimate raised by its error, the index would be {_outcome(most_db)}."
        )
        yield Finding("estimated", effect, message)
    if bounded := [leak for leak in unmeasured if any(level.below for level in leak.levels)]:
        message = (
            f"Measure {named(bounded)} from nearer: nothing was read, but from so far that a leak of 50 µV/m "
            f"could hide. At the most, the index would be {_outcome(most_db)}."
        )
        yield Finding("below-floor", effect, message)


def _check_blanks(
    leaks: list[Leak], fields: list[_Fields], with_uhf: list[_Fields], above: list[int], coverage: float
) -> Iterator[Finding]:
    """Leaks whose VHF cell is empty. A pass must hold with each as strong there as it is at UHF."""
    blank = {
        at: leaks[at]
        for at in above
        if with_uhf[at][1] >= _COUNTED_FROM_UV_M and not _levels(leaks[at])
        if any(VHF_BLANK in level.reasons for level in leaks[at].levels)
    }
    if blank:
        most_db = _index_db(
            ((with_uhf if at in blank else fields)[at][1] for at in range(len(leaks))), coverage
        )
        message = (
            f"Give the VHF level of {named(list(blank.values()))}, or write ND if nothing was read: the cell "
            f"is empty. If it is as strong as at UHF, the index is {_outcome(most_db)}."
        )
        yield Finding(VHF_BLANK, Effect.WITHHOLDS_PASS if _fails(most_db) else Effect.WARNS, message)


def _check_examination(leaks: list[Leak], coverage: float, as_found: bool, uhf: bool) -> Iterator[Finding]:
    """The reasons why the true index may be higher."""
    if coverage < thresholds.LEAST_COVERAGE:
        message = (
            f"Only {percent(coverage)} of the plant was examined, and 76.611 asks for 75%, the worst parts "
            "included. Examine more of it, or test the airspace."
        )
        yield Finding("coverage", Effect.WITHHOLDS_PASS, message)
    open_leaks = [leak for leak in leaks if as_found or not leak.repaired]
    if blank := [leak for leak in open_leaks if not leak.levels]:
        message = f"No level is given for {named(blank)}. Measure it, and enter it."
        yield Finding("no-level", Effect.WITHHOLDS_PASS, message)
    if uncertain := [leak for leak in open_leaks if _is_doubtful(leak, uhf)]:
        codes = {code for leak in uncertain for level in _levels(leak, uhf) for code in level.reasons}
        message = (
            f"The field may be stronger than logged ({', '.join(sorted(codes))}) at {named(uncertain)}. "
            "Measure again, and enter the level."
        )
        yield Finding("doubtful-level", Effect.WITHHOLDS_PASS, message)
    if any(leak.levels for leak in leaks) and not any(_levels(leak, uhf) for leak in leaks):
        message = (
            "Every level was measured above 400 MHz, so nothing shows that the aeronautical band was "
            "examined. Measure at 108-137 MHz, or count UHF leaks if you have correlated them to that band."
        )
        yield Finding("uhf-only", Effect.WITHHOLDS_PASS, message)


def _counted_level(leak: Leak) -> LeakLevel:
    if len(leak.levels) == 1:
        return leak.levels[0]
    return max(_levels(leak) or leak.levels or [LeakLevel(0.0)], key=_test_field_uv_m)


def _check_levels(
    leaks: list[Leak], counted: list[Counted], left_out: dict[str, list[Leak]]
) -> list[Finding]:
    """Warnings about how the levels were measured."""
    levels = [(each.leak, _counted_level(each.leak)) for each in counted]
    low_hz, high_hz = thresholds.TEST_BAND_HZ
    concerned = {
        ("simulated", "Simulated, and not to be filed: {}."): [leak for leak in leaks if leak.simulated],
        ("digital", "Measured on a digital channel, so raised by 1.2 dB to the test signal's level: {}."): [
            leak for leak, level in levels if level.is_digital
        ],
        ("signal-unstated", "Taken as measured on the test signal, not on a digital channel: {}."): [
            leak for leak, level in levels if level.signal is None
        ],
        ("scaled", "Scaled to 3 m by 1/distance, which is practice and not in the rule: {}."): [
            leak for leak, level in levels if abs(level.distance_m - 3) > 0.1
        ],
        ("test-frequency", "Measured outside 108-137 MHz, so to be correlated to that band: {}."): [
            leak for leak, level in levels if not low_hz <= (level.frequency_hz or low_hz) <= high_hz
        ],
        ("not-located", "Marked by a drive with no estimate, so stronger if further from the road: {}."): [
            leak for leak in leaks if leak.origin == LeakOrigin.DRIVE and not (leak.repairs or leak.estimate)
        ],
        ("repair-unmeasured", "Taken as gone, though no level after the repair is given: {}."): [
            leak for leak in left_out.get("repaired", []) if leak.after_uv_m is None
        ],
    }
    return [
        Finding(code, Effect.WARNS, text.format(named(each)))
        for (code, text), each in concerned.items()
        if each
    ]
