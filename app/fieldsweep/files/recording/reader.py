"""Reading a recording, a sweep at a time: it is never loaded whole."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fieldsweep.engine.readings.holds import hold
from fieldsweep.engine.readings.run_list import Run, RunList
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.errors import InputError
from fieldsweep.files.recording import schema
from fieldsweep.files.recording.project import Annotations, Project
from fieldsweep_drivers.sweep import Floats, Sweep

_SWEEP = "SELECT time_s, role, axis, facts, reading FROM sweeps"


class Recording:
    """Holds no connection between calls, so any thread may use it, and the file may still be growing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._axis: tuple[int, Floats] | None = None
        with self._opened() as db:
            if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
                raise InputError(f"'{path}' is a database, but not a recording. Give a trace or a recording.")
            if (version := db.execute("PRAGMA user_version").fetchone()[0]) > schema.VERSION:
                raise InputError(
                    f"'{path}' is a recording of version {version}. Update Fieldsweep to open it."
                )
            self.sweeps: int = db.execute("SELECT max(id) FROM sweeps").fetchone()[0] or 0
            last = db.execute("SELECT toml FROM setups ORDER BY id DESC LIMIT 1").fetchone()
            self.setup: str = last[0] if last else ""

    def sweep(self, index: int) -> tuple[Sweep, str]:
        """In the order of their taking, from 0; and what it was for."""
        with self._opened() as db:
            return self._sweep(db, db.execute(f"{_SWEEP} WHERE id = ?", (index + 1,)).fetchone())

    def sweeps_in(self, first: int, end: int) -> Iterator[Sweep]:
        with self._opened() as db:
            for row in db.execute(f"{_SWEEP} WHERE id > ? AND id <= ? ORDER BY id", (first, end)):
                yield self._sweep(db, row)[0]

    def project(self) -> Project:
        """As things stood when the recording ended."""
        with self._opened() as db:
            db.execute("BEGIN")  # one view of a file that is being written

            def fetch(row: int) -> bytes:
                return bytes(db.execute("SELECT content FROM blobs WHERE id = ?", (row,)).fetchone()[0])

            state = {name: json.loads(text) for name, text in db.execute("SELECT name, json FROM state")}
            scan = schema.decoded(Scan, state.get("survey", {"takes": [], "live": True}), fetch)
            annotations = schema.decoded(Annotations, state.get("annotations", {}), fetch)
            runs: RunList = schema.decoded(RunList, state.get("runs", {}), fetch)
            parts = [each["number"] for each in state.get("runs", {}).get("runs", ()) if each.get("span_hz")]
            if runs.shown in parts and (shown := runs.get(runs.shown)):  # an older one keeps the part in view
                scan = runs.completed(shown)
            if scan.live and "scan" in state:  # an older recording keeps the last scan there
                last_scan = schema.decoded(Scan, state["scan"], fetch)
                runs = runs.added(Run("Last scan", replace(last_scan, ambient=())))
            if scan.live:
                scan = replace(scan, steps=self._up_to_date(db, scan.steps))
        if not scan.steps and runs:
            last = next((run for run in reversed(runs.runs) if not runs.is_ambient(run)), runs.runs[-1])
            if "runs" in state:
                scan = runs.completed(last)
            else:
                scan = replace(last.whole, ambient=scan.ambient, before=scan.before)
            runs = replace(runs, shown=last.number)
        if not scan.steps:
            raise InputError(f"The recording '{self.path}' ended before its first sweep. Measure again.")
        return Project(scan, self.setup, annotations, runs)

    def _up_to_date(self, db: sqlite3.Connection, steps: tuple[ScanStep, ...]) -> tuple[ScanStep, ...]:
        """After a kill, the stored hold is a few seconds older than the last sweep."""
        held = steps[0] if steps else None
        since_s, first = (held and held.sweep.time_s) or 0.0, self.sweeps + 1
        for number, time_s in db.execute("SELECT id, time_s FROM sweeps ORDER BY id DESC"):
            if (time_s or 0.0) <= since_s:
                break
            first = number
        for row in db.execute(f"{_SWEEP} WHERE id >= ? AND role = 'live' ORDER BY id", (first,)):
            held = hold(held, self._sweep(db, row)[0])
        return (held,) if held else ()

    def _sweep(self, db: sqlite3.Connection, row: tuple[Any, ...]) -> tuple[Sweep, str]:
        time_s, role, axis, facts, reading = row
        known = self._axis
        if known is None or known[0] != axis:  # the same array lets the engine keep its correction
            content = db.execute("SELECT frequency_hz FROM axes WHERE id = ?", (axis,)).fetchone()[0]
            known = self._axis = axis, schema.unpacked(content)
        described = json.loads(facts) | {"frequency_hz": None, "reading": None, "time_s": time_s}
        sweep: Sweep = schema.decoded(Sweep, described, bytes)
        sweep = replace(sweep, frequency_hz=known[1], reading=schema.unpacked(reading))
        if len(sweep.reading) != len(sweep.frequency_hz):
            raise ValueError("a sweep is cut short")
        return sweep, role

    @contextlib.contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with schema.connect(self.path) as db:
                yield db
        except InputError:
            raise
        except (sqlite3.Error, ValueError, TypeError, LookupError) as error:
            remedy = (
                "Close any program that has it open, and check the path."
                if schema.may_be_held(error)
                else "If it was copied, copy it again, along with any -journal file beside it."
            )
            raise InputError(f"The recording '{self.path}' cannot be read ({error}). {remedy}") from error
