"""The driver that most families share. A family gives its commands as data and overrides its quirks."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from fieldsweep_drivers import replies
from fieldsweep_drivers.abilities import Noise
from fieldsweep_drivers.analyzer import SWEEP_TRIES, ReadBack, Trace
from fieldsweep_drivers.commands import TRACE_UPDATES, flag
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.noise_inference import FloorShiftCheck, HoldCheck
from fieldsweep_drivers.panel import Control, State
from fieldsweep_drivers.replies import means, number
from fieldsweep_drivers.scpi_settings import ScpiSettings
from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings, Sweep

_SHORT_SWEEP_S = 0.2  # not worth polling
_TEST_STEP_DB = 10
_TEST_POINTS = 1001


class ScpiAnalyzer(ScpiSettings):
    def survey(self) -> None:
        self._last_dbm: Floats | None = None  # kept only where the trace may be frozen
        self._shift_check, self._hold_check = FloorShiftCheck(), HoldCheck()
        self._tested: list[Sweep] = []  # taken to examine the last sweep
        super().survey()

    def _prepare(self) -> None:
        super()._prepare()
        commands = self.commands
        if commands.may_be_frozen or any(each.header == TRACE_UPDATES.header for each in self._unanswered()):
            data = self.link.query_data(commands.trace)
            try:
                self._last_dbm = self._decode(data)
            except ValueError:  # it has not swept yet
                self._last_dbm = np.empty(0)

    def _acquire(self, read_back: ReadBack) -> Trace | None:
        commands = self.commands
        began = self._start_sweep(read_back)
        # The settings are read after the trace, so that a change at any time in the sweep is seen. A sweep
        # too short for a person to change a setting is checked while it runs, which saves time.
        is_short = (read_back.settings.sweep_time_s or math.inf) <= _SHORT_SWEEP_S
        is_short &= read_back.settings.detector is not Detector.QUASI_PEAK  # its dwell may not be in the time
        checks_early = commands.answers_in_sweep and is_short
        unchanged = not checks_early or self._is_unchanged(self.panel.read(list(self._state)))
        self._wait_for_sweep(read_back, began)
        data = self.link.query_data(commands.trace)
        registers = [register[0] for register in (commands.overload, commands.uncal) if register]
        unread = self._present(*dict.fromkeys(registers), *(() if checks_early else self._state))
        state = self.panel.read(unread) if unread else {}
        if not (unchanged and (checks_early or self._is_unchanged(state))):
            return None
        try:
            level_dbm = self._decode(data)
        except ValueError as error:
            raise LinkError(f"The {self.identity} sent a garbled or empty trace. Check the cable.") from error
        self._check_length(len(level_dbm))
        self._check_fresh(level_dbm)
        return Trace(level_dbm, flag(commands.overload, state), bool(flag(commands.uncal, state)))

    def _is_unchanged(self, state: State) -> bool:
        return all(self._control_is_unchanged(control, state[control]) for control in self._state)

    def _control_is_unchanged(self, control: Control, reply: str) -> bool:
        if control is self.commands.sweep_time:  # an estimate, which some revise once they have swept
            return math.isclose(number(reply), number(self._state[control]), rel_tol=0.2)
        if control is self.commands.start or control is self.commands.stop:
            return number(reply) == number(self._state[control])
        must_be_plain = control in self.commands.mode or control in self.commands.leftovers
        return reply == self._state[control] and (not must_be_plain or means(reply, control.plain))

    def _decode(self, data: bytes | memoryview) -> Floats:
        levels = replies.values(data, self.commands.dtype)
        return replies.to_dbm(levels, self.commands.level_unit(self._state))

    def _check_length(self, points: int) -> None:
        """Refuse a trace that was cut short, which would be stretched over the whole span."""
        commands = self.commands
        if commands.points and commands.points in self._state:
            expected = round(number(self._state[commands.points]))
        else:
            expected = self.abilities.points[0]
            if not commands.points_known and points != expected and points > 100:
                expected = len(self._decode(self.link.query_data(commands.trace)))  # read it again to confirm
        if points != expected:
            raise LinkError(
                f"The {self.identity} sent {points} points of a trace of {expected}. "
                "Check the cable; if it is USB, try the LAN."
            )
        if commands.points not in self._state:
            self.abilities = replace(self.abilities, points=(points,))

    def _check_fresh(self, level_dbm: Floats) -> None:
        """Refuse a trace whose noise is the same as the last one's: it is in view mode."""
        if self._last_dbm is None:
            return
        last_dbm, self._last_dbm = self._last_dbm, level_dbm
        if np.array_equal(last_dbm, level_dbm, equal_nan=True) and replies.is_noisy(level_dbm):
            raise InstrumentError(
                f"The trace of the {self.identity} does not change from sweep to sweep. "
                "Set trace 1 to clear-write on the front panel."
            )

    def _start_sweep(self, read_back: ReadBack) -> float:
        """Trigger a sweep and return its start time. A long one is polled until it has nearly ended."""
        commands, link = self.commands, self.link
        began, expected_s = time.monotonic(), read_back.settings.sweep_time_s or 0.0
        if commands.abort and commands.finished[0] == "*OPC?" and expected_s > _SHORT_SWEEP_S:
            # Unlike *OPC?, polling lets the analyzer accept an abort, and shows a lost link early.
            link.query("*ESR?")
            link.write(f"{commands.trigger};*OPC")
            while (elapsed_s := time.monotonic() - began) < expected_s - _SHORT_SWEEP_S / 2:
                if int(number(link.query("*ESR?"))) & 1:
                    break
                link.pause(min(0.05, 0.002 + elapsed_s / 10))
        else:
            link.write(commands.trigger)
        return began

    def _wait_for_sweep(self, read_back: ReadBack, began: float) -> None:
        commands, link = self.commands, self.link
        # Some hold their reply back until the sweep ends, and some say "not yet".
        query, bit = commands.finished
        deadline = began + self._patience_s(read_back)
        while not int(number(link.query(query, max(0.0, deadline - time.monotonic())))) & bit:
            if time.monotonic() > deadline + link.timeout_s:
                raise LinkError(f"The {self.identity} did not finish its sweep. Set its trigger to free run.")
            link.pause(0.005)
        if commands.waits_out:
            link.pause(began + (read_back.settings.sweep_time_s or 0.0) - time.monotonic())

    def _interrupt(self) -> None:
        if self.commands.abort and self._busy_until:
            self.link.write(self.commands.abort)

    def _examined(self, sweep: Sweep, request: Request) -> Sweep:
        if sweep.foreign_correction or not self._unseen():
            return sweep
        found, self._tested = None, []
        if self._may_hold_or_average():
            found = self._hold_check.correction(sweep, partial(self._test_sweeps, request, request, request))
        found = found or self._shift_check.correction(
            sweep, self._own_noise(), partial(self._attenuated_sweeps, request, sweep.settings)
        )
        if not (found or self._tested):
            return sweep
        return replace(  # a flag counts, whichever sweep raised it
            sweep,
            foreign_correction=found,
            overload=any(each.overload for each in self._tested) or sweep.overload,
            uncal=any(each.uncal for each in (sweep, *self._tested)),
        )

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
