"""The open log, the GPS receiver and the drive. Everything that touches the disk goes to the background."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Fix
from fieldsweep.engine.leakage.leak import CheckRecord, Leak, LogBook
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.recent import Recent, default_log
from fieldsweep.files.leak_log.store import LeakLog
from fieldsweep.gui.shell.background import Background
from fieldsweep.measure.leakage.gps import Gps, GpsStatus
from fieldsweep.report import leak_words as words

Value = TypeVar("Value")
_LIVE_S = 5.0  # an older reading is not of this place
_GPS_LEAVING_S, _WRITING_S = 0.5, 30.0


class _LogLocation:
    """Where a log is; None for one in memory. A queued job keeps its log, even if another is opened."""

    def __init__(self, path: Path | None) -> None:
        self.path = path

    @cached_property
    def _scratch(self) -> LeakLog:
        return LeakLog(None)

    def work(self, job: Callable[[LeakLog], Value], create: bool = False) -> Value:
        """Run `job` on the log. The file is closed between jobs, so it can be copied or unplugged."""
        if self.path is None:
            return job(self._scratch)
        if self.path == default_log():
            create = True
            with suppress(OSError):  # opening the log says what is wrong
                self.path.parent.mkdir(parents=True, exist_ok=True)
        with LeakLog(self.path, create) as log:
            return job(log)

    def read(self) -> LogBook:
        unused = self.path == default_log() and not default_log().exists()
        return LogBook() if unused else self.work(LeakLog.read)


def _save_anywhere(location: _LogLocation, leak: Leak) -> None:
    """Save a leak while the window closes: in the default log, if its own cannot take it."""
    if not (location.path or leak.simulated):
        location = _LogLocation(default_log())
    try:
        location.work(lambda log: log.record(leak))
    except InputError:
        _LogLocation(default_log()).work(lambda log: log.record(leak))


class LogSession(QObject):
    changed = Signal()  # the leaks, or which log it is
    switching = Signal()  # to another log, where the same numbers are other leaks
    moved = Signal()  # the fix, or the track
    marked = Signal(int)
    warned = Signal(str)
    informed = Signal(str)
    _gps_reported = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.background = Background(self)
        self.book = LogBook()
        self.gps: Gps | None = None
        self.gps_status = GpsStatus()
        self._location = _LogLocation(default_log())
        self._recent = Recent()
        self._gps_token: object = None  # identifies the current receiver, so that an earlier one is ignored
        self._drive: Drive | None = None
        self._latest: dict[float, LeakReading] = {}
        self._unsaved: list[Leak] = []
        self._simulated = self._in_demo = self._track_fails = False
        self.background.failed.connect(self.warned)
        self._gps_reported.connect(self._on_gps_status, Qt.ConnectionType.QueuedConnection)
        self.background.run(Recent.load, self._on_recent)

    @property
    def path(self) -> Path | None:
        return self._location.path

    @property
    def name(self) -> str:
        return self.path.name if self.path else "Practice log, not saved"

    @property
    def recording(self) -> bool:
        return self._drive is not None

    @property
    def fix(self) -> Fix | None:
        fix = self.gps_status.fix
        return fix if fix and fix.is_fresh(time.time()) else None

    def add_reading(self, reading: LeakReading) -> None:
        if reading.simulated != self._simulated:
            self._latest.clear()
            if not reading.simulated:
                self.end_demo()
            self._simulated = reading.simulated
            self._keep_simulated_apart()
        self._latest[reading.frequency_hz] = reading
        for leak in self._drive.add_reading(reading) if self._drive else ():
            self._record(leak)

    def log_now(self) -> None:
        live = [each for each in self._latest.values() if abs(time.time() - each.time_s) < _LIVE_S]
        try:
            if not live:
                raise InputError("There is no live reading to log. Start the meter, or add the leak by hand.")
            self._keep_simulated_apart()
            self._record(Leak.of(live, self.fix), by_hand=True)
        except InputError as error:
            self.warned.emit(str(error))

    def record_drive(self, on: bool) -> None:
        if on:
            self._keep_simulated_apart()
        drive, self._drive = self._drive, (self._drive or Drive()) if on else None
        for leak in drive.finish() if drive and not on else ():
            self._record(leak)
        self.moved.emit()

    def open(self, path: Path, create: bool = False) -> None:
        location = _LogLocation(path.absolute())

        def on_read(book: LogBook) -> None:
            self._leave_demo()
            self._show(location, book)
            self._remember(log=str(location.path))
            self._save_unsaved()

        self.background.run(lambda: location.work(LeakLog.read, create), on_read)

    def follow(self, source: str) -> None:
        """Use this GPS receiver, and remember it. An empty source means none."""
        if self._in_demo and self.gps and self.gps.source == source:
            return  # the demo's receiver is not one to remember
        self._in_demo = False
        self._open_gps(source)
        self._remember(gps=source)

    def begin_demo(self, gps: str) -> None:
        if self._in_demo and self.gps and self.gps.source == gps:
            return
        self._show(_LogLocation(None), LogBook())
        self._in_demo = self._simulated = True
        self._open_gps(gps)
        self.record_drive(True)

    def end_demo(self) -> None:
        self._leave_demo()
        self._simulated = False
        self._latest.clear()
        if self.path is None:
            self._reopen()

    def edit(
        self,
        job: Callable[[LeakLog], Value],
        then: Callable[[Value], object] = lambda _: None,
        on_error: Callable[[Exception], object] | None = None,
    ) -> None:
        """Change the log, and show its leaks as they then are."""
        location = self._location

        def on_done(outcome: tuple[Value, tuple[Leak, ...]]) -> None:
            if location is self._location:
                self.book = replace(self.book, leaks=outcome[1])
                self.changed.emit()
                then(outcome[0])

        self.background.run(lambda: location.work(lambda log: (job(log), log.leaks())), on_done, on_error)

    def set_details(self, details: Mapping[str, str]) -> None:
        self.book = replace(self.book, details={**self.book.details, **details})
        self.edit(lambda log: log.set_details(details))

    def add_check(self, check: CheckRecord) -> None:
        self._keep_simulated_apart()
        self.book = replace(self.book, checks=(*self.book.checks, check))
        self.edit(lambda log: log.add_check(check))

    def save_as(self, path: Path, write: Callable[[LogBook], object]) -> None:
        """`write` gets the log as it is on the disk once every change is in it."""
        location = self._location

        def job() -> None:
            if location.path and path.resolve() == location.path.resolve():
                raise InputError(f"'{path}' is the log itself. Choose another name.")
            write(location.read())

        self.background.run(job, lambda _: self.informed.emit(f"Saved {path}"))

    def close(self) -> None:
        """Returns at once. A leak that the truck has only just reached is still saved."""
        drive, self._drive = self._drive, None
        for leak in self._unsaved + (drive.finish() if drive else []):
            self.background.run(partial(_save_anywhere, self._location, leak))
        self._unsaved = []
        self._gps_token = None
        if self.gps:
            self.gps.close()
        self.background.close()

    def finish(self) -> None:
        """After `close`, wait for the writing. A receiver that is still connecting is not waited for."""
        if self.gps:
            self.gps.join(_GPS_LEAVING_S)
        self.background.join(_WRITING_S)

    def _keep_simulated_apart(self) -> None:
        if self._simulated and self.path:
            self._show(_LogLocation(None), LogBook())

    def _leave_demo(self) -> None:
        if self._in_demo:
            self._in_demo = False
            self._open_gps(self._recent.gps)

    def _on_recent(self, recent: Recent) -> None:
        self._recent = recent
        if not self._in_demo:
            self._open_gps(recent.gps)
        if self.path:
            self._reopen()

    def _reopen(self) -> None:
        location = _LogLocation(Path(self._recent.log) if self._recent.log else default_log())
        self._show(location, LogBook())

        def on_read(book: LogBook) -> None:
            if location is self._location:
                self.book = book
                self.changed.emit()

        self.background.run(location.read, on_read)

    def _show(self, location: _LogLocation, book: LogBook) -> None:
        self.record_drive(False)  # the drive's leaks belong to the old log
        self.switching.emit()
        self._location, self.book = location, book
        self.changed.emit()

    def _remember(self, **changes: str) -> None:
        self._recent = self._recent.model_copy(update=changes)
        self.background.run(lambda: Recent.update(lambda _: changes))

    def _record(self, leak: Leak, by_hand: bool = False) -> None:
        def on_done(outcome: tuple[Leak, bool]) -> None:
            logged, new = outcome
            if new or by_hand:
                self.marked.emit(logged.number)
            if by_hand or (new and not logged.position):
                what = (
                    f"Logged leak {logged.number}" if new else f"This is leak {logged.number}, marked before"
                )
                where = "" if words.location(logged) else " There is no GPS fix, so give it an address."
                self.informed.emit(f"{what}: {words.strength(logged)} µV/m at 3 m.{where}")
            self._save_unsaved()

        def on_error(error: Exception) -> None:
            self._unsaved.append(leak)
            self.warned.emit(
                f"Leaks not saved yet: {len(self._unsaved)}. They wait for a log that works. {error}"
            )

        self.edit(lambda log: log.record(leak), on_done, on_error)

    def _save_unsaved(self) -> None:
        if self.path:
            waiting, self._unsaved = self._unsaved, []
            for leak in waiting:
                self._record(leak)

    def _open_gps(self, source: str) -> None:
        if self.gps:
            self.gps.close()
        self._gps_token = token = object()
        self.gps = Gps(source, partial(self._gps_reported.emit, token)) if source else None
        self._on_gps_status(token, GpsStatus())

    def _on_gps_status(self, token: object, status: GpsStatus) -> None:
        if token is not self._gps_token:
            return
        self.gps_status = status
        if self._drive and len(points := self._drive.move(status.fix)):
            self.book = replace(self.book, track=np.concatenate([self.book.track, points]))
            job = partial(self._location.work, lambda log: log.extend_track(points))
            self.background.run(job, self._on_track_saved, self._on_track_unsaved)
        self.moved.emit()

    def _on_track_saved(self, _: None) -> None:
        self._track_fails = False
        self._save_unsaved()

    def _on_track_unsaved(self, error: Exception) -> None:
        if not self._track_fails:
            self._track_fails = True
            self.warned.emit(f"The track is not being saved. {error}")
