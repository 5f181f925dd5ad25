"""Leaks and their index in words and as data, the same for the terminal, the window and reports."""

from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from fieldsweep.engine.leakage.index import LeakIndex, named, printed_index
from fieldsweep.engine.leakage.leak import Leak, LeakLevel
from fieldsweep.engine.leakage.thresholds import INDEX_LIMIT_DB
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.decide import Verdict

REPAIR_HEADINGS = ("Repair leak", "µV/m at 3 m", "Index after", "Location")
_LEFT_OUT = {
    "under-50": "under 50 µV/m",
    "repaired": "repaired",
    "uhf": "above 400 MHz only",
    "no-level": "with no level",
}


def moment(when: date | None) -> str:
    return (
        "" if when is None else f"{when:%Y-%m-%d %H:%M}" if isinstance(when, datetime) else f"{when:%Y-%m-%d}"
    )


def figure(field_uv_m: float | None) -> str:
    return "" if field_uv_m is None else microvolts(field_uv_m).removesuffix(".00")


def strength(leak: Leak) -> str:
    """The field in µV/m at 3 m. A question mark says that it may be more."""
    return figure(leak.field_uv_m_at_3m) + "?" * bool(leak.strongest.reasons) if leak.strongest else ""


def measurement(level: LeakLevel) -> str:
    tuning = [format_frequency(level.frequency_hz, 7) if level.frequency_hz else "", level.signal or ""]
    parts = [
        f"{figure(level.field_uv_m)} µV/m at {level.distance_m:.3g} m",
        " ".join(tuning).strip(),
        *level.reasons,
    ]
    return ", ".join(filter(None, parts))


def megahertz(leak: Leak) -> str:
    """The leak's frequencies, the strongest first."""
    levels = sorted(leak.levels, key=lambda level: -level.field_uv_m_at_3m)
    return ", ".join(f"{level.frequency_hz / 1e6:.7g}" for level in levels if level.frequency_hz)


def location(leak: Leak, between: str = "; ") -> str:
    return between.join(filter(None, [leak.address, str(leak.position or "")]))


def index_summary(index: LeakIndex) -> str:
    """The verdict in a sentence. It says so if a pass depends on leaks that were left out."""
    verdict, figure_db = index.verdict.upper(), printed_index(index.index_db)
    if index.verdict == Verdict.FAIL:
        return f"{verdict}: the index is {figure_db}, over the limit of 64."
    grounds = f"the index is {figure_db}, within the limit of 64"
    summary = f"{verdict}: {'no leak counts, so there is no index' if index.index_db is None else grounds}."
    others = {"with the levels above 400 MHz": index.with_uhf_db, "without the repairs": index.as_found_db}
    failing = [f"{how} ({printed_index(db)})" for how, db in others.items() if db and db > INDEX_LIMIT_DB]
    return f"{summary} It would fail {', or '.join(failing)}." if failing else summary


def index_facts(index: LeakIndex) -> dict[str, str]:
    """The figures for Form 320, and what they rest on."""
    facts = {
        "Index, 10 log I∞": f"{printed_index(index.index_db)} (64 or less passes)",
        "Plant examined": f"{100 * index.coverage:.6g}%",
        "Leaks counted": f"{index.leaks_counted}, of 50 µV/m or more at 3 m",
    }
    if index.left_out:
        facts["Not counted"] = "; ".join(
            f"{len(leaks)} {_LEFT_OUT[why]} ({named(leaks)})" for why, leaks in index.left_out.items()
        )
    if index.as_found_db != index.index_db:
        facts["Index before repairs"] = printed_index(index.as_found_db)
    return facts


def repair_rows(index: LeakIndex) -> list[list[str]]:
    return [
        [str(each.leak.number), figure(each.field_uv_m), printed_index(each.index_db), location(each.leak)]
        for each in index.repairs
    ]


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
        "counted": [
            {"leak": each.leak.number, "field_uv_m_at_3m": each.field_uv_m} for each in index.counted
        ],
        "left_out": {why: [leak.number for leak in leaks] for why, leaks in index.left_out.items()},
        "repairs": [
            {"leak": each.leak.number, "field_uv_m_at_3m": each.field_uv_m, "index_db": each.index_db}
            for each in index.repairs
        ],
        "reasons": [asdict(notice) for notice in index.reasons],
        "warnings": [asdict(notice) for notice in index.warnings],
    }
