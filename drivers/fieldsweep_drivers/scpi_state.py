"""The state of a SCPI analyzer: reading it, clearing what the last user left, and putting it back."""

import contextlib
import re
from abc import abstractmethod
from dataclasses import replace
from functools import partial

from fieldsweep_drivers.abilities import Abilities, FilterChoice, at_least
from fieldsweep_drivers.analyzer import Analyzer
from fieldsweep_drivers.centre_span import CentreSpanPanel
from fieldsweep_drivers.commands import NO_AVERAGING, SINGLE_SWEEP, Commands, keyword, meaning
from fieldsweep_drivers.errors import LinkError
from fieldsweep_drivers.panel import Control, IfUnread, Panel, Position, State
from fieldsweep_drivers.replies import is_unit, is_value, number
from fieldsweep_drivers.sweep import Detector, Request, Settings


class ScpiState(Analyzer):
    @abstractmethod
    def describe(self) -> tuple[Abilities, Commands]:
        """This model's abilities and commands. May query the options."""

    def survey(self) -> None:
        self._state: State = {}  # as last read. It lacks the controls that the analyzer does not report
        self._applied: Request | None = None  # the request that `_state` came from
        self._asked = Settings()  # what was sent for it
        self._refused: set[Control] = set()  # those that will not take their plain value
        self._sweep_time_is_ample = False  # over twice the automatic time, so it suits any equal span
        self._sweep_time_is_ours = False  # we have set it by hand
        self._has_tried_automatic_time = False
        self._sweep_time_couples: bool | None = None  # None if the analyzer does not say
        self._attenuator_to_restore: Position | None = None  # while test sweeps have raised it
        self._reference_dbm: float | None = None  # as read back, while a request sets it
        self.abilities, self.commands = self.describe()
        self._point_range = self.abilities.points[0] / 2, self.abilities.points[-1] * 2  # models differ
        c = self.commands
        panel = partial(CentreSpanPanel, c.centre, c.span) if c.by_centre_and_span else Panel
        self.panel: Panel = panel(self.link, self.queries, c.joins_queries, (c.start, c.stop), c.accepts)
        if c.socket_hangs and self.resource.upper().endswith("SOCKET"):
            for control in self._checked_controls() + self._registers() + self._present(c.coupling):
                if not control.confirmed:
                    self.queries.give_up(control.query, "not sent, as it could hang the socket")

    def _options(self, if_unknown: str = "", query: str = "*OPT?") -> list[str]:
        """For `describe`. If the analyzer does not list them, those `if_unknown` are tried."""
        reply = self.queries.ask(query, lambda reply: not reply.strip("'\" ") or is_value(reply))
        if reply is not None:
            self.queries.recall(reply)
        return re.findall(r"\w+", (if_unknown if reply is None else reply).upper())

    def _prepare(self) -> None:
        commands = self.commands
        self._applied = None
        if self.panel_checked and self._state and self._was_changed_outside():
            self.panel_checked = False
        for control in commands.mode:  # first, because other modes answer none of the rest
            self._select_mode(control)
        self._switch_off_corrections()
        self._select_unit()
        self._make_plain(*commands.leftovers)
        self._restore_attenuator()  # after test sweeps that were interrupted
        for control in self._adjustable():
            self.panel.note(control)
        self._state = self.panel.read(self._checked_controls())
        self._do_without_unreadable()

    def _was_changed_outside(self) -> bool:
        """Whether a person or a power cycle has changed a control since the last `_prepare`."""
        commands = self.commands
        return any(
            self.panel.ask(control, control in commands.mode) != self._state[control]
            for control in (*commands.mode, *commands.leftovers)
            if control in self._state
        )

    def _select_mode(self, control: Control) -> None:
        if self.panel.ask(control, in_any_mode=True) is not None:
            self._make_plain(control)
        elif control.confirmed or not self._answers_axis():
            self.panel.set(control, control.plain)
            self.panel.settled(self.commands.stop, control.settle_s)

    def _answers_axis(self) -> bool:
        try:
            self.panel.get(self.commands.stop)
        except (LinkError, ValueError):
            self.queries.recover()
            return False
        return True

    def _switch_off_corrections(self) -> None:
        self._make_plain(*self.commands.corrections)

    def _select_unit(self) -> None:
        """A unit that stays is converted. One that cannot be read is sent, for the user to confirm."""
        if not (unit := self.commands.unit):
            return
        self.panel.note(unit)
        if (reply := self.panel.ask(unit)) is None or not unit.is_plain(reply):
            self.panel.set(unit, unit.plain)
            if (reply := self.panel.ask(unit)) is not None and not is_unit(reply):
                self.panel.distrust(unit, reply)

    def _make_plain(self, *controls: Control) -> None:
        for control in controls:
            self._refused.discard(control)
            if self.panel.make_plain(control, control in self.commands.mode) is False:
                self._refused.add(control)

    def _do_without_unreadable(self) -> None:
        """Ask for no option whose refusal could not be seen."""
        commands, is_readable = self.commands, self.panel.is_readable
        if not is_readable(commands.rbw):
            self.abilities = self.abilities.without_emi()
        if not all(map(is_readable, self._present(commands.detector, commands.dwell))):
            self.abilities = self.abilities.without_quasi_peak()
        if not all(map(is_readable, self._present(commands.sweep_time, commands.record_time))):
            self.abilities = replace(self.abilities, zero_span=None)  # a record would have no time axis
        if commands.points and not is_readable(commands.points) and len(self.abilities.points) > 1:
            # It keeps its count, which the first trace will show.
            self.abilities = replace(self.abilities, points=(int(at_least(self.abilities.points, 401)),))

    def _unread(self) -> list[Control]:
        """The controls that could make levels wrong, and that the analyzer does not report."""
        c = self.commands
        controls = (*(each for each in c.mode if each.confirmed), *c.corrections, *c.leftovers)
        return [each for each in controls if each.if_unread is not IfUnread.TRUST and each not in self._state]

    def _unseen(self) -> list[str]:
        return [*self.commands.unseen, *(f"{each.words} ({each.key} key)" for each in self._unread())]

    def _may_hold_or_average(self) -> bool:
        """Whether a hold or an average may be carrying earlier sweeps into the trace."""
        unread = any(
            each.if_unread is IfUnread.SEND and each not in self.commands.mode for each in self._unread()
        )
        return self.commands.may_be_frozen or unread or NO_AVERAGING.words in self.commands.unseen

    def _may_run_free(self) -> bool:
        """Whether it may still sweep continuously, and so ignore the trigger."""
        is_single = SINGLE_SWEEP.is_plain(self._state.get(SINGLE_SWEEP, ""))
        return SINGLE_SWEEP in self.commands.leftovers and not is_single

    def _read_again(self, *controls: Control | None) -> None:
        present = self._present(*controls)
        state = self.panel.read(present)
        self._state = {each: value for each, value in self._state.items() if each not in present} | state

    def _reading(self, control: Control | None) -> float | None:
        return number(self._state[control]) if control and control in self._state else None

    def _select_detector(self, plan: FilterChoice) -> None:
        commands, detector = self.commands, plan.detector
        if detector in commands.average_types.values():
            self._set(commands.average_type, keyword(commands.average_types, detector))
            detector = Detector.AVERAGE
        if commands.detector:
            self._set(commands.detector, keyword(commands.detectors, detector))

    def _restore_attenuator(self) -> None:
        if self._attenuator_to_restore and (attenuator := self.commands.attenuation):
            if self.panel.put_back(attenuator, self._attenuator_to_restore):
                raise LinkError(f"The {self.identity} did not take back its attenuation. Check it.")
            self._attenuator_to_restore = None

    def _is_in_zero_span(self) -> bool:
        return self._reading(self.commands.start) == self._reading(self.commands.stop)

    def _restore_record_time(self) -> list[str]:
        """Before it leaves zero span, where alone it takes that setting."""
        control = self.commands.record_time
        if not control:
            return []
        self._state.pop(control, None)
        if not (self.panel.has_changed(control) and control in self.panel.found):
            return []
        failure = self.panel.put_back(control, (self.panel.found[control], False))
        self.panel.disregard(control)
        return [control.words] if failure else []

    def _restore(self) -> list[str]:
        commands, found = self.commands, self.panel.found
        unrestored = self._restore_record_time()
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
        if self._asked.detector not in (None, Detector.PEAK) and commands.detector not in found:
            with contextlib.suppress(LinkError):  # it cannot be put back, and the others can read low
                self._select_detector(FilterChoice(None, False, Detector.PEAK))
        self.unreadable = self.panel.unreadable()
        unrestored += self.panel.restore(order)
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
        others = [c.average_type, c.vbw, c.points, c.attenuation, c.preamp, c.dwell, c.sweep_time]
        return self._present(c.start, c.stop, *filtering, *others, *c.also_read)

    def _checked_controls(self) -> list[Control]:
        c = self.commands
        return [*self._present(*c.mode, *c.corrections, c.unit, *c.leftovers), *self._adjustable()]

    def _registers(self) -> list[Control]:
        c = self.commands
        return list(dict.fromkeys(register[0] for register in (c.overload, c.uncal) if register))

    def _set(self, control: Control | None, value: str | float | None) -> None:
        for present in self._present(control):
            self.panel.set(present, value)

    @staticmethod
    def _present(*controls: Control | None) -> list[Control]:
        return [each for each in controls if each]
