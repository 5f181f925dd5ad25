"""Leaks and their index in words and as data, the same for the terminal, the window and reports."""

from dataclasses import asdict
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from fieldsweep.engine.leakage.index import Counted, LeakIndex, named, percent, printed_index
from fieldsweep.engine.leakage.leak import CheckRecord, Estimate, Leak, LeakLevel, RepairAttempt
from fieldsweep.engine.leakage.thresholds import INDEX_LIMIT_DB
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.files.leak_log.coverage import StrandCoverage

if TYPE_CHECKING:
    from fieldsweep.files.leak_log.merging import Merge

REPAIR_HEADINGS = ("Repair leak", "µV/m at 3 m", "Index after", "Location")
CHECK_HEADINGS = ("Time", "Frequency", "Expected, µV/m", "Read, µV/m", "Result", "Note")
_BY_THE_FCC = " (FCC 76.611)."
_LEFT_OUT = {
    "under-50": "under 50 µV/m",
    "repaired": "repaired",
    "uhf": "above 400 MHz only",
    "not-read": "with nothing read",
    "no-level": "with no level",
}


def moment(when: date | None) -> str:
    return (
        "" if when is None else f"{when:%Y-%m-%d %H:%M}" if isinstance(when, datetime) else f"{when:%Y-%m-%d}"
    )


def figure(field_uv_m: float | None) -> str:
    return "" if field_uv_m is None else microvolts(field_uv_m).removesuffix(".00")


def label(leak: Leak, between: str = " ") -> str:
    """Our number, which commands take, with the operator's own before it."""
    own = f"{leak.reference}{between}(#{leak.number})" if leak.reference not in ("", str(leak.number)) else ""
    return (own or str(leak.number)) + f"{between}(simulated)" * leak.simulated


def strength(leak: Leak) -> str:
    """The field in µV/m at 3 m: ~ marks an estimate, and ? one that may be more."""
    if not leak.repaired and leak.left_uv_m:
        return figure(leak.left_uv_m)
    if not (level := leak.strongest):
        return ""
    if level.below:
        return _bound(level.field_uv_m_at_3m)
    return "~" * bool(level.estimate) + figure(level.likely_uv_m) + "?" * bool(level.reasons)


def _bound(field_uv_m: float) -> str:
    return f"<{figure(field_uv_m)}" if field_uv_m else "ND"


def measurement(level: LeakLevel) -> str:
    tuning = [
        format_frequency(level.frequency_hz, 7) if level.frequency_hz else (level.band or "").upper(),
        level.signal or "",
    ]
    read = (_bound if level.below else figure)(level.field_uv_m)
    parts = [
        "not detected" if read == "ND" else f"{read} µV/m at {level.distance_m:.3g} m",
        " ".join(tuning).strip(),
        *level.reasons,
    ]
    return ", ".join(filter(None, parts))


def estimated_level(estimate: Estimate) -> str:
    return f"estimated {figure(estimate.field_uv_m)} µV/m at 3 m, ±{estimate.error_db:.0f} dB"


def estimated_place(estimate: Estimate) -> str:
    side = ", on either side" * bool(estimate.other_side)
    return f"{estimate.from_road_m:.0f} m from the road{side}, ±{estimate.error_m:.0f} m"


def levels(leak: Leak) -> list[str]:
    """A line for each reading, and one for each estimate."""
    lines = []
    for level in leak.levels:
        lines += [measurement(level), *([estimated_level(level.estimate)] if level.estimate else [])]
    return lines


def attempt(repair: RepairAttempt) -> str:
    if not repair.is_repair:  # a typed one has no date of its own
        return (
            "then reopened"
            if repair.after_uv_m is None
            else f"then measured {figure(repair.after_uv_m)} µV/m"
        )
    after = "unmeasured" if repair.after_uv_m is None else f"left {figure(repair.after_uv_m)} µV/m"
    return f"{repair.day}, {after}"


def state(leak: Leak) -> str:
    if leak.repaired:
        return attempt(leak.repairs[-1])
    if leak.attempts:
        last = leak.attempts[-1]
        shown = [each for each in leak.attempts if each.is_repair][-1:] + [last] * (not last.is_repair)
        return f"open; {'tried ' * shown[0].is_repair}{', '.join(map(attempt, shown))}"
    return "open" if leak.is_open else "nothing read"


def still_open(leak: Leak) -> str:
    """What to tell someone whose repair did not close the leak; else nothing."""
    if leak.repaired or not leak.left_uv_m or leak.left_uv_m <= leak.limit_uv_m:
        return ""
    return (
        f"Leak {leak.name} stays open: {figure(leak.left_uv_m)} µV/m is over its limit of "
        f"{leak.limit_uv_m:g} µV/m at 3 m. The attempt is logged."
    )


