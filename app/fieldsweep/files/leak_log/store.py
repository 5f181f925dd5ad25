"""The leak log's file. Each change is one SQLite transaction, on the disk before the call returns."""

import math
import os
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path
from typing import Self

import numpy as np

from fieldsweep.engine.leakage.geo import M_PER_DEG, Position
from fieldsweep.engine.leakage.leak import (
    SAMPLE,
    TRACK_POINT,
    CheckRecord,
    Leak,
    LogBook,
    RepairAttempt,
    Samples,
    Strand,
    Track,
    merged,
)
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log import schema
from fieldsweep.files.workspace.storage import check_writable

ENDING = ".leaks"
DETAILS = {  # what Form 320 asks beside the index, by the names under which a log keeps it
    "operator": "Cable system owner",
    "community": "Community, CUID and PSID",
    "responsible": "Person responsible",
    "plant": "Miles of plant tested",
    "coverage": "Share of plant tested",
    "period": "Period of the test",
    "equipment": "Equipment and calibration",
    "frequencies": "Aeronautical frequencies in use",
}
_REMEDIES = {
    "SQLITE_BUSY": "Close the other program that is writing to it, and try again.",
    **dict.fromkeys(
        ("SQLITE_CANTOPEN", "SQLITE_READONLY"),
        "Close any program that has it open, and check that you may write to it and to its folder.",
    ),
    "SQLITE_FULL": "Free some space on its disk.",
    "SQLITE_NOTADB": "If it is a spreadsheet, import it into a log.",
    "SQLITE_CORRUPT": "Restore it from a copy.",
}


