"""The open log, the GPS receiver and the drive. Everything that touches the disk goes to the background."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from fieldsweep.engine.leakage.drive import Drive
from fieldsweep.engine.leakage.geo import Fix, Position
from fieldsweep.engine.leakage.leak import CheckRecord, Leak, LeakOrigin, LogBook, Samples, Track
from fieldsweep.engine.leakage.locate import FITTED_M
from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.errors import InputError
from fieldsweep.files.leak_log.locating import locate, record_peak
from fieldsweep.files.leak_log.map_files import read_strand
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


def _save(leak: Leak, log: LeakLog, faint: bool = False) -> tuple[Leak, bool] | None:
    return record_peak(log, leak, faint) if leak.origin == LeakOrigin.DRIVE else log.record(leak)


def _save_anywhere(location: _LogLocation, leak: Leak) -> None:
    """Save a leak while the window closes: in the default log, if its own cannot take it."""
    if not (location.path or leak.simulated):
        location = _LogLocation(default_log())
    try:
        location.work(partial(_save, leak))
    except InputError:
        _LogLocation(default_log()).work(partial(_save, leak))


def _add_to_drive(points: Track, samples: Samples, log: LeakLog) -> None:
    with log.changing():
        log.extend_track(points)
        log.add_samples(samples)


class LogSession(QObject):
    changed = Signal()  # the leaks, or which log it is
    switching = Signal()  # to another log, where the same numbers are other leaks
    moved = Signal()  # the fix, or the track
    closing = Signal()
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
        self._passing: dict[int, Position] = {}  # leaks to estimate again once the truck has left them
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
            self._simulated, recording = reading.simulated, self.recording
            self._keep_simulated_apart()
            if recording and reading.simulated:
                self.record_drive(True)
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
        if drive and not on:
            self._follow_up(drive, None)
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
        self.set_strand(Path(str(files("fieldsweep_profiles") / "maps" / "demo-strand.geojson")))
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

    def edit_all(
        self,
        job: Callable[[LeakLog], Value],
        then: Callable[[Value], object] = lambda _: None,
        on_error: Callable[[Exception], object] | None = None,
    ) -> None:
        """As `edit`, for a change to more than the leaks."""
        points = len(self.book.track)

        def on_done(outcome: tuple[Value, LogBook]) -> None:
            value, book = outcome
            self.book = replace(book, track=np.concatenate([book.track, self.book.track[points:]]))
            self.changed.emit()
            then(value)

        self.edit(lambda log: (job(log), log.read()), on_done, on_error)

    def set_strand(self, path: Path) -> None:
        def job(log: LeakLog) -> None:
            log.set_strand(read_strand(path))
            locate(log)

        self.edit_all(job)

    def set_details(self, details: Mapping[str, str]) -> None:
        self.book = replace(self.book, details={**self.book.details, **details})
        self.edit(lambda log: log.set_details(details))

    def add_check(self, check: CheckRecord) -> None:
        self._keep_simulated_apart()
        self.book = replace(self.book, checks=(*self.book.checks, check))
        self.changed.emit()
        self.edit(lambda log: log.add_check(check))

    def save_as(
        self, path: Path, write: Callable[[LogBook], object], writer: Background | None = None
    ) -> None:
        """`write` gets the log as it is on the disk once every change is in it.

        Give it a `writer` if it may wait on a network, so that it does not hold up the saving of leaks.
        """
        location = self._location

        def read() -> LogBook:
            if location.path and path.resolve() == location.path.resolve():
                raise InputError(f"'{path}' is the log itself. Choose another name.")
            return location.read()

        def on_saved(_: object) -> None:
            self.informed.emit(f"Saved {path}")

        if writer:
            self.background.run(read, lambda book: writer.run(partial(write, book), on_saved))
        else:
            self.background.run(lambda: write(read()), on_saved)

    def close(self) -> None:
        """Returns at once. A leak that the truck has only just reached is still saved."""
        drive, self._drive = self._drive, None
        for leak in self._unsaved + (drive.finish() if drive else []):
            self.background.run(partial(_save_anywhere, self._location, leak))
        if self._passing:
            self.background.run(partial(self._location.work, partial(locate, numbers=list(self._passing))))
        self._unsaved = []
        self._gps_token = None
        if self.gps:
            self.gps.close()
        self.closing.emit()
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
        self._passing = {}
        self.switching.emit()
        self._location, self.book = location, book
        self.changed.emit()

    def _remember(self, **changes: str) -> None:
        self._recent = self._recent.model_copy(update=changes)
        self.background.run(lambda: Recent.update(lambda _: changes))

    def _record(self, leak: Leak, by_hand: bool = False, faint: bool = False) -> None:
        def on_done(outcome: tuple[Leak, bool] | None) -> None:
            if not outcome:
                return
            logged, new = outcome
            if self._drive and leak.position and not by_hand:
                self._passing[logged.number] = leak.position
            if new or by_hand:
                self.marked.emit(logged.number)
            if by_hand or (new and not logged.position):
                what = f"Logged leak {logged.name}" if new else f"This is leak {logged.name}, marked before"
                where = "" if words.location(logged) else " There is no GPS fix, so give it an address."
                self.informed.emit(f"{what}: {words.strength(logged)} µV/m at 3 m.{where}")
            self._save_unsaved()

        def on_error(error: Exception) -> None:
            self._unsaved.append(leak)
            self.warned.emit(
                f"Leaks not saved yet: {len(self._unsaved)}. They wait for a log that works. {error}"
            )

        self.edit(partial(_save, leak, faint=faint), on_done, (lambda _: None) if faint else on_error)

    def _follow_up(self, drive: Drive, truck: Position | None) -> None:
        """Weigh the drive's faint peaks, and estimate the leaks that are behind the truck. With none, all."""
        for peak in drive.take_faint_peaks():
            self._record(peak, faint=True)
        if behind := [
            at for at, mark in self._passing.items() if not truck or truck.distance_m(mark) > FITTED_M
        ]:
            self._passing = {at: mark for at, mark in self._passing.items() if at not in behind}
            self.edit(lambda log: locate(log, behind), on_error=self._on_track_unsaved)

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
            job = partial(self._location.work, partial(_add_to_drive, points, self._drive.take_samples()))
            self.background.run(job, self._on_track_saved, self._on_track_unsaved)
            self._follow_up(self._drive, status.fix.position if status.fix else None)
        self.moved.emit()

    def _on_track_saved(self, _: None) -> None:
        self._track_fails = False
        self._save_unsaved()

    def _on_track_unsaved(self, error: Exception) -> None:
        if not self._track_fails:
            self._track_fails = True
            self.warned.emit(f"The track is not being saved. {error}")
