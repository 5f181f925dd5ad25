"""The tables of a leak log, and the rows that stand for its values."""

import sqlite3
from datetime import date, datetime
from typing import Any

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import (
    CheckRecord,
    Estimate,
    Leak,
    LeakBand,
    LeakLevel,
    LeakOrigin,
    RepairAttempt,
)
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.verdict.decide import Verdict

Row = tuple[Any, ...]
APPLICATION_ID = int.from_bytes(b"FsLk")
_ESTIMATE_COLUMNS = (
    *("estimate_uv_m", "error_db", "latitude_deg", "longitude_deg", "error_m", "from_road_m"),
    *("other_latitude_deg", "other_longitude_deg"),
)
_STEPS = (  # each makes the next version from the one before, so a new log and an old one end up alike
    (
        """CREATE TABLE leak (
            number INTEGER PRIMARY KEY AUTOINCREMENT, found TEXT, latitude_deg REAL, longitude_deg REAL,
            address TEXT NOT NULL, cause TEXT NOT NULL, notes TEXT NOT NULL, repaired TEXT, after_uv_m REAL,
            origin TEXT NOT NULL, simulated INTEGER NOT NULL)""",
        """CREATE TABLE level (
            leak INTEGER NOT NULL REFERENCES leak ON DELETE CASCADE, field_uv_m REAL NOT NULL,
            distance_m REAL NOT NULL, frequency_hz REAL, signal TEXT, doubts TEXT NOT NULL)""",
        "CREATE INDEX level_by_leak ON level (leak)",
        """CREATE TABLE track (
            time_s REAL NOT NULL, latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL,
            field_uv_m REAL NOT NULL, joined INTEGER NOT NULL, simulated INTEGER NOT NULL)""",
        "CREATE TABLE detail (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ),
    (
        "ALTER TABLE leak ADD COLUMN reference TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE level ADD COLUMN below INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE level ADD COLUMN band TEXT",
        *(f"ALTER TABLE level ADD COLUMN {name} REAL" for name in _ESTIMATE_COLUMNS),
        "ALTER TABLE track ADD COLUMN reach_m REAL NOT NULL DEFAULT 0",
        """CREATE TABLE attempt (
            leak INTEGER NOT NULL REFERENCES leak ON DELETE CASCADE, day TEXT NOT NULL, after_uv_m REAL)""",
        "CREATE INDEX attempt_by_leak ON attempt (leak)",
        """CREATE TABLE sample (
            time_s REAL NOT NULL, latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL,
            frequency_hz REAL NOT NULL, field_uv_m REAL NOT NULL)""",
        "CREATE UNIQUE INDEX sample_by_place ON sample (latitude_deg, longitude_deg, frequency_hz, time_s)",
        """CREATE TABLE daily_check (
            time TEXT NOT NULL, frequency_hz REAL NOT NULL, expected_uv_m REAL NOT NULL, measured_uv_m REAL,
            result TEXT NOT NULL, note TEXT NOT NULL, simulated INTEGER NOT NULL)""",
        "CREATE TABLE strand (spans BLOB NOT NULL)",  # a `Strand`, as little-endian doubles
    ),
    (
        "ALTER TABLE attempt ADD COLUMN is_repair INTEGER NOT NULL DEFAULT 1",
        "UPDATE attempt SET is_repair = 0 WHERE after_uv_m IS NULL",  # only a reopening had no level
    ),
)
VERSION = len(_STEPS)
_NO_ESTIMATE = (None,) * len(_ESTIMATE_COLUMNS)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def upgrade(db: sqlite3.Connection) -> None:
    """Bring a log, or an empty file, to the present version. Call it within a transaction."""
    if (version := version_of(db)) < VERSION:
        for step in _STEPS[version:]:
            for statement in step:
                db.execute(statement)
        db.execute(f"PRAGMA user_version = {VERSION}")


def storable(text: str) -> str:
    """The text as valid Unicode. A terminal in another encoding can pass bytes that are no characters."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode("utf-8")


def leak_row(leak: Leak) -> Row:
    return (
        leak.number,
        leak.found and leak.found.isoformat(),
        *_degrees(leak.position),
        *map(storable, (leak.address, leak.cause, leak.notes)),
        leak.repaired and leak.repaired.isoformat(),
        leak.after_uv_m,
        str(leak.origin),
        int(leak.simulated),
        storable(leak.reference),
    )


def leak_of(row: Row, levels: list[LeakLevel], attempts: list[RepairAttempt]) -> Leak:
    number, found, north, east, address, cause, notes, repaired, after, origin, simulated, reference = row
    return Leak(
        number=number,
        reference=reference,
        found=_moment(found),
        levels=tuple(levels),
        position=_position(north, east),
        address=address,
        cause=cause,
        notes=notes,
        repaired=_moment(repaired),
        after_uv_m=after,
        attempts=tuple(attempts),
        origin=LeakOrigin(origin),
        simulated=bool(simulated),
    )


def level_row(number: int, level: LeakLevel) -> Row:
    estimated: Row = _NO_ESTIMATE
    if fit := level.estimate:
        place = *_degrees(fit.position), fit.error_m, fit.from_road_m, *_degrees(fit.other_side)
        estimated = fit.field_uv_m, fit.error_db, *place
    read = level.field_uv_m, level.distance_m, level.frequency_hz, level.signal and str(level.signal)
    return (
        number,
        *read,
        " ".join(level.reasons),
        int(level.below),
        level.band and str(level.band),
        *estimated,
    )


def level_of(row: Row) -> LeakLevel:
    _, field_uv_m, distance_m, frequency_hz, signal, reasons, below, band, *fit = row
    estimate = None
    if fit[0] is not None:
        estimate = Estimate(fit[0], fit[1], Position(*fit[2:4]), fit[4], fit[5], _position(*fit[6:]))
    read = field_uv_m, distance_m, frequency_hz, signal and Signal(signal)
    return LeakLevel(*read, (*reasons.split(),), bool(below), estimate, band and LeakBand(band))


def check_row(check: CheckRecord) -> Row:
    levels = check.expected_uv_m, check.measured_uv_m
    outcome = str(check.result), storable(check.note), int(check.simulated)
    return check.time.isoformat(), check.frequency_hz, *levels, *outcome


def check_of(row: Row) -> CheckRecord:
    time, frequency_hz, expected, measured, result, note, simulated = row
    moment = datetime.fromisoformat(time)
    return CheckRecord(moment, frequency_hz, expected, measured, Verdict(result), note, bool(simulated))


def _degrees(position: Position | None) -> Row:
    return (position.latitude_deg, position.longitude_deg) if position else (None, None)


def _position(latitude_deg: float | None, longitude_deg: float) -> Position | None:
    return None if latitude_deg is None else Position(latitude_deg, longitude_deg)


def _moment(text: str | None) -> date | None:
    if text is None:
        return None
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)
