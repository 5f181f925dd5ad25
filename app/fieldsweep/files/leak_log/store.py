"""The leak log's file. Each change is one SQLite transaction, on the disk before the call returns."""

import os
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from fieldsweep.engine.leakage.geo import Position
from fieldsweep.engine.leakage.leak import TRACK_POINT, Leak, LeakLevel, LeakOrigin, LogBook, Track, merged
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.errors import InputError
from fieldsweep.files.workspace.storage import check_writable

VERSION = 1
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
_APPLICATION_ID = int.from_bytes(b"FsLk")
_SCHEMA = (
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
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
_INSERT_LEVEL = "INSERT INTO level VALUES (?, ?, ?, ?, ?, ?)"
_REMEDIES = {
    "SQLITE_BUSY": "Close the other program that is writing to it, and try again.",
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
    """A leak log's file, or with no path a log in memory. Use it from the thread that opened it."""

    def __init__(self, path: str | os.PathLike[str] | None, create: bool = False) -> None:
        self.path = None if path is None else Path(path)
        if self.path and not self.path.is_file():
            if not create:
                raise InputError(f"There is no leak log '{self.path}'. Check the path.")
            check_writable(self.path)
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

    def read(self) -> LogBook:
        with self._transaction("DEFERRED"):
            track = np.fromiter(self._db.execute("SELECT * FROM track ORDER BY rowid"), TRACK_POINT)
            return LogBook(self._leaks(), track, dict(self._db.execute("SELECT * FROM detail")))

    def leaks(self) -> tuple[Leak, ...]:
        with self._transaction("DEFERRED"):
            return self._leaks()

    def add(self, leak: Leak) -> Leak:
        """Add it as a new leak. Returns it with its number."""
        with self._transaction():
            return self._write(replace(leak, number=0))

    def record(self, leak: Leak) -> tuple[Leak, bool]:
        """Add it, or merge it into a logged leak at that place. Returns the leak, and whether it is new."""
        with self._transaction():
            leak = merged(replace(leak, number=0), self._leaks())
            return self._write(leak), not leak.number

    def add_missing(self, leaks: Iterable[Leak]) -> list[Leak]:
        """Add those that the log lacks, in one transaction. A second import of one file adds nothing."""
        with self._transaction():
            present, added = Counter(map(_identity, self._leaks())), []
            for leak in leaks:
                present[_identity(leak)] -= 1
                if present[_identity(leak)] < 0:
                    added.append(self._write(replace(leak, number=0)))
            return added

    def change(self, number: int, change: Callable[[Leak], Leak]) -> Leak:
        with self._transaction():
            return self._write(change(self._leak(number)))

    def remove(self, number: int) -> None:
        with self._transaction():
            self._db.execute("DELETE FROM leak WHERE number = ?", [self._leak(number).number])

    def extend_track(self, points: Track) -> None:
        with self._transaction():
            self._db.executemany("INSERT INTO track VALUES (?, ?, ?, ?, ?, ?)", points.tolist())

    def set_details(self, details: Mapping[str, str]) -> None:
        with self._transaction():
            rows = [(name, _storable(value)) for name, value in details.items()]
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
                for statement in _SCHEMA:
                    self._db.execute(statement)
            (application,) = self._db.execute("PRAGMA application_id").fetchone()
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if application != _APPLICATION_ID:
            raise InputError(f"'{self.path}' is not a leak log. Choose another file.")
        if version > VERSION:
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
        except (ValueError, TypeError) as error:
            raise InputError(
                f"'{self.path}' holds a value that Fieldsweep did not write ({error}). Undo that edit, "
                "or restore the log from a copy."
            ) from error

    @contextmanager
    def _transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        with self._as_input_errors(), self._db:
            self._db.execute(f"BEGIN {kind}")
            yield

    def _leak(self, number: int) -> Leak:
        if leak := next((leak for leak in self._leaks() if leak.number == number), None):
            return leak
        raise InputError(f"The log has no leak {number}. List the log to see its numbers.")

    def _leaks(self) -> tuple[Leak, ...]:
        levels = defaultdict(list)
        for number, field_uv_m, distance_m, frequency_hz, signal, reasons in self._db.execute(
            "SELECT * FROM level ORDER BY rowid"
        ):
            level = LeakLevel(
                field_uv_m, distance_m, frequency_hz, signal and Signal(signal), (*reasons.split(),)
            )
            levels[number].append(level)
        return tuple(_from_row(row, levels[row[0]]) for row in self._db.execute("SELECT * FROM leak"))

    def _write(self, leak: Leak) -> Leak:
        row = (
            leak.number or None,
            leak.found and leak.found.isoformat(),
            leak.position and leak.position.latitude_deg,
            leak.position and leak.position.longitude_deg,
            *map(_storable, (leak.address, leak.cause, leak.notes)),
            leak.repaired and leak.repaired.isoformat(),
            leak.after_uv_m,
            leak.origin.value,
            leak.simulated,
        )
        self._db.execute("DELETE FROM leak WHERE number = ?", [leak.number])
        number = self._db.execute(f"INSERT INTO leak VALUES ({', '.join('?' * len(row))})", row).lastrowid
        for level in leak.levels:
            values = level.field_uv_m, level.distance_m, level.frequency_hz, level.signal
            self._db.execute(_INSERT_LEVEL, (number, *values, " ".join(level.reasons)))
        return replace(leak, number=number or 0)


def _from_row(row: tuple[Any, ...], levels: list[LeakLevel]) -> Leak:
    number, found, latitude, longitude, address, cause, notes, repaired, after_uv_m, origin, simulated = row
    return Leak(
        number=number,
        found=_moment(found),
        levels=tuple(levels),
        position=None if latitude is None else Position(latitude, longitude),
        address=address,
        cause=cause,
        notes=notes,
        repaired=_moment(repaired),
        after_uv_m=after_uv_m,
        origin=LeakOrigin(origin),
        simulated=bool(simulated),
    )


def _moment(text: str | None) -> date | None:
    if text is None:
        return None
    return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)


def _storable(text: str) -> str:
    """The text as valid Unicode. A terminal in another encoding can pass bytes that are no characters."""
    return text.encode("utf-8", "replace").decode("utf-8")


def _identity(leak: Leak) -> tuple[object, ...]:
    """What stays the same through an export and an import."""
    return leak.found, leak.address or str(leak.position), f"{leak.field_uv_m_at_3m:.2f}"
