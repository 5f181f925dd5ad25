"""Sending a request to a SCPI analyzer, and saying what it took. `scpi` takes the sweeps."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from fieldsweep_drivers import caveats
from fieldsweep_drivers.abilities import FilterChoice, at_least
from fieldsweep_drivers.analyzer import ReadBack, hertz
from fieldsweep_drivers.caveats import Caveat
from fieldsweep_drivers.replies import means, number, word
from fieldsweep_drivers.scpi_state import ScpiState
from fieldsweep_drivers.sweep import Detector, Request, Settings

_LOW_BAND_HZ = 2e9  # higher up, a preselector may need a slower sweep
_AC_SPECIFIED_HZ = 10e6  # data sheets: an AC-coupled input is specified from here up
_SETTLING = 2.5  # a swept filter needs about this × span / RBW². With 1 in its place it reads 0.4 dB low
_RBWS_IN_SPAN = 100  # the usual automatic RBW
_LONGEST_DWELL_S = 10.0  # Siglent's guide


class ScpiSettings(ScpiState):
    def _apply(self, request: Request) -> ReadBack:
        commands, applied = self.commands, self._applied
        self._applied = None
        if request.is_zero_span:
            self._send_zero_span(request)
        else:
            self._send_sweep(applied, request)
        if request.start_hz < _AC_SPECIFIED_HZ and commands.coupling not in self._state:
            self._read_again(commands.coupling)
        self._applied = request
        if commands.points and commands.points in self._state:
            asked = self.abilities.points_for(request, self._rbw_hz())
            self.abilities = self.abilities.after_points(asked, round(number(self._state[commands.points])))
        start_hz, stop_hz = number(self._state[commands.start]), number(self._state[commands.stop])
        settings, unread = self._confirmed_settings()
        found = (*self._caveats(request), *unread)
        return ReadBack(
            start_hz, stop_hz, settings, commands.foreign_correction(self._state), found, self._reference_dbm
        )

    def _send_zero_span(self, request: Request) -> None:
        """The time is set last and by hand: zero span has no automatic one, and the points can limit it."""
        commands = self.commands
        self.panel.set_zero_span(commands.centre, commands.span, request.start_hz)
        self._read_again(commands.start, commands.stop)
        if not self._is_in_zero_span():
            return
        self._send_settings(request)
        if control := commands.sweep_time or commands.record_time:
            self.panel.note(control)
            self.panel.set(control, request.sweep_time_s)
            self._read_again(control)

    def _send_sweep(self, applied: Request | None, request: Request) -> None:
        commands, was_zero_span = self.commands, self._is_in_zero_span()
        is_next = applied and applied.rbw_hz and _without_span(applied) == _without_span(request)
        if was_zero_span:
            is_next = False
            self._restore_record_time()
        elif not is_next:  # first, or a manual time is too short for a moment, and UNCAL may latch
            self._set_sweep_time(None)
        edges = [(commands.start, request.start_hz), (commands.stop, request.stop_hz)]
        if request.start_hz >= number(self._state[commands.stop]):
            edges.reverse()  # start must never pass stop on the way
        elif not applied and self._may_hold_or_average():  # moving the span restarts a hold or an average
            edges.insert(1, (commands.stop, (request.start_hz + request.stop_hz) / 2))
            edges.append(edges[0])  # in case the lower stop moved the start
        for control, frequency_hz in edges:
            self.panel.set(control, frequency_hz)
        if was_zero_span:
            self._read_again(commands.start, commands.stop)
            self._set_sweep_time(None)
        if applied and is_next:
            self._next_segment(applied, request)
        else:
            self._send_settings(request)
        if self._is_too_fast() and not commands.needs_panel_check and commands.sweep_time:
            self.panel.set(commands.sweep_time, self._settling_s())
            self._sweep_time_is_ours = True
            self._read_again(commands.sweep_time)

    def _tunes(self, read_back: ReadBack) -> bool:
        """Tries a span below the one that it took, and one above. Its range allows at least one of them."""
        start, stop = self.commands.start, self.commands.stop
        self._applied = None
        for shares in ({start: 0.5, stop: 0.75}, {stop: 2.0, start: 1.5}):
            edges_hz = {edge: round(share * read_back.stop_hz) for edge, share in shares.items()}
            for edge, frequency_hz in edges_hz.items():
                self.panel.set(edge, frequency_hz)
            self._read_again(start, stop)
            if all(math.isclose(number(self._state[e]), hz, rel_tol=0.01) for e, hz in edges_hz.items()):
                return True
        return False

    def _rbw_hz(self) -> float:
        return self._reading(self.commands.rbw) or self._asked.rbw_hz or self.abilities.rbws_hz[-1]

    def _next_segment(self, applied: Request, request: Request) -> None:
        """Finish a request that differs only in its span. The check after the sweep sees other changes."""
        commands, abilities, state = self.commands, self.abilities, self._state
        rbw_hz, changed = self._rbw_hz(), [commands.start, commands.stop, commands.sweep_time]
        if abilities.points_for(request, rbw_hz) != abilities.points_for(applied, rbw_hz):
            self._set_points(request, rbw_hz)
            changed.append(commands.points)
        elif self._sweep_time_is_ample and _is_as_wide(applied, request) and request.stop_hz <= _LOW_BAND_HZ:
            edges_hz = number(state[commands.start]), number(state[commands.stop])
            if edges_hz == (applied.start_hz, applied.stop_hz):
                # The analyzer did not round the last span, so this one is read back only after the sweep.
                state |= {commands.start: str(request.start_hz), commands.stop: str(request.stop_hz)}
            else:
                self._read_again(commands.start, commands.stop)
            return
        if request.sweep_time_s or self._sweep_time_is_ours:
            self._set_sweep_time(request.sweep_time_s)
        self._read_again(*changed)

    def _caveats(self, request: Request) -> Iterator[Caveat]:
        commands, identity = self.commands, self.identity
        risks = self._risks()
        reads_low = commands.needs_panel_check or bool(self._unread() or risks)
        axis = ["a log frequency axis"] if commands.may_be_log_axis else []
        if unseen := [*self._unseen(), *risks, *axis]:
            yield caveats.unseen(identity, unseen, reads_low, self.panel_checked)
        if request.start_hz < _AC_SPECIFIED_HZ and commands.coupling:
            reply = self._state.get(commands.coupling, "")
            is_unread = not (means(reply, "AC") or means(reply, "DC"))
            if means(reply, "AC") or (is_unread and "coupling" not in self.confirmed):
                yield caveats.ac_coupled(identity, not is_unread)
            if is_unread:
                yield caveats.unread(identity, "coupling", "DC coupling", self.confirmed)
        if request.sets_reference and commands.reference and self._reference_dbm != request.reference_dbm:
            yield "setting-ignored", f"The {identity} did not take the reference level. Set it on its panel."
        for words, control, wanted in (
            ("attenuator", commands.attenuation, request.attenuation_db is not None),
            ("preamp", commands.preamp, request.preamp),
            ("VBW", commands.vbw, request.vbw_hz and not commands.vbw),
        ):
            if wanted and not control:
                yield caveats.not_settable(self.name, identity, words)
            elif wanted and control not in self._state:
                yield (
                    "setting-ignored",
                    f"Check the {words} on the front panel (Amplitude key). The {identity} does not say "
                    "whether it took the setting.",
                )

    def _risks(self) -> list[str]:
        """What else the user must rule out on the front panel, in words."""
        commands, risks = self.commands, []
        time_is_unknown = commands.sweep_time not in self._state
        if commands.sweep_time and not self._sweep_time_couples and (time_is_unknown or self._is_too_fast()):
            risks.append("a sweep time that is too short, with UNCAL on the screen (Sweep key)")
        in_volts = re.fullmatch(r"DB[MU][VA]|V|VOLT", word(commands.level_unit(self._state)))
        if in_volts and not any("IMP" in control.header for control in self._state):
            risks.append("an input impedance of 75 Ω (Amplitude key)")
        if time_is_unknown and self._may_run_free():
            risks.append("continuous sweep (Sweep key)")
        return risks

    def _confirmed_settings(self) -> tuple[Settings, list[Caveat]]:
        """The settings as read. One that cannot be read is the one asked for, once the user confirms it."""
        commands, settings, asked = self.commands, self._settings(), self._asked
        unread: dict[str, str] = {}
        if settings.detector is None:
            unread["detector"] = f"the {asked.detector} detector"
            if "detector" in self.confirmed:
                settings = replace(settings, detector=asked.detector)
        if self._bandwidth_is_unread(settings):
            unread["bandwidth"] = f"an RBW of {hertz(self._rbw_hz())} and a VBW no narrower"
            if "bandwidth" in self.confirmed:
                settings = replace(settings, rbw_hz=settings.rbw_hz or asked.rbw_hz)
        if commands.unit and commands.unit not in self._state:
            unread["unit"] = "levels in dBm"
        return settings, [caveats.unread(self.identity, *each, self.confirmed) for each in unread.items()]

    def _bandwidth_is_unread(self, settings: Settings) -> bool:
        c, state = self.commands, self._state
        if settings.rbw_hz is None or (c.vbw and c.vbw not in state):
            return True
        if not c.filter_width or (settings.emi_filter and c.filter in state):
            return False
        # Here the same number can name a filter's 3 dB width, or another that makes the filter narrower.
        is_3_db = c.filter_width.is_plain(state.get(c.filter_width, ""))
        return not (settings.emi_filter or (is_3_db and (not c.filter or c.filter in state)))

    def _send_settings(self, request: Request) -> None:
        commands, abilities = self.commands, self.abilities
        if request.sets_reference and commands.reference:
            self.panel.note(commands.reference)  # before the attenuator moves it
        if request.attenuation_db is not None:
            self._set(commands.attenuation, at_least(abilities.attenuations_db, request.attenuation_db))
        if request.preamp is not None:
            self._set(commands.preamp, "ON" if request.preamp else "OFF")
        self._set_reference_level(request)
        plan = abilities.plan(request)
        couples = commands.rbw.auto or commands.rbw.couple
        if plan.rbw_hz is None and not (couples and self.panel.is_readable(commands.rbw)):
            span_hz = request.stop_hz - request.start_hz
            plan = replace(plan, rbw_hz=at_least(abilities.rbws_hz, span_hz / _RBWS_IN_SPAN))
        self._asked = Settings(plan.rbw_hz, plan.emi_filter, detector=plan.detector)
        self._select(plan)
        self._read_again(commands.rbw)
        rbw_hz = self._rbw_hz()
        vbws_hz = abilities.vbws_hz or abilities.rbws_hz
        self._set(commands.vbw, at_least(vbws_hz, request.vbw_hz or commands.vbw_over_rbw * rbw_hz))
        self._set_points(request, rbw_hz)
        if plan.detector is Detector.QUASI_PEAK and not self._set_dwell(request, rbw_hz):
            self.abilities = abilities.without_quasi_peak()
        if request.sweep_time_s:
            self._set_sweep_time(request.sweep_time_s)
        self._read_again(*self._adjustable())
        self._distrust_odd_replies()
        if self.abilities == abilities and (taken := self._settings()).rbw_hz:
            is_unread = taken.detector is None and commands.detector
            self.abilities = abilities.after(
                plan, replace(taken, detector=plan.detector) if is_unread else taken
            )
        self._do_without_unreadable()
        if self.abilities != abilities:  # an option turned out to be missing
            self._set_sweep_time(None)
            self._send_settings(request)

    def _set_reference_level(self, request: Request) -> None:
        """Only one that can be read is set, and it goes back with the first request that names none."""
        control, self._reference_dbm = self.commands.reference, None
        if not control or control not in self.panel.found:
            return
        unit = self.commands.unit
        if request.sets_reference and (not unit or unit.is_plain(self._state.get(unit, ""))):
            self.panel.set(control, request.reference_dbm)
            reply = self.panel.ask(control)
            self._reference_dbm = request.reference_dbm if reply is None else number(reply)
        elif self.panel.has_changed(control):
            self.panel.set(control, number(self.panel.found[control]))

    def _distrust_odd_replies(self) -> None:
        c, points = self.commands, self._reading(self.commands.points)
        if c.points and points and not self._point_range[0] <= points <= self._point_range[1]:
            self.panel.distrust(c.points, self._state.pop(c.points))  # we sent a count within that range
        for control, keywords in ((c.detector, c.detectors), (c.filter, c.filters)):
            if control in self._state and not any(means(self._state[control], each) for each in keywords):
                self.panel.distrust(control, self._state.pop(control))

    def _select(self, plan: FilterChoice) -> None:
        """Set the filter and the detector. Quasi-peak may be selected only while the EMI filter is on."""
        if plan.detector is not Detector.QUASI_PEAK:
            self._select_detector(plan)
        has_filter = plan.emi_filter and plan.rbw_hz in self.abilities.emi_rbws_hz
        self._set(self.commands.filter, self.commands.filters[has_filter])
        self._set(self.commands.rbw, plan.rbw_hz)
        if plan.detector is Detector.QUASI_PEAK:
            self._select_detector(plan)
            if self.abilities.quasi_peak_rbws_hz:  # only now does it have that width
                self._set(self.commands.rbw, plan.rbw_hz)

    def _set_points(self, request: Request, rbw_hz: float) -> None:
        if len(self.abilities.points) > 1:
            self._set(self.commands.points, self.abilities.points_for(request, rbw_hz))

    def _set_dwell(self, request: Request, rbw_hz: float) -> bool:
        """Give the quasi-peak detector the time that the request has for each RBW. False if it refuses."""
        dwell = self.commands.dwell
        if not dwell or not self.panel.is_readable(dwell):
            return not dwell
        share = min(1.0, rbw_hz / (request.stop_hz - request.start_hz))
        found_s = number(self.panel.found[dwell])
        wanted_s = max(found_s, min(round((request.sweep_time_s or 0.0) * share, 3), _LONGEST_DWELL_S))
        self.panel.set(dwell, wanted_s)
        return number(self.panel.ask(dwell) or "0") >= 0.99 * wanted_s

    def _set_sweep_time(self, least_s: float | None) -> None:
        """The automatic time is the shortest that is not UNCAL, so a request can only lengthen it."""
        self._sweep_time_is_ample = self._sweep_time_is_ours = False
        if self._is_in_zero_span():
            return
        for control in self._present(self.commands.sweep_time):
            if control.auto or control.couple:
                self.panel.set(control, None)
            if not self._has_tried_automatic_time:
                self._has_tried_automatic_time = True
                self._sweep_time_couples = self.panel.is_coupled(control)
            if least_s and (automatic := self.panel.ask(control)) and number(automatic) < least_s:
                self.panel.set(control, least_s)
                self._sweep_time_is_ample = 2 * number(automatic) < least_s

    def _settling_s(self) -> float:
        """The time that a swept filter needs for the present span."""
        span_hz = number(self._state[self.commands.stop]) - number(self._state[self.commands.start])
        return float(f"{_SETTLING * span_hz / self._rbw_hz() ** 2:.3g}")

    def _is_too_fast(self) -> bool:
        """Whether a manual time has stayed, and is too short. An automatic one may be an FFT's, and right."""
        control = self.commands.sweep_time
        if self._sweep_time_couples or not control or (time_s := self._reading(control)) is None:
            return False
        has_stayed = self._sweep_time_couples is False or means(
            self.panel.found[control], self._state[control]
        )
        return has_stayed and time_s < self._settling_s() / _SETTLING

    def _settings(self) -> Settings:
        settings = self.commands.settings(self._state, self.abilities.emi_rbws_hz)
        if settings.detector is Detector.QUASI_PEAK and settings.rbw_hz in self.abilities.quasi_peak_rbws_hz:
            return replace(settings, emi_filter=True)
        return settings


def _without_span(request: Request) -> Request:
    return replace(request, start_hz=0, stop_hz=0, points=None)


def _is_as_wide(one: Request, other: Request) -> bool:
    return math.isclose(one.stop_hz - one.start_hz, other.stop_hz - other.start_hz, rel_tol=1e-3)
