"""The base of every driver. It checks the request, recovers the link and restores the analyzer."""

import contextlib
import itertools
import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from fieldsweep_drivers import caveats, freshness
from fieldsweep_drivers.abilities import Abilities
from fieldsweep_drivers.errors import Cancelled, InstrumentError, LinkError, RequestError
from fieldsweep_drivers.identity import Identity, greet_scpi
from fieldsweep_drivers.link import Link, SilenceError
from fieldsweep_drivers.queries import Queries
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings, Sweep
from fieldsweep_drivers.zero_span import TimeRecord, ZeroSpanRequest, record_axis

SWEEP_TRIES = 3
_MOST_OVERSHOOT_HZ = 1e6  # estimate: more than any narrowest span, or any step of a synthesizer
_MISTUNED_RBWS = 0.02  # which costs a carrier 0.005 dB
_PROGRESS_EVERY_S = 0.04
# On leaving, an analyzer that is silent must not hold up the exit, and one that is slow must be restored.
_FIRST_TRY_S = 0.9  # to get the link in step
_UNCONFIRMED_S = 0.4  # for all replies together, if that failed
_SLOW_S = 0.1  # a write that takes longer shows a slow or busy analyzer
_REPLY_S = 5.0
_SWEEP_END_S = 120.0  # the longest wait for an analyzer that is deaf while it sweeps
_RESTORE_S = 60.0


@dataclass(frozen=True)
class ReadBack:
    """The analyzer's state, as read back."""

    start_hz: float  # of the first point
    stop_hz: float  # of the last
    settings: Settings
    foreign_correction: str | None = None
    caveats: tuple[tuple[str, str], ...] = ()
    reference_dbm: float | None = None  # if the user set it. A signal above it may be clipped


Setup = ReadBack  # the name that drivers in other packages import


@dataclass(frozen=True)
class Trace:
    level_dbm: Floats
    overload: bool | None = None
    uncal: bool = False
    frequency_hz: Floats | None = None  # None for even steps from the start to the stop
    duration_s: float | None = None  # of a record that the computer timed

    def cut_to(self, start_hz: float, stop_hz: float) -> "Trace":
        """The points in the span, and the nearest beyond each end that has none on it."""
        if self.frequency_hz is None:
            return self
        first = max(0, int(np.searchsorted(self.frequency_hz, start_hz, "right")) - 1)
        kept = slice(first, int(np.searchsorted(self.frequency_hz, stop_hz)) + 1)
        return replace(self, level_dbm=self.level_dbm[kept], frequency_hz=self.frequency_hz[kept])


def hertz(frequency_hz: float) -> str:
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(frequency_hz) >= scale:
            return f"{frequency_hz / scale:.7g} {prefix}Hz"
    return f"{frequency_hz:.7g} Hz"


