"""The daily check: a reading of a known leak proves the antenna, the path and the analyzer together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

import numpy as np

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.leakage.reading import (
    FEW_BURSTS,
    NO_BURST,
    NOISE_FELL,
    NOISE_FLOOR,
    UNCONFIRMED,
    LeakReading,
)
from fieldsweep.engine.leakage.thresholds import CHECK_TOLERANCE_DB, HIGHEST_COUNTED_HZ
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.units.conversions import amplitude_from_db, db_from_amplitude
from fieldsweep.engine.units.quantities import format_frequency, parse_level, split_quantity
from fieldsweep.engine.verdict.decide import Verdict, decide
from fieldsweep.errors import InputError

_CHECK_FAILED = "daily-check"
# These say why a leak cannot be passed. The check itself shows whether its level is read right.
_NOT_OF_THE_LEVEL = (
    NOISE_FLOOR,
    NO_BURST,
    FEW_BURSTS,
    NOISE_FELL,
    _CHECK_FAILED,
    UNCONFIRMED,
    "sync-peak",
    "undersampled",
)
_SAME_BAND = 1.2  # a check holds for frequencies within this ratio


def known_leak_uv_m(known: str | float) -> float:
    """A known leak's field. A bare number is in µV/m."""
    text = str(known)
    level_db, unit = parse_level(f"{text} uV/m" if (parts := split_quantity(text)) and not parts[1] else text)
    if unit != "dBuV/m" or abs(level_db) > 180:
        raise InputError(f"'{known}' is not the field of a leak. Give it as in 50uV/m.")
    return amplitude_from_db(level_db)


def daily_check(reading: LeakReading, known_uv_m: float) -> CheckRecord:
    """Compare a reading with the field that the known leak gives at the antenna's place."""
    findings = [
        Finding(each.code, Effect.VOIDS, each.message)
        for each in reading.reasons
        if each.code not in _NOT_OF_THE_LEVEL
    ]
    measured_uv_m = reading.field_uv_m if reading.above_noise else None
    known = f"the known leak of {microvolts(known_uv_m)} µV/m"
    if measured_uv_m:
        error_db = db_from_amplitude(measured_uv_m / known_uv_m)
        note = (
            f"It reads {microvolts(measured_uv_m)} µV/m, {abs(error_db):.1f} dB "
            f"{'over' if error_db > 0 else 'under'} {known}."
        )
    else:  # it reads at least this much too low
        error_db = db_from_amplitude((reading.floor_uv_m or known_uv_m) / known_uv_m)
        note = f"It does not see {known}."
        if error_db >= -CHECK_TOLERANCE_DB:
            findings.append(
                Finding(NOISE_FLOOR, Effect.VOIDS, "The noise could hide it. Use a stronger one.")
            )
    decision = decide(np.array([abs(error_db) - CHECK_TOLERANCE_DB]), findings)
    assert decision.verdict
    if decision.verdict == Verdict.FAIL:
        note += " Check the antenna, its lead, the preamp and the setup."
    elif decision.reasons:
        note += f" {decision.reasons[0].message}"
    time = datetime.fromtimestamp(reading.time_s).astimezone().replace(microsecond=0)
    return CheckRecord(
        time, reading.frequency_hz, known_uv_m, measured_uv_m, decision.verdict, note, reading.simulated
    )


def as_checked(reading: LeakReading, check: CheckRecord) -> LeakReading:
    """The reading of a check. It is no pass unless the check is one."""
    if reading.verdict != Verdict.PASS or check.result == Verdict.PASS:
        return reading
    finding = Finding(_CHECK_FAILED, Effect.WITHHOLDS_PASS, f"The daily check did not pass. {check.note}")
    decision = decide(np.array([-abs(reading.margin_db or 0.0)]), [finding])
    assert decision.verdict
    return replace(reading, verdict=decision.verdict, reasons=decision.reasons)


def check_all_checks(checks: Sequence[CheckRecord], uhf: bool, since: date | None) -> Iterator[Finding]:
    """What a log's failed checks mean for its index. `uhf` says that every band counts."""
    failed = [each for each in checks if each.result == Verdict.FAIL]
    standing = [
        finding
        for frequency_hz in dict.fromkeys(each.frequency_hz for each in failed)
        if uhf or frequency_hz <= HIGHEST_COUNTED_HZ
        for finding in check_last_check(checks, frequency_hz)
    ]
    days = sorted({each.time.date() for each in failed if each.time.date() >= (since or date.min)})
    if standing:
        yield standing[0]
    elif days:
        message = (
            f"A daily check failed on {', '.join(map(str, days[-6:]))}. Drive again what that meter had "
            "examined since its last good check: it may have missed leaks."
        )
        yield Finding(_CHECK_FAILED, Effect.WARNS, message)


def _last_check(checks: Iterable[CheckRecord], frequency_hz: float) -> CheckRecord | None:
    """The latest that passed or failed in this band. `checks` are in the order of time."""
    decided = [
        each
        for each in checks
        if each.result != Verdict.INCONCLUSIVE
        and 1 / _SAME_BAND < each.frequency_hz / frequency_hz < _SAME_BAND
    ]
    return decided[-1] if decided else None


def is_checked_today(checks: Iterable[CheckRecord], frequency_hz: float) -> bool:
    last = _last_check(checks, frequency_hz)
    return last is not None and last.result == Verdict.PASS and last.time.astimezone().date() == date.today()


def check_last_check(checks: Iterable[CheckRecord], frequency_hz: float) -> Iterator[Finding]:
    if (last := _last_check(checks, frequency_hz)) and last.result == Verdict.FAIL:
        message = (
            f"The daily check at {format_frequency(last.frequency_hz, 9)} failed on {last.time:%Y-%m-%d}. "
            "Mend the antenna, the path or the setup, and check again at the known leak."
        )
        yield Finding(_CHECK_FAILED, Effect.WITHHOLDS_PASS, message)
