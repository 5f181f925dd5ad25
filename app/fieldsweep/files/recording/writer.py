"""Writing a recording on a thread of its own, so that neither sweeps nor the window wait on the disk."""

import contextlib
import json
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from fieldsweep.engine.readings.holds import same_axis
from fieldsweep.engine.readings.run_list import RunList
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.files.recording import schema
from fieldsweep.files.recording.project import Annotations
from fieldsweep.files.workspace.crash_log import log_crash
from fieldsweep.files.workspace.storage import check_writable, write_atomically
from fieldsweep_drivers.sweep import Floats, Sweep

_COMMIT_S = 0.1  # from the start of one to the start of the next, since each waits for the disk
_HOLD_S = 5.0  # a live hold is large, and a reader brings it up to date from the sweeps after it
_RETRY_S = 2.0
_MOST_WAITING_BYTES = 64_000_000
_REMEMBERED_AXES = 256  # a scan comes back to the axis of each segment
_NO_POINTS = np.empty(0)

State = dict[str, Scan | Annotations | RunList]
Blobs = dict[int, tuple[Floats | bytes, int]]  # by the object's identity: itself, kept alive, and its row


@dataclass
class _Written:
    """What the file is known to hold. It is replaced only once a transaction is through."""

    setup: str = ""
    state: dict[str, tuple[object, Blobs]] = field(default_factory=dict)
    axes: dict[tuple[float, float, int], tuple[Floats, int]] = field(default_factory=dict)


class Recorder:
    """Making one replaces the file. After that `add` and `keep` return at once, on any thread."""

    def __init__(
        self, path: Path, on_trouble: Callable[[str], object] = lambda _: None, sweeps_of: Path | None = None
    ) -> None:
        """`on_trouble` hears, on the recorder's thread, of each change of `trouble`.

        `sweeps_of` is another recording, whose sweeps this one begins with.
        """
        self.path = path
        self.trouble = ""  # why the file is not whole
        self.cause = ""  # the last failure, in a few words
        self.sweeps = 0  # that are on the disk
        self._lost = 0
        self._crash = ""  # what to say of a sweep or a state that could not be stored
        self._on_trouble = on_trouble
        self._wake = threading.Condition()
        self._closing = False
        self._waiting: deque[tuple[Sweep, str]] = deque()
        self._waiting_bytes = 0
        self._setup = ""
        self._state: State = {}
        self._holding_since: float | None = None
        self._written = _Written()
        _create(path)
        self._sweeps_of = sweeps_of
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def add(self, sweep: Sweep, role: str) -> None:
        """`role` says what it was for: live, scan, ambient, check, search or final."""
        with self._wake:
            if self._waiting_bytes > _MOST_WAITING_BYTES:
                self._lost += 1
            else:
                self._waiting.append((sweep, role))
                self._waiting_bytes += sweep.reading.nbytes
            self._wake.notify_all()

    def keep(
        self,
        scan: Scan | None = None,
        setup: str = "",
        annotations: Annotations | None = None,
        runs: RunList | None = None,
    ) -> None:
        """The parts of a `Project`. Each that is given replaces the one before."""
        given = {"survey": scan, "annotations": annotations, "runs": runs}
        with self._wake:
            self._setup = setup or self._setup
            self._state |= {name: value for name, value in given.items() if value is not None}
            self._wake.notify_all()

    def flush(self) -> None:
        """Wait until the sweeps so far are on the disk, or cannot be."""
        with self._wake:
            self._wake.wait_for(lambda: not self._waiting or self.trouble)

    def close(self) -> None:
        """Write what is waiting."""
        with self._wake:
            self._closing = True
            self._wake.notify_all()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _work(self) -> None:
        closing, pause_s = False, 0.0
        while not closing:
            with self._wake:
                self._wake.wait_for(lambda: self._closing or self._unwritten())
                self._wake.wait_for(lambda: self._closing, pause_s)
                closing, sweeps = self._closing, list(self._waiting)
                setup, changed = self._setup, self._changed()
            began = time.monotonic()
            try:
                self._write(sweeps, setup, self._due(changed, sweeps) if not closing else changed)
            except Exception as error:
                pause_s = _RETRY_S
                full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
                self.cause = "the disk is full" if full else str(error)
                foreseen = isinstance(error, sqlite3.Error)
                remedy = (
                    "Close any program that has it open"
                    if schema.may_be_held(error)
                    else "Free some disk space"
                )
                self._tell(
                    f"The recording '{self.path}' cannot be written: {self.cause}. "
                    "Its earlier data is safe, and the measurement continues. "
                    + (f"{remedy}, or record elsewhere." if foreseen else log_crash(error))
                )
                continue
            pause_s = began + _COMMIT_S - time.monotonic()
            self.sweeps += len(sweeps)
            with self._wake:
                self._waiting_bytes -= sum(self._waiting.popleft()[0].reading.nbytes for _ in sweeps)
                self._wake.notify_all()
            lost = f"{self._lost} sweeps are missing from '{self.path}', because they could not be written."
            self._tell(lost if self._lost else self._crash)

    def _unwritten(self) -> bool:
        return bool(self._waiting or self._setup != self._written.setup or self._changed())

    def _changed(self) -> State:
        written = {name: value for name, (value, _) in self._written.state.items()}
        return {name: value for name, value in self._state.items() if written.get(name) is not value}

    def _due(self, changed: State, sweeps: list[tuple[Sweep, str]]) -> State:
        now = time.monotonic()
        scan, before = changed.get("survey"), self._written.state.get("survey", (None,))[0]
        if sweeps and _only_held_longer(scan, before):
            self._holding_since = self._holding_since or now
            if now < self._holding_since + _HOLD_S:
                del changed["survey"]
        if "survey" in changed:
            self._holding_since = None
        return changed

    def _tell(self, trouble: str) -> None:
        if trouble != self.trouble:
            with self._wake:
                self.trouble = trouble
                self._wake.notify_all()
            self._on_trouble(trouble)

    @contextlib.contextmanager
    def _or_left_out(self) -> Iterator[None]:
        """One thing that cannot be stored must not keep out all that comes after it."""
        try:
            yield
        except Exception as error:
            if type(error) in (sqlite3.OperationalError, sqlite3.DatabaseError):
                raise  # the disk's doing, and worth another try
            self.cause = str(error)
            self._crash = self._crash or f"Something is missing from '{self.path}'. {log_crash(error)}"

    def _write(self, sweeps: list[tuple[Sweep, str]], setup: str, state: State) -> None:
        written = _Written(setup, dict(self._written.state), dict(self._written.axes))
        # Opened each time, so that a drive that was pulled and put back is found again.
        with (
            schema.connect(self.path) as db,
            db,
        ):
            if self._sweeps_of:
                db.execute("ATTACH ? AS other", (str(self._sweeps_of),))
                db.execute("INSERT INTO axes SELECT * FROM other.axes")
                db.execute("INSERT INTO sweeps SELECT * FROM other.sweeps")
            for sweep, role in sweeps:
                with self._or_left_out():
                    _write_sweep(db, sweep, role, written)
            if setup != self._written.setup:
                db.execute("INSERT INTO setups (time_s, toml) VALUES (?, ?)", (time.time(), setup))
            for name, value in state.items():
                blobs = written.state.get(name, (None, {}))[1]
                with self._or_left_out():
                    blobs = _write_state(db, name, value, blobs)
                written.state[name] = value, blobs
        self._written, self._sweeps_of = written, None