class Analyzer(ABC):
    """One connected analyzer. Use it from one thread at a time."""

    name: ClassVar[str]
    greeting = staticmethod(greet_scpi)
    abilities: Abilities

    def __init__(self, link: Link, identity: Identity) -> None:
        self.link = link
        self.identity = identity
        self.panel_checked = False  # the user confirms that no correction without a query is in use
        self.confirmed: frozenset[str] = frozenset()  # those of `CONFIRMABLE` that the user vouches for
        self.queries = Queries(link, self._get_in_step)
        self.unrestored: list[str] = []  # after `close`: the settings that may not have been restored
        self.unreadable: list[str] = []  # those of them that this family cannot read, and so cannot restore
        self._request: Request | None = None
        self._before_zero_span: Request | None = None  # the request that sweeps go back to
        self._read_back: ReadBack | None = None  # None while the analyzer may not hold the request
        self._prepared = False
        self._closed = False
        self._busy_until = 0.0  # when a sweep that we abandoned will have ended
        self._late_s = 0.0  # how long it may be busy with a query that we gave up
        self._axis: Floats = np.empty(0)
        self._last_dbm: Floats | None = None  # the trace before this one
        self._is_greeting = False  # an error now is the link's, and not one query's

    @classmethod
    @abstractmethod
    def recognises(cls, identity: Identity) -> bool: ...

    @abstractmethod
    def survey(self) -> None:
        """Set `abilities`, from the identity and the options. Changes nothing on the analyzer."""

    @abstractmethod
    def _prepare(self) -> None:
        """Switch off what the last user left on, keeping a record for `_restore`. May be called again."""

    @abstractmethod
    def _apply(self, request: Request) -> ReadBack:
        """Send the request and read back what was taken."""

    @abstractmethod
    def _acquire(self, read_back: ReadBack) -> Trace | None:
        """Take one fresh sweep. None if the analyzer's settings no longer match `read_back`."""

    @abstractmethod
    def _restore(self) -> list[str]:
        """Put back what was changed, and name what failed. The link may be closed or out of step.

        What was changed without having been read goes into `unreadable` instead.
        """

    def _interrupt(self) -> None:  # noqa: B027
        """Stop an abandoned sweep on a link just reopened, where the family can."""

    def try_other_queries(self) -> None:  # noqa: B027
        """For the self-test: ask what only some measurements need. Changes nothing."""

    def _tunes(self, read_back: ReadBack) -> bool:
        """After a span that was not taken: whether it takes others, so that its range is the cause."""
        return True

    def _examined(self, sweep: Sweep, request: Request) -> Sweep:
        """The sweep, with any correction that its noise shows. May sweep again, and restores `request`."""
        return sweep

    @property
    def resource(self) -> str:
        return self.link.resource

    def configure(self, request: Request) -> Settings:
        self._check(request)
        with self.session():
            return self._set_up(request).settings

    def sweep(self, on_progress: Callable[[float], None] | None = None) -> Sweep:
        if not (request := self._sweep_request()):
            raise RequestError("There are no settings to sweep with. Call configure() first.")
        with self.session():
            return self._examined(self._as_sweep(*self._take(request, on_progress)), request)

    def zero_span(
        self, request: ZeroSpanRequest, on_progress: Callable[[float], None] | None = None
    ) -> TimeRecord:
        """One record, as near to the duration as `abilities.zero_span` allows."""
        if not (able := self.abilities.zero_span):
            raise RequestError(f"Fieldsweep has no zero span for the {self.identity}. Use its front panel.")
        self._check_settings(wanted := request.as_request())
        duration_s = min(max(request.duration_s, able.shortest_s), able.longest_s)
        self._before_zero_span = self._sweep_request()
        with self.session():
            read_back, trace = self._take(replace(wanted, sweep_time_s=duration_s), on_progress)
            duration_s = trace.duration_s or read_back.settings.sweep_time_s or 0.0
            settings = replace(read_back.settings, stepped=not able.gap_free, sweep_time_s=duration_s)
            trace = replace(trace, frequency_hz=record_axis(read_back.start_hz, len(trace.level_dbm)))
            sweep = self._as_sweep(replace(read_back, settings=settings), trace)
            return TimeRecord(self._examined(sweep, wanted))

    def _sweep_request(self) -> Request | None:
        return self._before_zero_span if self._request and self._request.is_zero_span else self._request

    def _take(self, request: Request, on_progress: Callable[[float], None] | None) -> tuple[ReadBack, Trace]:
        for _ in range(SWEEP_TRIES):
            read_back = self._set_up(request)
            with self._sweeping(read_back, on_progress):
                trace = self._acquire(read_back)
            if trace:
                return read_back, trace
            self._prepared, self._read_back = False, None  # a knob was turned, or the power was cycled
        raise self._keeps_changing()

    def _check_fresh(self, level_dbm: Floats) -> None:
        """Refuse a trace whose noise is the same as the last one's: it is in view mode, or was not swept."""
        last_dbm, self._last_dbm = self._last_dbm, level_dbm
        if freshness.repeats(last_dbm, level_dbm):
            raise self._not_swept()

    def _not_swept(self) -> InstrumentError:
        return InstrumentError(
            f"The trace of the {self.identity} does not change from sweep to sweep. "
            "Set trace 1 to clear-write and the trigger to free run on the front panel."
        )

    def _keeps_changing(self) -> InstrumentError:
        return InstrumentError(
            f"The settings of the {self.identity} keep changing. Leave its keys alone while it measures, "
            "and close any other program that controls it."
        )

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self.link.cancel = None  # after Stop, the settings must still be restored
        self.link.timeout_s = _REPLY_S
        self.unrestored = ["its settings (interrupted)"]
        try:
            self._restore_in_time(tries=3)
        except Exception as error:
            self.unrestored = [f"its settings ({error})"]
        finally:
            self.link.go_to_local()
            self.link.close()
            self.queries.save()

    def _restore_in_time(self, tries: int) -> None:
        try:
            self._get_in_step_to_restore()
            # One that is still sweeping may take the first commands, and hold the next back until it ends.
            self.link.timeout_s = _REPLY_S + min(max(0.0, self._busy_until - time.monotonic()), _SWEEP_END_S)
            with self.link.within(_RESTORE_S if self.link.in_step else _UNCONFIRMED_S):
                self.unrestored = [*self._restore(), *self.unreadable]
        except KeyboardInterrupt:  # a second Ctrl-C must not leave the analyzer changed
            if tries > 1:
                self.link.in_step = False
                self._restore_in_time(tries - 1)
            raise

    def _get_in_step_to_restore(self) -> None:
        """Wait for an analyzer that is slow to take commands. One that takes them need not answer."""
        link, give_up_at = self.link, min(self._busy_until, time.monotonic() + _SWEEP_END_S)
        for attempt in itertools.count():
            began = time.monotonic()
            with contextlib.suppress(Exception), link.within(_REPLY_S if attempt else _FIRST_TRY_S):
                self._check_link_for_restore()
            now = time.monotonic()
            is_slow = link.last_write_s > _SLOW_S if link.is_open else now - began > _FIRST_TRY_S / 2
            if link.in_step or not is_slow or (attempt and now > give_up_at):
                return
            if not attempt and now < give_up_at:
                logging.getLogger(__name__).warning(
                    "Waiting up to %.0f s for the %s to end its sweep, to put its settings back.",
                    math.ceil(give_up_at - now),
                    self.identity,
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _patience_s(self, read_back: ReadBack) -> float:
        """How long a sweep may take beyond the link's timeout. Processing can double the stated time."""
        settings = read_back.settings
        if settings.sweep_time_s is None:  # allow a slow FFT analyzer's 2 ms for each RBW of span
            return 2e-3 * (read_back.stop_hz - read_back.start_hz) / (settings.rbw_hz or 1e3)
        dwell_s = 120 if settings.detector is Detector.QUASI_PEAK else 0  # the stated time may omit it
        return 2 * settings.sweep_time_s + dwell_s

    def _check(self, request: Request) -> None:
        start_hz, stop_hz = request.start_hz, request.stop_hz
        if not (math.isfinite(start_hz) and math.isfinite(stop_hz) and stop_hz - start_hz >= 1):
            raise RequestError("The start frequency must be below the stop frequency.")
        self._check_settings(request)

    def _check_settings(self, request: Request) -> None:
        start_hz, stop_hz, abilities = request.start_hz, request.stop_hz, self.abilities
        if not (start_hz >= abilities.min_hz and stop_hz <= abilities.max_hz):
            raise RequestError(
                f"The {self.identity} covers {hertz(abilities.min_hz)} to {hertz(abilities.max_hz)}, not "
                f"{hertz(start_hz)} to {hertz(stop_hz)}. Choose a span within its range."
            )
        if request.rbw_hz is not None and not 0 < request.rbw_hz < math.inf:
            raise RequestError("The RBW must be above 0 Hz.")
        if request.vbw_hz is not None and not 0 < request.vbw_hz < math.inf:
            raise RequestError("The VBW must be above 0 Hz.")
        if request.points is not None and request.points < 2:
            raise RequestError("A sweep needs at least 2 points.")
        if request.attenuation_db is not None and not 0 <= request.attenuation_db < math.inf:
            raise RequestError("The attenuation must be 0 dB or more.")
        if request.sweep_time_s is not None and not 0 < request.sweep_time_s < math.inf:
            raise RequestError("The sweep time must be above 0 s.")
        if request.reference_dbm is not None and not -120 <= request.reference_dbm <= 30:
            raise RequestError("The reference level must be from -120 to 30 dBm.")

    def _set_up(self, request: Request) -> ReadBack:
        if self._read_back and request == self._request:
            return self._read_back
        accepted, self._request, self._read_back = self._request, request, None
        if not self._prepared:
            self._prepare()
            self._prepared = True
        read_back = self._apply(request)
        if not self._covers(read_back, request):  # someone may have set an offset or another mode
            self._prepare()
            read_back = self._apply(request)
        if not self._covers(read_back, request):
            self._request = accepted
            if request.is_zero_span:
                raise RequestError(
                    f"The {self.identity} did not take zero span at {hertz(request.start_hz)}, or does not "
                    "say how long it sweeps. Check that it covers that frequency, or use its front panel."
                )
            took = (
                f"The {self.identity} took {hertz(read_back.start_hz)} to {hertz(read_back.stop_hz)} "
                f"in place of {hertz(request.start_hz)} to {hertz(request.stop_hz)}."
            )
            if self._tunes(read_back):
                raise RequestError(f"{took} Choose a span within its range.")
            raise InstrumentError(
                f"{took} It refuses other start or stop frequencies too. Put it in spectrum mode, with no "
                "measurement or signal tracking on. If that does not help, send us the file that "
                "`fieldsweep doctor --resource ADDRESS` writes."
            )
        self._read_back = read_back
        return read_back

    @staticmethod
    def _covers(read_back: ReadBack, request: Request) -> bool:
        rounding_hz = max(1.0, (request.stop_hz - request.start_hz) / 2000)
        start_hz, stop_hz = read_back.start_hz, read_back.stop_hz
        if request.is_zero_span:
            off_hz = max(abs(start_hz - request.start_hz), abs(stop_hz - request.start_hz))
            is_tuned = off_hz <= max(1.0, _MISTUNED_RBWS * (read_back.settings.rbw_hz or 0.0))
            return start_hz == stop_hz and is_tuned and bool(read_back.settings.sweep_time_s)
        reaches = start_hz <= request.start_hz + rounding_hz and stop_hz >= request.stop_hz - rounding_hz
        beyond_hz = max(request.start_hz - start_hz, stop_hz - request.stop_hz)  # much, if it refused an edge
        bins_hz = 2 * (read_back.settings.rbw_hz or 0.0)  # an FFT analyzer rounds out to whole bins
        most_hz = max(_MOST_OVERSHOOT_HZ, (request.stop_hz - request.start_hz) / 10, bins_hz)
        return reaches and start_hz < stop_hz and beyond_hz <= most_hz

    def _as_sweep(self, read_back: ReadBack, trace: Trace) -> Sweep:
        axis, points = self._axis, len(trace.level_dbm)
        if trace.frequency_hz is not None:
            if not np.array_equal(axis, trace.frequency_hz):
                axis = self._axis = trace.frequency_hz
        elif len(axis) != points or (axis[0], axis[-1]) != (read_back.start_hz, read_back.stop_hz):
            axis = self._axis = np.linspace(read_back.start_hz, read_back.stop_hz, points)
        level_dbm = trace.level_dbm
        if not self.identity.simulated:  # whose noise can be switched off
            level_dbm = freshness.without_filler(level_dbm, read_back.settings.rbw_hz)
        axis.flags.writeable = level_dbm.flags.writeable = False
        lost = (caveats.fell_silent(self.identity, self.queries.lost),) if self.queries.lost else ()
        top_dbm = read_back.reference_dbm
        clipped = (
            (caveats.clipped(top_dbm),) if top_dbm is not None and np.any(trace.level_dbm >= top_dbm) else ()
        )
        return Sweep(
            axis,
            level_dbm,
            read_back.settings,
            overload=True if clipped else trace.overload,
            uncal=trace.uncal,
            foreign_correction=read_back.foreign_correction,
            simulated=self.identity.simulated,
            source=str(self.identity),
            serial=self.identity.serial,
            time_s=time.time(),
            caveats=read_back.caveats + lost + clipped,
        )

    @contextlib.contextmanager
    def _sweeping(self, read_back: ReadBack, on_progress: Callable[[float], None] | None) -> Iterator[None]:
        began, expected_s = time.monotonic(), read_back.settings.sweep_time_s
        reported = began

        def report() -> None:
            nonlocal reported
            if on_progress and expected_s and time.monotonic() - reported > _PROGRESS_EVERY_S:
                reported = time.monotonic()
                on_progress(min(1.0, (reported - began) / expected_s))

        self.link.while_waiting = report
        try:
            yield
        except (Cancelled, KeyboardInterrupt):
            self._busy_until = began + self._patience_s(read_back)
            raise
        finally:
            self.link.while_waiting = None

    @contextlib.contextmanager
    def session(self) -> Iterator[None]:
        """Get the link in step first. After a failure, the next call sets the analyzer up again."""
        if self._closed:
            raise InstrumentError(f"The connection to the {self.identity} is closed. Connect again.")
        try:
            if not self.link.in_step:
                self._prepared, self._read_back = False, None
                self._reopen()
            elif self._busy_until:
                self._interrupt()
                self.link.in_step = False
                self._identify_again()
            yield
        except BaseException as error:
            self._prepared, self._read_back = False, None
            if isinstance(error, LinkError):
                self._blame_query_if_alive(error)
                self.link.in_step = False
            if isinstance(error, InstrumentError | Cancelled) or not isinstance(error, Exception):
                raise
            if isinstance(error, ValueError):  # from the parsing of a reply
                self._blame_query_if_alive(garbled := self.link.garbled(str(error)))
                raise garbled from error
            raise InstrumentError(
                f"The {self.name} driver failed ({error!r}). Please report it with `fieldsweep doctor`."
            ) from error

    def _blame_query_if_alive(self, error: LinkError) -> None:
        """If the analyzer still says what it is, raise an error that names the query and not the cable."""
        if self._is_greeting or not (error.reason and self.link.is_open):
            return
        try:
            self._reopen()
        except LinkError:
            return
        kind = SilenceError if isinstance(error, SilenceError) else LinkError
        raise kind(
            f"The link to the {self.identity} works, but it {error.reason}, and no measurement is possible "
            "without that. Put it in spectrum mode with the trigger on free run. If that does not help, "
            "send us the file that `fieldsweep doctor --resource ADDRESS` writes.",
            error.reason,
        ) from error

    def _get_in_step(self, busy_s: float) -> None:
        """After a query that failed, which the analyzer may still be working on."""
        self._late_s = busy_s
        try:
            self._reopen()
        finally:
            self._late_s = 0.0

    def _reopen(self) -> None:
        self._is_greeting = True
        try:
            self.link.open(clear=True, busy_s=max(0.0, self._busy_until - time.monotonic()))
            self._interrupt()
        finally:
            self.link.in_step = False
        self._identify_again()

    def _identify_again(self) -> None:
        """Wait out an abandoned sweep, and make sure that this is still the same analyzer."""
        self._is_greeting = True
        found = self.greeting(self.link, max(self._late_s, self._busy_until - time.monotonic()))
        if not self._is_same(found):  # a late list of options can look like an identity, which then follows
            with contextlib.suppress(LinkError):
                with self.link.within(self.link.timeout_s / 10):
                    self.link.read_line()
                found = self.greeting(self.link, 0.0)
        self._busy_until, self._is_greeting = 0.0, False
        if not self._is_same(found):
            self.link.close()
            raise LinkError(
                f"Another analyzer ({found}) now answers at {self.resource}. "
                f"Bring back the {self.identity}, or connect afresh."
            )

    def _is_same(self, found: Identity) -> bool:
        return found.model == self.identity.model and found.serial in ("", self.identity.serial)

    def _check_link_for_restore(self) -> None:
        if self.link.in_step:
            with contextlib.suppress(LinkError), self.link.within(0.6):
                self._interrupt()
                self.link.in_step = False
                self._identify_again()  # the link may have died while we were idle
        if not self.link.in_step:
            self._reopen()
