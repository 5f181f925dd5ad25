"""The cumulative leakage index of 47 CFR 76.611: I∞ = Σ E² / θ, which passes at 10 log I∞ ≤ 64."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.leak import Leak, LeakLevel, day_of
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.units.conversions import amplitude_from_db
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.errors import InputError


@dataclass(frozen=True)
class Counted:
    leak: Leak
    field_uv_m: float  # at 3 m, of the test signal


@dataclass(frozen=True)
class Repair(Counted):
    index_db: float | None  # once this leak and those before it are gone


@dataclass(frozen=True)
class LeakIndex:
    verdict: Verdict
    index_db: float | None  # None if no leak counts
    coverage: float
    counted: tuple[Counted, ...]  # the strongest first
    left_out: dict[str, tuple[Leak, ...]]  # by the reason: under-50, repaired, uhf or no-level
    repairs: tuple[Repair, ...]  # the fewest that bring the index to the limit
    as_found: tuple[Counted, ...]  # the leaks that counted before any repair
    reasons: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    with_uhf_db: float | None = None  # the index if levels above 400 MHz counted too

    @property
    def leaks_counted(self) -> int:
        return len(self.counted)

    @property
    def as_found_db(self) -> float | None:
        return _index_db(self.as_found, self.coverage)


def cumulative_index(
    listed: Iterable[Leak],
    coverage: float,
    as_found: bool = False,
    uhf: bool = False,
    since: date | None = None,
) -> LeakIndex:
    """`coverage` is the share of the plant examined. `as_found` ignores repairs; `uhf` counts every
    frequency; `since` drops the leaks that were repaired before that day."""
    if not 1e-6 <= coverage <= 1:
        raise InputError(f"The coverage {coverage:g} is no share of the plant. Give one such as 0.8 or 80%.")
    leaks: list[Leak] = []
    earlier: list[Leak] = []
    for leak in listed:
        (earlier if since and leak.repaired and day_of(leak.repaired) < since else leaks).append(leak)
    counted, left_out = _count(leaks, as_found, uhf)
    index_db = _index_db(counted, coverage)
    with_uhf, found = _count(leaks, as_found, uhf=True)[0], _count(leaks, as_found=True, uhf=uhf)[0]
    with_uhf_db = _index_db(with_uhf, coverage)
    findings = [*_check_examination(leaks, coverage, as_found, uhf), *_check_levels(leaks, counted, left_out)]
    if not uhf and (left := [each.leak for each in with_uhf if _has_counting_uhf(each.leak)]):
        message = (
            f"Levels above 400 MHz are not counted ({named(left)}): they say little of the aeronautical "
            f"bands. With them the index would be {_outcome(with_uhf_db)}."
        )
        findings.append(Finding("uhf", Effect.WARNS, message))
    if not as_found and (repaired := [leak for leak in leaks if leak.repaired]):
        message = (
            f"Repaired leaks count only by their level after the repair ({named(repaired)}). "
            f"As found, the index was {_outcome(_index_db(found, coverage))}."
        )
        findings.append(Finding("repaired", Effect.WARNS, message))
    if earlier:
        message = f"Left out, as repaired before {since}: {named(earlier)}."
        findings.append(Finding("since", Effect.WARNS, message))
    elif not leaks:
        message = "No leak is listed, not even a small one. Check the file."
        findings.append(Finding("no-leaks", Effect.WARNS, message))
    # With no leak to count, the sum is 0 and has no logarithm. It is judged as 0 dB, far under the limit.
    decision = decide(np.array([(index_db or 0.0) - thresholds.INDEX_LIMIT_DB]), findings)
    assert decision.verdict
    return LeakIndex(
        verdict=decision.verdict,
        index_db=index_db,
        coverage=coverage,
        counted=tuple(counted),
        left_out={why: tuple(each) for why, each in left_out.items()},
        repairs=_repairs(counted, coverage),
        as_found=tuple(found),
        reasons=decision.reasons,
        warnings=decision.warnings,
        with_uhf_db=with_uhf_db,
    )


def printed_index(index_db: float | None) -> str:
    """Rounded up, so that an index that fails never reads 64.00."""
    return "none" if index_db is None else f"{math.ceil(round(index_db * 100, 7)) / 100:.2f}"


def named(leaks: Sequence[Leak]) -> str:
    numbers = ", ".join(str(leak.number) for leak in leaks[:6])
    more = f" and {len(leaks) - 6} more" if len(leaks) > 6 else ""
    return f"leak{'s' * (len(leaks) > 1)} {numbers}{more}"


def _outcome(index_db: float | None) -> str:
    return printed_index(index_db) + ", which fails" * _fails(index_db)


def _is_uhf(level: LeakLevel) -> bool:
    return (level.frequency_hz or 0.0) > thresholds.HIGHEST_COUNTED_HZ


def _levels(leak: Leak, uhf: bool = False) -> list[LeakLevel]:
    """The leak's levels on the frequencies that count."""
    return [level for level in leak.levels if uhf or not _is_uhf(level)]