def _create(path: Path) -> None:
    """Whole or not at all, so that a kill never leaves a file without its tables."""
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.executescript(schema.TABLES)
        empty = db.serialize()
    with contextlib.suppress(OSError):
        if (journal := path.with_name(f"{path.name}-journal")).exists():
            check_writable(path)  # an old file that cannot be replaced still needs its journal
            journal.unlink()  # or it would be rolled back into the new file
    write_atomically(path, empty)


def _only_held_longer(scan: object, before: object) -> bool:
    if not (isinstance(scan, Scan) and isinstance(before, Scan) and scan.live and before.live):
        return False
    if not (scan.steps and before.steps):  # the hold has been cleared
        return False
    new, old = scan.steps[0], before.steps[0]
    same_hold = new.sweeps > old.sweeps and new.began_s == old.began_s
    return same_hold and _companions(scan) == _companions(before)


def _companions(scan: Scan) -> list[object]:
    return [[(step.sweep, step.recorded_setup) for step in steps] for steps in (scan.ambient, scan.before)]


def _write_sweep(db: sqlite3.Connection, sweep: Sweep, role: str, written: _Written) -> None:
    axis_hz = sweep.frequency_hz
    key = float(axis_hz[0]), float(axis_hz[-1]), len(axis_hz)
    if key not in written.axes or not same_axis(written.axes[key][0], axis_hz):
        if len(written.axes) >= _REMEMBERED_AXES:
            written.axes.clear()
        row = db.execute("INSERT INTO axes (frequency_hz) VALUES (?)", (schema.packed(axis_hz),)).lastrowid
        written.axes[key] = axis_hz, row or 0
    facts = schema.encoded(replace(sweep, frequency_hz=_NO_POINTS, reading=_NO_POINTS), lambda _: 0)
    for in_its_own_column in ("frequency_hz", "reading", "time_s"):
        del facts[in_its_own_column]
    db.execute(
        "INSERT INTO sweeps (time_s, role, axis, facts, reading) VALUES (?, ?, ?, ?, ?)",
        (sweep.time_s, role, written.axes[key][1], json.dumps(facts), schema.packed(sweep.reading)),
    )


def _write_state(db: sqlite3.Connection, name: str, value: object, before: Blobs) -> Blobs:
    """Only the arrays that are new are written, and those no longer used are deleted."""
    blobs: Blobs = {}

    def keep(item: Floats | bytes) -> int:
        if id(item) in before:
            blobs[id(item)] = before[id(item)]
        elif id(item) not in blobs:
            content = item if isinstance(item, bytes) else schema.packed(item)
            blobs[id(item)] = (
                item,
                db.execute("INSERT INTO blobs (content) VALUES (?)", (content,)).lastrowid or 0,
            )
        return blobs[id(item)][1]

    db.execute("REPLACE INTO state VALUES (?, ?)", (name, json.dumps(schema.encoded(value, keep))))
    db.executemany(
        "DELETE FROM blobs WHERE id = ?", [(before[gone][1],) for gone in before.keys() - blobs.keys()]
    )
    return blobs