def megahertz(leak: Leak) -> str:
    """The leak's frequencies, the strongest first."""
    ordered = sorted(leak.levels, key=lambda level: -level.likely_uv_m)
    return ", ".join(
        at.upper() if isinstance(at, str) else f"{at / 1e6:.7g}" for level in ordered if (at := level.tuning)
    )


def location(leak: Leak, between: str = "; ") -> str:
    parts = [leak.address, str(leak.place or "")]
    if (estimate := leak.estimate) and leak.place is estimate.position:
        parts.append(f"estimated: {estimated_place(estimate)}")
    return between.join(filter(None, parts))


def check_row(check: CheckRecord) -> list[str]:
    return [
        moment(check.time) + " (simulated)" * check.simulated,
        format_frequency(check.frequency_hz, 7),
        figure(check.expected_uv_m),
        figure(check.measured_uv_m) or "nothing",
        check.result.upper(),
        check.note,
    ]


def driven_summary(driven: StrandCoverage) -> str:
    left = f"{driven.left_m / 1000:.2f} of {driven.strand_m / 1000:.2f} km left to drive"
    return f"Strand examined: {percent(driven.share)}; {left}"


def merge_summary(merge: "Merge") -> str:
    track = f" Track points added: {merge.track_points}." * bool(merge.track_points)
    return f"Added {len(merge.added)}; {merge.already_logged} were in the log already.{track}"


def index_summary(index: LeakIndex) -> str:
    """The verdict in a sentence. It says so if a pass depends on leaks that were left out."""
    verdict, figure_db = index.verdict.upper(), printed_index(index.index_db)
    if index.verdict == Verdict.FAIL:
        return f"{verdict}: the index is {figure_db}, over the limit of 64{_BY_THE_FCC}"
    if index.index_db and index.index_db > INDEX_LIMIT_DB:
        return f"{verdict}: the index is {figure_db}, over the limit of 64, but only by estimated levels."
    grounds = f"the index is {figure_db}, within the limit of 64"
    grounds = "no leak counts, so there is no index" if index.index_db is None else grounds
    summary = f"{verdict}: {grounds}{_BY_THE_FCC}"
    others = {"with the levels above 400 MHz": index.with_uhf_db, "without the repairs": index.as_found_db}
    failing = [f"{how} ({printed_index(db)})" for how, db in others.items() if db and db > INDEX_LIMIT_DB]
    return f"{summary} It would fail {', or '.join(failing)}." if failing else summary


def index_facts(index: LeakIndex) -> dict[str, str]:
    """The figures for Form 320, and what they rest on."""
    facts = {
        "Index, 10 log I∞": f"{printed_index(index.index_db)} (64 or less passes)",
        "Plant examined": percent(index.coverage),
        "Leaks counted": f"{index.leaks_counted}, of 50 µV/m or more at 3 m",
    }
    if index.left_out:
        facts["Not counted"] = "; ".join(
            f"{len(leaks)} {_LEFT_OUT[why]} ({named(leaks)})" for why, leaks in index.left_out.items()
        )
    if index.as_found_db != index.index_db:
        facts["Index before repairs"] = printed_index(index.as_found_db)
    if index.without_estimates_db != index.index_db:
        facts["Index without estimates"] = printed_index(index.without_estimates_db)
    return facts


def counted_figure(counted: Counted) -> str:
    return "~" * counted.estimated + figure(counted.field_uv_m)


def repair_rows(index: LeakIndex, most: int | None = None) -> list[list[str]]:
    return [
        [label(each.leak), counted_figure(each), printed_index(each.index_db), location(each.leak)]
        for each in index.repairs[:most]
    ]


def _counted_data(counted: Counted) -> dict[str, Any]:
    return {
        "leak": counted.leak.number,
        "reference": counted.leak.reference or None,
        "field_uv_m_at_3m": counted.field_uv_m,
        "estimated": counted.estimated,
    }


def index_data(index: LeakIndex) -> dict[str, Any]:
    return {
        "verdict": index.verdict,
        "index_db": index.index_db,
        "leaks_counted": index.leaks_counted,
        "summary": index_summary(index),
        "limit_db": INDEX_LIMIT_DB,
        "coverage": index.coverage,
        "as_found_db": index.as_found_db,
        "with_uhf_db": index.with_uhf_db,
        "without_estimates_db": index.without_estimates_db,
        "counted": [_counted_data(each) for each in index.counted],
        "left_out": {why: [leak.number for leak in leaks] for why, leaks in index.left_out.items()},
        "repairs": [_counted_data(each) | {"index_db": each.index_db} for each in index.repairs],
        "reasons": [asdict(notice) for notice in index.reasons],
        "warnings": [asdict(notice) for notice in index.warnings],
    }