def _is_digital(level: LeakLevel) -> bool:
    return level.signal in (Signal.DIGITAL, Signal.TAG)


def _has_counting_uhf(leak: Leak) -> bool:
    return any(_is_uhf(level) and _counts(_test_field_uv_m(level)) for level in leak.levels)


def _counts(field_uv_m: float) -> bool:
    return round(field_uv_m, 9) >= thresholds.COUNTED_FROM_UV_M  # so that 5 µV/m at 30 m is exactly 50


def _test_field_uv_m(level: LeakLevel, instead_uv_m: float | None = None) -> float:
    field_uv_m = level.field_uv_m_at_3m if instead_uv_m is None else instead_uv_m
    return field_uv_m * amplitude_from_db(thresholds.TEST_SIGNAL_OVER_DIGITAL_DB * _is_digital(level))


def _count(leaks: list[Leak], as_found: bool, uhf: bool) -> tuple[list[Counted], dict[str, list[Leak]]]:
    """The leaks that count, and the others by reason. A leak counts once, at its strongest level."""
    counted: list[Counted] = []
    left_out: dict[str, list[Leak]] = {}
    for leak in leaks:
        levels = _levels(leak, uhf)
        field_uv_m = max(map(_test_field_uv_m, levels), default=0.0)
        why = "under-50" if levels else "uhf" if leak.levels else "no-level"
        if leak.repaired and not as_found:
            like = levels if leak.levels else [LeakLevel(0.0)]
            field_uv_m = max((_test_field_uv_m(level, leak.after_uv_m or 0.0) for level in like), default=0.0)
            why = "repaired"
        if _counts(field_uv_m):
            counted.append(Counted(leak, field_uv_m))
        else:
            left_out.setdefault(why, []).append(leak)
    return sorted(counted, key=lambda each: -each.field_uv_m), left_out


def _index_db(counted: Sequence[Counted], coverage: float) -> float | None:
    return 10 * math.log10(math.fsum(each.field_uv_m**2 for each in counted) / coverage) if counted else None


def _fails(index_db: float | None) -> bool:
    return index_db is not None and index_db > thresholds.INDEX_LIMIT_DB


def _repairs(counted: list[Counted], coverage: float) -> tuple[Repair, ...]:
    """The leaks to repair: all but the weakest ones, whose sum is within the limit."""
    repairs, total = [], 0.0
    index_db: float | None = None
    for each in reversed(counted):
        without_db, total = index_db, total + each.field_uv_m**2
        if _fails(index_db := 10 * math.log10(total / coverage)):
            repairs.append(Repair(each.leak, each.field_uv_m, without_db))
    return tuple(reversed(repairs))


def _check_examination(leaks: list[Leak], coverage: float, as_found: bool, uhf: bool) -> Iterator[Finding]:
    """The reasons why the true index may be higher."""
    if coverage < thresholds.LEAST_COVERAGE:
        message = (
            f"Only {100 * coverage:.6g}% of the plant was examined, and 76.611 asks for 75%, the worst parts "
            "included. Examine more of it, or test the airspace."
        )
        yield Finding("coverage", Effect.WITHHOLDS_PASS, message)
    open_leaks = [leak for leak in leaks if as_found or not leak.repaired]
    if blank := [leak for leak in open_leaks if not leak.levels]:
        message = f"No level is given for {named(blank)}. Measure it, and enter it."
        yield Finding("no-level", Effect.WITHHOLDS_PASS, message)
    if uncertain := [leak for leak in open_leaks if any(each.reasons for each in _levels(leak, uhf))]:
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


def _check_levels(
    leaks: list[Leak], counted: list[Counted], left_out: dict[str, list[Leak]]
) -> list[Finding]:
    """Warnings about how the levels were measured."""
    levels = [
        (each.leak, max(_levels(each.leak) or each.leak.levels or [LeakLevel(0.0)], key=_test_field_uv_m))
        for each in counted
    ]
    low_hz, high_hz = thresholds.TEST_BAND_HZ
    concerned = {
        ("simulated", "Simulated, and not to be filed: {}."): [leak for leak in leaks if leak.simulated],
        ("digital", "Measured on a digital channel, so raised by 1.2 dB to the test signal's level: {}."): [
            leak for leak, level in levels if _is_digital(level)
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
        ("repair-unmeasured", "Taken as gone, though no level after the repair is given: {}."): [
            leak for leak in left_out.get("repaired", []) if leak.after_uv_m is None
        ],
    }
    return [
        Finding(code, Effect.WARNS, text.format(named(each)))
        for (code, text), each in concerned.items()
        if each
    ]