def is_log(path: Path) -> bool:
    """Whether it is an SQLite file, which no spreadsheet is."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as stream:
            return stream.read(16) == b"SQLite format 3\0"
    except OSError:
        return False


class LeakLog:
    """A leak log's file, or with no path a log in memory. Use it from the thread that opened it.

    A file of an earlier version is left as it is by reading, and is upgraded with its first change.
    """

    def __init__(self, path: str | os.PathLike[str] | None, create: bool = False) -> None:
        self.path = None if path is None else Path(path)
        if self.path and not self.path.is_file():
            if not create:
                raise InputError(f"There is no leak log '{self.path}'. Check the path.")
            check_writable(self.path, database=True)
        with self._as_input_errors():
            self._db = sqlite3.connect(
                self.path.absolute() if self.path else ":memory:", isolation_level=None
            )
        try:
            self._prepare(create or path is None)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def copy(self) -> "LeakLog":
        """The same log in memory."""
        copy = LeakLog(None)
        with self._reading():
            self._db.backup(copy._db)
        return copy

    def read(self) -> LogBook:
        with self._reading():
            track = np.fromiter(self._db.execute("SELECT * FROM track ORDER BY rowid"), TRACK_POINT)
            details = dict(self._db.execute("SELECT * FROM detail"))
            return LogBook(self._leaks(), track, details, self.checks(), self.strand())

    def leaks(self) -> tuple[Leak, ...]:
        with self._reading():
            return self._leaks()

    def checks(self) -> tuple[CheckRecord, ...]:
        """The meter's daily checks, the earliest first."""
        with self._reading():
            checks = map(schema.check_of, self._db.execute("SELECT * FROM daily_check ORDER BY rowid"))
            return tuple(sorted(checks, key=lambda check: check.time.timestamp()))

    def strand(self) -> Strand:
        with self._reading():
            content = b"".join(spans for (spans,) in self._db.execute("SELECT spans FROM strand"))
            return np.frombuffer(content, "<f8").reshape(-1, 2, 2)

    def samples(self, around: Position | None = None, reach_m: float = 0.0) -> Samples:
        """The drives' readings: all, or those in a square that reaches so far from a place."""
        query, bounds = "SELECT * FROM sample", []
        if around:
            north_deg = reach_m / M_PER_DEG
            query += " WHERE latitude_deg BETWEEN ? AND ? AND abs(longitude_deg - ?) NOT BETWEEN ? AND ?"
            east_deg = north_deg / max(math.cos(math.radians(around.latitude_deg)), 1e-3)
            bounds = [around.latitude_deg - north_deg, around.latitude_deg + north_deg]
            bounds += [around.longitude_deg, east_deg, 360 - east_deg]
        with self._reading():
            return np.fromiter(self._db.execute(query, bounds), SAMPLE)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Makes the changes within it one transaction."""
        with self._transaction("IMMEDIATE"):
            schema.upgrade(self._db)
            yield

    def add(self, leak: Leak) -> Leak:
        """Add it as a new leak. Returns it with its number."""
        return self.put([replace(leak, number=0)])[0]

    def put(self, leaks: Iterable[Leak]) -> list[Leak]:
        """Write each in place of the leak with its number, or as a new one if that is 0."""
        with self.changing():
            unused, leaks = self._unused(), list(leaks)
            known = [(leak.number,) for leak in leaks if leak.number]
            self._db.executemany("DELETE FROM leak WHERE number = ?", known)
            return self._put(leak if leak.number else leak.numbered(next(unused)) for leak in leaks)

    def record(self, leak: Leak) -> tuple[Leak, bool]:
        """Add it, or merge it into a logged leak at that place. Returns the leak, and whether it is new."""
        with self.changing():
            leak = merged(replace(leak, number=0), self._leaks())
            return self.put([leak])[0], not leak.number

    def add_missing(self, leaks: Iterable[Leak]) -> list[Leak]:
        """Add those that the log lacks, in one transaction. A second import of one file adds nothing."""
        return self.add_or_match(leaks)[0]

    def add_or_match(self, leaks: Iterable[Leak]) -> tuple[list[Leak], list[tuple[Leak, Leak]]]:
        """Add those that the log lacks. Returns them, and the others as pairs: as logged, and as offered."""
        with self.changing():
            present: defaultdict[object, list[Leak]] = defaultdict(list)
            for leak in self._leaks():
                present[_identity(leak)].append(leak)
            if not present:
                return self._put(map(Leak.numbered, leaks, self._unused())), []
            missing, matched = [], []
            for leak in leaks:
                logged = present.get(_identity(leak), [])
                alike = [each for each in logged if each.reference == leak.reference] or [
                    each for each in logged if not (each.reference and leak.reference)
                ]
                if alike:
                    logged.remove(alike[0])
                    matched.append((alike[0], leak))
                else:
                    missing.append(leak)
            return self._put(map(Leak.numbered, missing, self._unused())), matched

    def change(self, number: int, change: Callable[[Leak], Leak]) -> Leak:
        with self.changing():
            return self.put([change(self._leak(number))])[0]

    def remove(self, number: int) -> None:
        with self.changing():
            self._db.execute("DELETE FROM leak WHERE number = ?", [self._leak(number).number])

    def add_check(self, check: CheckRecord) -> None:
        with self.changing():
            self._insert("daily_check", [schema.check_row(check)])

    def extend_track(self, points: Track) -> None:
        with self.changing():
            self._insert("track", points.tolist())

    def add_samples(self, samples: Samples) -> None:
        """Those that the log has already are skipped."""
        with self.changing():
            self._db.executemany("INSERT OR IGNORE INTO sample VALUES (?, ?, ?, ?, ?)", samples.tolist())

    def set_strand(self, strand: Strand) -> None:
        with self.changing():
            self._db.execute("DELETE FROM strand")
            self._insert("strand", [(strand.astype("<f8").tobytes(),)])

    def set_details(self, details: Mapping[str, str]) -> None:
        with self.changing():
            rows = [(name, schema.storable(value)) for name, value in details.items()]
            self._db.executemany("INSERT OR REPLACE INTO detail VALUES (?, ?)", rows)

    def _prepare(self, create: bool) -> None:
        with self._as_input_errors():
            # A rollback journal leaves one file, which can be copied. The syncs guard against power loss.
            for setting in ("synchronous = EXTRA", "fullfsync = ON", "foreign_keys = ON"):
                self._db.execute(f"PRAGMA {setting}")
        with self._transaction("DEFERRED"):
            if create and not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                if self.path and self.path.stat().st_size == 1:  # SQLite takes one byte for an empty file
                    raise sqlite3.DatabaseError("file is not a database")
                schema.upgrade(self._db)
            (application,) = self._db.execute("PRAGMA application_id").fetchone()
            version = schema.version_of(self._db)
        if application != schema.APPLICATION_ID or version < 1:
            raise InputError(f"'{self.path}' is not a leak log. Choose another file.")
        if version > schema.VERSION:
            raise InputError(
                f"'{self.path}' is a leak log of a later Fieldsweep. Update Fieldsweep to open it."
            )

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            remedy = _REMEDIES.get(name, "Check that it is a leak log, and that you may write to its folder.")
            raise InputError(f"Cannot use the leak log '{self.path}': {error}. {remedy}") from error
        except InputError:
            raise
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(
                f"'{self.path}' holds a value that Fieldsweep did not write ({error}). Undo that edit, "
                "or restore the log from a copy."
            ) from error

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[None]:
        if self._db.in_transaction:
            yield
            return
        with self._as_input_errors(), self._db:
            self._db.execute(f"BEGIN {kind}")
            yield

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._transaction("DEFERRED"):
            if schema.version_of(self._db) == schema.VERSION:
                yield
                return
            file = self._db  # read an upgraded copy, since the file may be read-only, or another truck's
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
                file.backup(copy)
                schema.upgrade(copy)
                self._db = copy
                try:
                    yield
                finally:
                    self._db = file

    def _unused(self) -> Iterator[int]:
        (last,) = self._db.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = 'leak'").fetchone()
        return count((last or 0) + 1)

    def _put(self, numbered: Iterable[Leak]) -> list[Leak]:
        leaks = list(numbered)
        self._insert("leak", [schema.leak_row(leak) for leak in leaks])
        self._insert("level", [schema.level_row(leak.number, at) for leak in leaks for at in leak.levels])
        attempts = [(leak.number, attempt) for leak in leaks for attempt in leak.attempts]
        self._insert(
            "attempt",
            [(at, each.day.isoformat(), each.after_uv_m, int(each.is_repair)) for at, each in attempts],
        )
        return leaks

    def _insert(self, table: str, rows: Sequence[schema.Row]) -> None:
        if not rows:
            return
        # Binding None is slow, so an empty column is left to the statement.
        columns = [each if each.count(None) < len(rows) else None for each in zip(*rows, strict=True)]
        places = ", ".join("?" if each else "NULL" for each in columns)
        self._db.executemany(
            f"INSERT INTO {table} VALUES ({places})", zip(*filter(None, columns), strict=True)
        )

    def _leak(self, number: int) -> Leak:
        if leak := next((leak for leak in self._leaks() if leak.number == number), None):
            return leak
        raise InputError(f"The log has no leak {number}. List the log to see its numbers.")

    def _leaks(self) -> tuple[Leak, ...]:
        levels, attempts = defaultdict(list), defaultdict(list)
        for row in self._db.execute("SELECT * FROM level ORDER BY rowid"):
            levels[row[0]].append(schema.level_of(row))
        for number, day, after_uv_m, is_repair in self._db.execute("SELECT * FROM attempt ORDER BY rowid"):
            attempts[number].append(RepairAttempt(date.fromisoformat(day), after_uv_m, bool(is_repair)))
        rows = self._db.execute("SELECT * FROM leak")
        return tuple(schema.leak_of(row, levels[row[0]], attempts.get(row[0], [])) for row in rows)


def _identity(leak: Leak) -> tuple[object, ...]:
    """What stays the same through an export and an import."""
    return leak.found, leak.address or str(leak.position), f"{leak.field_uv_m_at_3m:.2f}"
