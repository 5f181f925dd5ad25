"""The driver that most families share. A family gives its commands as data and overrides its quirks."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from fieldsweep_drivers import caveats, freshness, replies
from fieldsweep_drivers.abilities import Noise
from fieldsweep_drivers.analyzer import SWEEP_TRIES, ReadBack, Trace
from fieldsweep_drivers.commands import flag
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.noise_inference import FloorShiftCheck, HoldCheck, LogAxisCheck
from fieldsweep_drivers.panel import Control, State
from fieldsweep_drivers.replies import is_number, number
from fieldsweep_drivers.scpi_settings import ScpiSettings
from fieldsweep_drivers.sweep import FELL_SILENT, Detector, Floats, Request, Settings, Sweep

_SHORT_SWEEP_S = 0.2  # not worth polling
_TEST_STEP_DB = 10
_TEST_POINTS = 1001
_EARLY_SHARE = 0.8  # of the stated sweep time, which is an estimate
_UNSTATED_SWEEP_S = 0.5  # estimate, for an analyzer that states no time
_FEWEST_POINTS = 101  # of any make. The usual short counts are 1 over a multiple of 50
_OVERHEAD_S = 0.3  # an owner's timings: a DSA815 takes about 0.25 s more than it states
_NOISE_IS_UNDER_DBM = -10.0  # a trace that lies higher is in another unit


class ScpiAnalyzer(ScpiSettings):
    def survey(self) -> None:
        self._is_first_sweep = True  # since `_prepare`
        self._has_counted = False  # the abilities hold the count of a trace
        self._points_sent: int | None = None  # to an analyzer that does not report them
        self._shift_check, self._hold_check = FloorShiftCheck(), HoldCheck()
        self._axis_check = LogAxisCheck()
        self._tested: list[Sweep] = []  # taken to examine the last sweep
        super().survey()

    def _prepare(self) -> None:
        super()._prepare()
        self.panel.read(self._registers())  # to find out, before the sweep, which are answered
        self._is_first_sweep = True

    def _old_trace(self) -> Floats | None:
        """The trace that is on the screen, by which a sweep that never ran is known."""
        try:
            with self.link.within(self.link.timeout_s):
                return self._decode(self.link.query_data(self.commands.trace))
        except ValueError:  # it has not swept yet
            pass
        except LinkError:
            if not self.link.is_open:
                raise
        self.queries.recover()
        return None

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        commands = self.commands
        if self._is_first_sweep:  # only now, because setting up can resample or clear the trace
            self._last_dbm, self._is_first_sweep = self._old_trace(), False
        began = self._start_sweep(read_back)
        failures = self.queries.failures
        # The settings are read after the trace, so that a change at any time in the sweep is seen. A sweep
        # too short for a person to change a setting is checked while it runs, which saves time.
        is_short = (read_back.settings.sweep_time_s or math.inf) <= _SHORT_SWEEP_S
        is_short &= read_back.settings.detector is not Detector.QUASI_PEAK  # its dwell may not be in the time
        checks_early = commands.answers_in_sweep and is_short
        unchanged = not checks_early or self._is_unchanged(self.panel.read(self._checked_in_sweep()))
        answered_early = self._wait_for_sweep(read_back, began)
        data = self.link.query_data(commands.trace)
        data, level_dbm = self._once_complete(data, read_back, began, answered_early)
        state = self.panel.read([*self._registers(), *(() if checks_early else self._checked_in_sweep())])
        if self.queries.failures != failures or not (
            unchanged and (checks_early or self._is_unchanged(state))
        ):
            return None
        if level_dbm is None:
            raise self._unusable_trace()
        if not self._may_hold_or_average() and freshness.ends_in_old_noise(self._last_dbm, level_dbm):
            raise self._not_swept()
        self._check_fresh(level_dbm)
        if (frequency_hz := self._own_axis(data, len(level_dbm))) is None:
            if self._send_unread_points(len(level_dbm)):
                return self._acquire(read_back)
            self._check_length(len(level_dbm))
        elif not _spans(frequency_hz, read_back):
            raise self._unusable_trace()
        if self._unit_is_unread() and np.mean(level_dbm > _NOISE_IS_UNDER_DBM) > 0.5:
            raise self._unusable_trace()
        overload = flag(commands.overload, state)
        if commands.overload and not commands.overload[0].confirmed:
            overload = overload or None
        return Trace(level_dbm, overload, bool(flag(commands.uncal, state)), frequency_hz)

    def _unit_is_unread(self) -> bool:
        return bool(self.commands.unit) and self.commands.unit not in self._state

    def _unusable_trace(self) -> InstrumentError:
        if self._unit_is_unread():
            return LinkError(
                f"The trace of the {self.identity} is not in dBm, and it does not report its unit. "
                "Set the unit to dBm on the front panel (Amplitude key)."
            )
        return LinkError(
            f"The {self.identity} sent a garbled or empty trace. If that happens again, preset the analyzer, "
            "or send us the file that `fieldsweep doctor --resource ADDRESS` writes."
        )

    def _checked_in_sweep(self) -> list[Control]:
        """Where each query costs a round trip, without the data format, which no key can change."""
        spared = () if self.panel.joins_queries() else self._formats()
        return [control for control in self._state if control not in spared]

    def _is_unchanged(self, state: State) -> bool:
        checked = self._checked_in_sweep()
        return all(each in state and self._control_is_unchanged(each, state[each]) for each in checked)

    def _control_is_unchanged(self, control: Control, reply: str) -> bool:
        if control is self.commands.sweep_time and not self._is_in_zero_span():
            # An estimate, which some revise once they have swept.
            return math.isclose(number(reply), number(self._state[control]), rel_tol=0.2)
        if control is self.commands.start or control is self.commands.stop:
            return number(reply) == number(self._state[control])
        must_be_plain = control in self.commands.mode or control in self.commands.leftovers
        is_plain = not must_be_plain or control in self._refused or control.is_plain(reply)
        return reply == self._state[control] and is_plain

    def _formats(self) -> list[Control]:
        return [each for each in self.commands.leftovers if each.is_format]

    def _format_is_sure(self) -> bool:
        return all(each in self._state and each not in self._refused for each in self._formats())

    def _decode(self, data: bytes | memoryview) -> Floats:
        unit = self.commands.level_unit(self._state)
        if not self._format_is_sure():
            return replies.values_in_any_format(data, unit)
        return replies.to_dbm(replies.values(data, self.commands.dtype), unit)

    def _own_axis(self, data: bytes | memoryview, points: int) -> Floats | None:
        """The frequencies of a trace, in a family that states them."""
        return None

    def _send_unread_points(self, points: int) -> bool:
        """Send the count that the first trace had, if none can be read. True if it was sent now.

        That changes nothing if the trace was whole. If it was not, the next is either whole or too short.
        """
        control = self.commands.points
        if not control or control in self._state or self._points_sent or points < _FEWEST_POINTS:
            return False
        self.panel.set(control, points)
        self._points_sent = points
        return True

    def _check_length(self, points: int) -> None:
        """Refuse a trace that was cut short, which would be stretched over the whole span."""
        if points != (expected := self._expected_points(points)):
            raise LinkError(
                f"The {self.identity} sent {points} points of a trace of {expected}. "
                "Sweep again; if the link is USB, try the LAN."
            )
        if self.commands.points not in self._state:
            self.abilities, self._has_counted = replace(self.abilities, points=(points,)), True

    def _expected_points(self, points: int) -> int:
        commands, usual = self.commands, self.abilities.points[0]
        if commands.points:
            return round(self._reading(commands.points) or self._points_sent or usual)
        if commands.points_known or points == usual:
            return usual
        if commands.points_query:
            stated = self.queries.ask(commands.points_query, is_number, confirmed=False)
            if stated and number(stated) >= _FEWEST_POINTS:
                return round(number(stated))
        may_be_fewer = commands.points_query and not self._has_counted and points >= _FEWEST_POINTS
        if points < usual and not (may_be_fewer and points % 50 == 1):
            return usual
        return len(self._decode(self.link.query_data(commands.trace)))  # read it again to confirm

    def _once_complete(
        self, data: bytes | memoryview, read_back: ReadBack, began: float, answered_early: bool
    ) -> tuple[bytes | memoryview, Floats | None]:
        """The trace as sent, and its levels unless it is garbled.

        An analyzer may say too soon that it has finished, and a sweep can outlast its stated time. It
        overwrites the old trace point by point. So while the last points are not seen to be new, the stated
        time is waited out, and the trace is read again until it stands still.
        """
        old_dbm, stated_s = self._last_dbm, self._sweep_s(read_back) or _UNSTATED_SWEEP_S
        # Only a simulation can be both quicker than it states and free of noise.
        is_early = answered_early and (self.commands.waits_out or not self.identity.simulated)

        def may_be_old(level_dbm: Floats) -> bool:
            if not is_early:
                return freshness.ends_as_before(old_dbm, level_dbm) and freshness.ends_in_noise(level_dbm)
            return old_dbm is None or np.isnan(level_dbm[-1]) or freshness.ends_as_before(old_dbm, level_dbm)

        try:
            level_dbm = self._decode(data)
            deadline = began + self._patience_s(read_back) + self.link.timeout_s
            while may_be_old(level_dbm):
                has_begun = replies.is_noisy(level_dbm) and not freshness.repeats(old_dbm, level_dbm)
                more_s = min(stated_s, 1.0) if has_begun else min(2 * stated_s, 2.0)
                self.link.pause(max(more_s, began + stated_s - time.monotonic()) + _OVERHEAD_S / 3)
                before_dbm, data = level_dbm, self.link.query_data(self.commands.trace)
                stands_still = np.array_equal(before_dbm, level_dbm := self._decode(data), equal_nan=True)
                if stands_still or old_dbm is None or time.monotonic() > deadline:
                    break
        except ValueError:
            return data, None
        return data, level_dbm

    def _sweep_s(self, read_back: ReadBack) -> float:
        stated_s = read_back.settings.sweep_time_s
        return self._settling_s() if stated_s is None and self.commands.sweep_time else stated_s or 0.0

    def _patience_s(self, read_back: ReadBack) -> float:
        is_quasi_peak = read_back.settings.detector is Detector.QUASI_PEAK
        dwell_s = (self._reading(self.commands.dwell) or 0.0) * is_quasi_peak  # perhaps at every point
        return super()._patience_s(read_back) + dwell_s * self.abilities.points[-1]

    def _start_sweep(self, read_back: ReadBack) -> float:
        """Trigger a sweep and return its start time. A long one is polled until it has nearly ended."""
        commands, link = self.commands, self.link
        expected_s = read_back.settings.sweep_time_s or 0.0
        can_poll = commands.abort and commands.finished[0] == "*OPC?" and not commands.joins_trigger
        if can_poll and expected_s > _SHORT_SWEEP_S and self.queries.ask("*ESR?", is_number):
            # Unlike *OPC?, polling lets the analyzer accept an abort, and shows a lost link early.
            began = time.monotonic()
            link.write(f"{commands.trigger};*OPC")
            while (elapsed_s := time.monotonic() - began) < expected_s - _SHORT_SWEEP_S / 2:
                if int(number(self.queries.ask("*ESR?", is_number) or "1")) & 1:
                    break
                link.pause(min(0.05, 0.002 + elapsed_s / 10))
            return began
        if not commands.joins_trigger:
            link.write(commands.trigger)
        return time.monotonic()

    def _wait_for_sweep(self, read_back: ReadBack, began: float) -> bool:
        """Whether the analyzer said that it had finished long before it can have."""
        commands, link = self.commands, self.link
        # Some hold their reply back until the sweep ends, and some say "not yet".
        query, bit = commands.finished
        message = f"{commands.trigger};{query}" if commands.joins_trigger else query
        deadline = began + self._patience_s(read_back)
        while not int(number(link.query(message, max(0.0, deadline - time.monotonic())))) & bit:
            if time.monotonic() > deadline + link.timeout_s:
                raise LinkError(f"The {self.identity} did not finish its sweep. Set its trigger to free run.")
            link.pause(0.005)
            message = query
        sweep_s, elapsed_s = self._sweep_s(read_back), time.monotonic() - began
        if self._may_run_free():  # the sweep that was under way, and a whole one
            link.pause(2 * (sweep_s + _OVERHEAD_S) - elapsed_s)
        elif commands.waits_out:
            link.pause(sweep_s - elapsed_s)
        return elapsed_s < sweep_s * (0.5 if commands.waits_out else _EARLY_SHARE) - 0.005

    def try_other_queries(self) -> None:
        self.panel.read(self._present(self.commands.coupling))
        if self.commands.abort and self.commands.finished[0] == "*OPC?":
            self.queries.ask("*ESR?", is_number)

    def _interrupt(self) -> None:
        if self._busy_until and self.commands.abort:
            self.link.write(self.commands.abort)

    def _examined(self, sweep: Sweep, request: Request) -> Sweep:
        may_be_flat = self.commands.may_be_flat or self.identity.simulated  # whose noise can be switched off
        if not may_be_flat and freshness.is_flat(sweep.reading):
            blank = caveats.inferred("a blank trace, since it is flat and has no noise", self.panel_checked)
            return replace(sweep, caveats=(*sweep.caveats, blank))
        if request.is_zero_span:  # the trials below need a span
            return sweep
        if sweep.foreign_correction or not (self._unseen() or self.commands.may_be_log_axis):
            return sweep
        self._tested = []
        found = self._inferred(sweep, request)
        if not (found or self._tested):
            return sweep
        inferred = [caveats.inferred(found, self.panel_checked)] if found else []
        lost = [caveat for each in self._tested for caveat in each.caveats if caveat[0] == FELL_SILENT]
        return replace(  # a flag counts, whichever sweep raised it
            sweep,
            caveats=tuple(dict.fromkeys([*sweep.caveats, *inferred, *lost])),
            overload=any(each.overload for each in self._tested) or sweep.overload,
            uncal=any(each.uncal for each in (sweep, *self._tested)),
        )

    def _inferred(self, sweep: Sweep, request: Request) -> str | None:
        """A setting that no query shows, but that the trace suggests."""

        def retuned(start_hz: float, stop_hz: float) -> Sweep:
            return self._test_sweeps(request, replace(request, start_hz=start_hz, stop_hz=stop_hz))[0]

        found = None
        if self.commands.may_be_log_axis:
            found = self._axis_check.correction(sweep, retuned)
        if not found and self._may_hold_or_average():
            found = self._hold_check.correction(sweep, partial(self._test_sweeps, request, request, request))
        if found or not self._unseen():
            return found
        attenuated = partial(self._attenuated_sweeps, request, sweep.settings)
        return self._shift_check.correction(sweep, self._own_noise(), attenuated)

    def _own_noise(self) -> Noise:
        return self.abilities.noise

    def _attenuated_sweeps(self, request: Request, settings: Settings) -> list[Sweep]:
        """Two quick sweeps, with 10 and 20 dB more attenuation if possible, to hide a preamp's noise."""
        quick = replace(
            request, rbw_hz=settings.rbw_hz, detector=Detector.SAMPLE, points=_TEST_POINTS, sweep_time_s=None
        )
        attenuator, now_db = self.commands.attenuation, settings.attenuation_db
        if not attenuator or now_db is None:
            return self._test_sweeps(request, quick)
        steps_db = [now_db + steps * _TEST_STEP_DB for steps in range(3)]
        steps_db = [each_db for each_db in steps_db if each_db <= self.abilities.attenuations_db[-1]][-2:]
        if len(steps_db) < 2:
            return []
        self._attenuator_to_restore = self.panel.position(attenuator)
        if not self._attenuator_to_restore:
            return []
        return self._test_sweeps(request, *(replace(quick, attenuation_db=each_db) for each_db in steps_db))

    def _test_sweeps(self, request: Request, *tests: Request) -> list[Sweep]:
        """Take a sweep for each test, then set `request` up again. One that is disturbed is taken again."""
        sweeps: list[Sweep] = []
        axis, self._applied = self._axis, None
        for test in tests:
            for _ in range(SWEEP_TRIES):
                read_back = (
                    self._read_back if self._read_back and test == self._applied else self._apply(test)
                )
                self._read_back = read_back if test == request else None
                with self._sweeping(read_back, None):
                    trace = self._acquire(read_back)
                if trace and not np.isnan(trace.level_dbm).any():
                    break
                self._read_back = None
                self._prepare()
            if not trace:
                raise self._keeps_changing()
            sweeps.append(self._as_sweep(read_back, trace))
        self._tested += sweeps
        self._axis = axis
        self._restore_attenuator()
        self._set_up(request)
        return sweeps


def _spans(frequency_hz: Floats, read_back: ReadBack) -> bool:
    """Whether an axis ascends from the start to the stop. If not, its trace is an old one, or cut short."""
    steps_hz = np.diff(frequency_hz)
    if not (len(steps_hz) and (steps_hz > 0).all()):
        return False
    slack_hz = 2 * max(float(np.median(steps_hz)), read_back.settings.rbw_hz or 0.0)
    return bool((np.abs(frequency_hz[[0, -1]] - (read_back.start_hz, read_back.stop_hz)) <= slack_hz).all())
