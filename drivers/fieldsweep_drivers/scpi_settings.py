"""Setting up an analyzer from its table of commands, and putting it back. `scpi` takes the sweeps."""

import contextlib
import math
import re
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

from fieldsweep_drivers.abilities import Abilities, FilterChoice, at_least
from fieldsweep_drivers.analyzer import Analyzer, ReadBack
from fieldsweep_drivers.commands import NO_AVERAGING, Commands, keyword, meaning
from fieldsweep_drivers.errors import InstrumentError, LinkError
from fieldsweep_drivers.link import SilenceError
from fieldsweep_drivers.panel import Control, Panel, Position, State
from fieldsweep_drivers.replies import means, number
from fieldsweep_drivers.sweep import UNCHECKED, Detector, Request, Settings

_UNCONFIRMED_WAIT_S = 2.0
_LOW_BAND_HZ = 2e9  # higher up, a preselector may need a slower sweep


class ScpiSettings(Analyzer):
    @abstractmethod
    def describe(self) -> tuple[Abilities, Commands]:
        """This model's abilities and commands. May query the options."""

    def survey(self) -> None:
        self._state: State = {}  # as last read
        self._applied: Request | None = None  # the request that `_state` came from
        self._sweep_time_is_ample = False  # over twice the automatic time, so it suits any equal span
        self._answered: dict[Control, bool] = {}  # for each unconfirmed control that has been tried
        self._attenuator_to_restore: Position | None = None  # while test sweeps have raised it
        self.abilities, self.commands = self.describe()
        self.panel = Panel(self.link, self.commands.joins_queries)

    def _options(self) -> list[str]:
        """For `describe`, in the families that answer *OPT?."""
        return re.findall(r"\w+", self.link.query("*OPT?").upper())

    def _prepare(self) -> None:
        commands = self.commands
        self._applied = None
        if self.panel_checked and self._state and self._was_changed_outside():
            self.panel_checked = False
        self._probe(*commands.mode)
        self._insist_on(*commands.mode)
        self._probe(*commands.corrections, *commands.leftovers)  # only now: other modes answer none
        self._switch_off_corrections()
        for control in self._present(commands.unit):
            self.panel.make_plain(control)
        self._insist_on(*commands.leftovers)
        self._restore_attenuator()  # after test sweeps that were interrupted
        for control in self._adjustable():
            self.panel.note(control)
        self._state = self.panel.read(self._checked_controls())

    def _was_changed_outside(self) -> bool:
        """Whether a person or a power cycle has changed a control since the last `_prepare`."""
        controls = self._present(*self.commands.mode, *self.commands.leftovers)
        return not all(means(self.panel.get(control), control.plain) for control in controls)

    def _probe(self, *controls: Control) -> None:
        """Find out which unconfirmed queries are answered. Each gets two tries, as a reply can be lost."""
        for control in self._present(*controls):
            if not control.confirmed and control not in self._answered:
                self._answered[control] = self._is_answered(control) or self._is_answered(control)

    def _is_answered(self, control: Control) -> bool:
        with contextlib.suppress(SilenceError), self.link.within(_UNCONFIRMED_WAIT_S):
            self.link.query(control.query)
            return True
        self._reopen()
        return False

    def _unanswered(self) -> list[Control]:
        return [control for control, answers in self._answered.items() if not answers]

    def _unseen(self) -> list[str]:
        return [*self.commands.unseen, *(control.words for control in self._unanswered())]

    def _may_hold_or_average(self) -> bool:
        """Whether a hold or an average may be carrying earlier sweeps into the trace."""
        return self.commands.may_be_frozen or NO_AVERAGING.words in self._unseen()

    def _switch_off_corrections(self) -> None:
        for control in self._present(*self.commands.corrections):
            self.panel.make_plain(control)

    def _insist_on(self, *controls: Control) -> None:
        for control in controls:
            if self._present(control) and not self.panel.make_plain(control):
                raise InstrumentError(
                    f"The {self.identity} will not change its {control.words}. "
                    f"Set it to {control.plain} on the front panel, or preset the analyzer."
                )

    def _apply(self, request: Request) -> ReadBack:
        commands, applied = self.commands, self._applied
        self._applied = None
        edges = [(commands.start, request.start_hz), (commands.stop, request.stop_hz)]
        if request.start_hz >= number(self._state[commands.stop]):
            edges.reverse()  # start must never pass stop on the way
        elif not applied and self._may_hold_or_average():  # moving the span restarts a hold or an average
            edges.insert(1, (commands.stop, (request.start_hz + request.stop_hz) / 2))
            edges.append(edges[0])  # in case the lower stop moved the start
        for control, frequency_hz in edges:
            self.panel.set(control, frequency_hz)
        if applied and applied.rbw_hz and _without_span(applied) == _without_span(request):
            self._next_segment(applied, request)
        else:
            self._send_settings(request)
        self._applied = request
        if commands.points and commands.points in self._state:
            asked = self.abilities.points_for(request, number(self._state[commands.rbw]))
            self.abilities = self.abilities.after_points(asked, round(number(self._state[commands.points])))
        start_hz, stop_hz = number(self._state[commands.start]), number(self._state[commands.stop])
        correction, caveats = commands.foreign_correction(self._state), tuple(self._caveats(request))
        return ReadBack(start_hz, stop_hz, self._settings(), correction, caveats)

    def _next_segment(self, applied: Request, request: Request) -> None:
        """Finish a request that differs only in its span. The check after the sweep sees other changes."""
        commands, abilities, state = self.commands, self.abilities, self._state
        rbw_hz, changed = number(state[commands.rbw]), [commands.start, commands.stop, commands.sweep_time]
        if abilities.points_for(request, rbw_hz) != abilities.points_for(applied, rbw_hz):
            self._set_points(request, rbw_hz)
            changed.append(commands.points)
        elif self._sweep_time_is_ample and _is_as_wide(applied, request) and request.stop_hz <= _LOW_BAND_HZ:
            edges_hz = number(state[commands.start]), number(state[commands.stop])
            if edges_hz == (applied.start_hz, applied.stop_hz):
                # The analyzer did not round the last span, so this one is read back only after the sweep.
                state |= {commands.start: str(request.start_hz), commands.stop: str(request.stop_hz)}
            else:
                state |= self.panel.read([commands.start, commands.stop])
            return
        if request.sweep_time_s:
            self._set_sweep_time(request.sweep_time_s)
        state |= self.panel.read(self._present(*changed))

    def _caveats(self, request: Request) -> Iterator[tuple[str, str]]:
        commands = self.commands
        unseen = f"The {self.identity} cannot be asked about these: {', '.join(self._unseen())}."
        if commands.needs_panel_check and not self.panel_checked:
            yield (
                UNCHECKED,
                "Check the analyzer's front panel, then choose “Front panel checked” in the menu, or give "
                f"scan or leak --panel-checked. A setting left on can make it read low. {unseen}",
            )
        elif self.panel_checked and self._unseen():
            yield "corrections-unknown", f"{unseen} The result rests on your word that none is in use."
        elif self._unseen():
            yield "corrections-unknown", f"{unseen} Make sure on its front panel that none is in use."
        for words, control, wanted in (
            ("attenuator", commands.attenuation, request.attenuation_db is not None),
            ("preamp", commands.preamp, request.preamp),
        ):
            if wanted and not self._present(control):
                yield (
                    "setting-ignored",
                    f"The {self.name} driver has no {words} to set on the {self.identity}. "
                    "If one is fitted, set it on the front panel.",
                )

    def _send_settings(self, request: Request) -> None:
        commands, abilities = self.commands, self.abilities
        if request.attenuation_db is not None:
            self._set(commands.attenuation, at_least(abilities.attenuations_db, request.attenuation_db))
        if request.preamp is not None:
            self._set(commands.preamp, "ON" if request.preamp else "OFF")
        plan = abilities.plan(request)
        self._select(plan)
        rbw_hz = number(self.panel.get(commands.rbw))
        self._set(commands.vbw, at_least(abilities.vbws_hz or abilities.rbws_hz, 3 * rbw_hz))
        self._set_points(request, rbw_hz)
        self._set_sweep_time(request.sweep_time_s)
        self._state |= self.panel.read(self._adjustable())
        self.abilities = abilities.after(plan, self._settings())
        if self.abilities != abilities:  # an option turned out to be missing
            self._send_settings(request)

    def _select(self, plan: FilterChoice) -> None:
        """Set the filter and the detector. Quasi-peak may be selected only while the EMI filter is on."""
        if plan.detector is not Detector.QUASI_PEAK:
            self._select_detector(plan)
        self._set(self.commands.filter, self.commands.filters[plan.emi_filter])
        self._set(self.commands.rbw, plan.rbw_hz)
        if plan.detector is Detector.QUASI_PEAK:
            self._select_detector(plan)

    def _select_detector(self, plan: FilterChoice) -> None:
        commands, detector = self.commands, plan.detector
        if detector in commands.average_types.values():
            self._set(commands.average_type, keyword(commands.average_types, detector))
            detector = Detector.AVERAGE
        if commands.detector:
            self._set(commands.detector, keyword(commands.detectors, detector))

    def _set_points(self, request: Request, rbw_hz: float) -> None:
        if len(self.abilities.points) > 1:
            self._set(self.commands.points, self.abilities.points_for(request, rbw_hz))

    def _set_sweep_time(self, least_s: float | None) -> None:
        """The automatic time is the shortest that is not UNCAL, so a request can only lengthen it."""
        self._sweep_time_is_ample = False
        for control in self._present(self.commands.sweep_time):
            if control.auto or control.couple:
                self.panel.set(control, None)
            if least_s and (automatic_s := number(self.panel.get(control))) < least_s:
                self.panel.set(control, least_s)
                self._sweep_time_is_ample = 2 * automatic_s < least_s

    def _settings(self) -> Settings:
        return self.commands.settings(self._state, self.abilities.emi_rbws_hz)

    def _restore_attenuator(self) -> None:
        if self._attenuator_to_restore and (attenuator := self.commands.attenuation):
            if self.panel.put_back(attenuator, self._attenuator_to_restore):
                raise LinkError(f"The {self.identity} did not take back its attenuation. Check the cable.")
            self._attenuator_to_restore = None

    def _restore(self) -> list[str]:
        commands, found = self.commands, self.panel.found
        order = self._adjustable() if self._state else []
        with contextlib.suppress(LinkError, ValueError):
            if self.panel.has_changed(commands.start) and found[commands.start] == found[commands.stop]:
                order[:2] = commands.span, commands.centre
                self.panel.restore_as({commands.span: "0", commands.centre: found[commands.start]})
                self.panel.disregard(commands.start, commands.stop)
            elif (
                order
                and self.link.in_step
                and number(found[commands.start]) >= number(self.panel.get(commands.stop))
            ):
                order[:2] = commands.stop, commands.start
        unrestored = self.panel.restore(order)
        if commands.local:
            with contextlib.suppress(LinkError):
                self.link.write(commands.local)
        return unrestored

    def _adjustable(self) -> list[Control]:
        """The settings that a request may move, in an order in which they can be put back."""
        c = self.commands
        filtering = [c.detector, c.filter_width, c.filter, c.rbw]
        if meaning(c.detectors, c.detector, self.panel.found) is Detector.QUASI_PEAK:
            filtering = [c.filter_width, c.filter, c.rbw, c.detector]
        others = [c.average_type, c.vbw, c.points, c.attenuation, c.preamp, c.sweep_time]
        return self._present(c.start, c.stop, *filtering, *others, *c.also_read)

    def _checked_controls(self) -> list[Control]:
        c = self.commands
        return [*self._present(*c.mode, *c.corrections, c.unit, *c.leftovers), *self._adjustable()]

    def _set(self, control: Control | None, value: str | float | None) -> None:
        for present in self._present(control):
            self.panel.set(present, value)

    def _present(self, *controls: Control | None) -> list[Control]:
        return [each for each in controls if each and self._answered.get(each, True)]


def _without_span(request: Request) -> Request:
    return replace(request, start_hz=0, stop_hz=0, points=None)


def _is_as_wide(one: Request, other: Request) -> bool:
    return math.isclose(one.stop_hz - one.start_hz, other.stop_hz - other.start_hz, rel_tol=1e-3)
