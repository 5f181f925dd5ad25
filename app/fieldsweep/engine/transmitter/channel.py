"""What the captures of one channel show: its signal, its keying, and which of them can be trusted."""

import math
from dataclasses import replace
from functools import cached_property

from fieldsweep.engine.findings import Effect, Notice, Span
from fieldsweep.engine.readings.channel import Capture, ChannelReadings, Purpose
from fieldsweep.engine.transmitter.keying import Keying, KeyingPattern, keying_of, with_rare_bursts
from fieldsweep.engine.transmitter.signal import TUNING_ERROR, IsolatedSignal, find_signal
from fieldsweep.engine.transmitter.spectrum import FILTER_20_DB
from fieldsweep.engine.transmitter.words import channel_text

NOT_MEASURED = Notice("incomplete", "It was not measured. Measure again, and let the measurement finish.")
FALSE_HARMONIC = "false-harmonic"  # voids the one harmonic, and nothing else
NO_NEW_CHANNEL = "no-new-channel"  # explains why channels are missing, if they are
LEVEL_PURPOSES = (Purpose.CARRIER, Purpose.PEAK_DENSITY, Purpose.EDGE, Purpose.HARMONIC)
_VOIDING = ("overload", "invalid-data", "unit")
# Estimates, from the simulator:
MOST_MISSED = 0.02  # of a max hold's points, at which the signal was never on
LEVEL_MISSED = 0.001  # the same for a level, which one point may decide
_ALWAYS = 0.9  # of the sweeps meet a continuous signal
_MORE_IN_A_WIDER_FILTER = 1.8  # times the time on: the filter takes in other channels
_HOPPING_DUTY_CYCLE = 0.1  # the most on one channel
_ON_CENTRE, _ONE_SIDED, _OFF_CENTRE = 0.06, 0.14, 0.25  # of its width
_MOVING = 0.7  # of its duty cycle
_OWN_WIDTHS = 1.5  # to each side of its centre
_HOLD_SPREAD_DB = 3.0  # by which the max holds of the same noise differ


def dwell_s(capture: Capture) -> float:
    """The time that a sweep spends on one point."""
    return (capture.sweep.settings.sweep_time_s or 0.0) / len(capture.sweep.reading)


class CapturedChannel:
    def __init__(self, readings: ChannelReadings) -> None:
        self.readings = readings

    @cached_property
    def found(self) -> IsolatedSignal | None:
        """In the search."""
        readings = self.readings
        if not (search := readings.last(Purpose.SEARCH)):
            return None
        reach_hz = readings.span_hz / 2 if readings.span_hz else TUNING_ERROR * readings.frequency_hz
        return find_signal(search, readings.frequency_hz, reach_hz)

    def signal_in(self, capture: Capture, near: IsolatedSignal) -> IsolatedSignal | None:
        """In a closer trace than that of `near`."""
        assert self.found
        return find_signal(capture, near.centre_hz, near.width_hz / 2, self.noise_dbm(capture))

    def noise_dbm(self, capture: Capture) -> float:
        """The most that noise can read in a max hold, by the search."""
        assert self.found
        more_db = 10 * math.log10(capture.rbw_hz / self.found.capture.rbw_hz)
        added_db = [each.sweep.settings.attenuation_db or 0.0 for each in (capture, self.found.capture)]
        return self.found.noise_dbm + more_db + added_db[0] - added_db[1] + _HOLD_SPREAD_DB

    @cached_property
    def signals(self) -> list[IsolatedSignal]:
        """In the search, and in each closer envelope."""
        signals = [self.found] if self.found else []
        for capture in self.readings.of(Purpose.ENVELOPE) if signals else ():
            if closer := self.signal_in(capture, signals[-1]):
                signals.append(closer)
        return signals

    @property
    def signal(self) -> IsolatedSignal:
        return self.signals[-1]

    @property
    def centre_hz(self) -> float:
        return self.signal.centre_hz if self.found else self.readings.frequency_hz

    @property
    def own_width_hz(self) -> float:
        """The 20 dB bandwidth without the filter's part in it."""
        signal = self.signal
        return math.sqrt(max(signal.width_hz**2 - (FILTER_20_DB * signal.capture.rbw_hz) ** 2, 0.0))

    def own_span(self, rbw_hz: float = 0.0) -> Span:
        """Where the signal and its skirts lie in a filter of this width, short of its neighbours."""
        reach_hz = _OWN_WIDTHS * math.hypot(self.signal.width_hz, rbw_hz)
        low_hz, high_hz = self.centre_hz - reach_hz, self.centre_hz + reach_hz
        for signal in self.signals:
            if signal.own.start:
                low_hz = max(low_hz, float(signal.frequency_hz[signal.own.start]))
            if signal.own.stop < len(signal.frequency_hz):
                high_hz = min(high_hz, float(signal.frequency_hz[signal.own.stop - 1]))
        return low_hz, high_hz

    def neighbour_hz(self, reach_hz: float, down_db: float) -> float | None:
        """The furthest within reach of its centre, and within so much of its top."""
        others_hz = [at_hz for signal in self.signals for at_hz in signal.neighbours_hz(down_db)]
        near_hz = [at_hz for at_hz in others_hz if abs(at_hz - self.centre_hz) < reach_hz]
        return max(near_hz, key=lambda at_hz: abs(at_hz - self.centre_hz), default=None)

    @cached_property
    def keying(self) -> Keying:
        readings = self.readings
        timing = readings.of(Purpose.TIMING) or readings.of(Purpose.TRIAL)
        keying = keying_of(timing, readings.of(Purpose.PERIOD), readings.of(Purpose.PULSE))
        keying = with_rare_bursts(keying, readings.of(Purpose.TRIAL, Purpose.TIMING, Purpose.WATCH))
        if not self.found or (keying.pattern == KeyingPattern.PERIODIC and keying.is_resolved):
            return keying
        if keying.pattern in (KeyingPattern.PERIODIC, KeyingPattern.IRREGULAR):
            # Its duty cycle may read high, so a hold counts on no more than the search met.
            return replace(keying, top_share=min(keying.top_share, self.found.on_share))
        # The sweeps show what zero span was too short for, or stand in for it.
        seen = self.found.on_share
        if keying.pattern == KeyingPattern.UNKNOWN:
            seen = min(seen, self.signal.on_share)
        if seen >= _ALWAYS and keying.duty_cycle == 1:
            return keying
        return Keying(KeyingPattern.UNKNOWN, min(seen, keying.duty_cycle), top_share=keying.top_share)

    @property
    def is_always_on(self) -> bool:
        return self.keying.duty_cycle == 1

    @property
    def moves(self) -> bool:
        """Whether a narrow filter meets it far less often than it is on, as with FM or a chirp."""
        return self.signal.on_share < _MOVING * self.keying.duty_cycle

    @cached_property
    def obstacle(self) -> Notice | None:
        """Why no figure can be given, if so."""
        readings, search = self.readings, self.readings.last(Purpose.SEARCH)
        at = channel_text(readings.frequency_hz)
        if search and (fault := fault_of(search)):
            return fault
        if not self.found:
            search_more = "give a span to search (--span)"
            if readings.span_hz:
                search_more = "widen the span (--span): a signal that fills it looks like noise"
            message = (
                f"No signal stands 10 dB over the noise at {at}. Switch the transmitter on in a test mode, "
                f"check the frequency, or {search_more}."
            )
            return Notice("no-signal", message)
        if self._hops():
            message = (
                f"The signal near {at} hops between frequencies. Put the radio into a test mode on one "
                "channel. If the others are not its own, give a span that leaves them out (--span)."
            )
            return Notice("hopping", message)
        off_hz = abs(self.centre_hz - readings.frequency_hz)
        most_hz = max(
            _OFF_CENTRE * self.signal.width_hz, TUNING_ERROR * self.centre_hz, self.found.capture.rbw_hz
        )
        # A top on the very frequency, with the rest to one side, is no tuning error.
        top_off_hz, width_hz = abs(self.signal.top_hz - readings.frequency_hz), self.signal.width_hz
        is_one_sided = top_off_hz < _ON_CENTRE * width_hz and off_hz > _ONE_SIDED * width_hz
        if readings.span_hz is None and (off_hz > most_hz or is_one_sided):
            message = (
                f"The nearest signal is centred on {channel_text(self.centre_hz)}, and not on {at}. If it is "
                "the radio's, give that frequency. If it is another, or two together, switch the other off."
            )
            return Notice("neighbour", message)
        return None

    def _hops(self) -> bool:
        if any(signal.has_other_channels for signal in self.signals):
            return True
        trial = keying_of(self.readings.of(Purpose.TRIAL))
        return (
            self.keying.pattern == KeyingPattern.IRREGULAR
            and _MORE_IN_A_WIDER_FILTER * trial.duty_cycle < self.keying.duty_cycle
            and trial.duty_cycle < _HOPPING_DUTY_CYCLE
        )

    def short_hold(self, capture: Capture) -> Notice | None:
        """Whether a max hold may have missed the signal."""
        is_sparse = capture is self.signal.capture and self.moves
        is_sparse = is_sparse and self.signal.on_share * capture.sweeps < -math.log(MOST_MISSED)
        missed = LEVEL_MISSED if capture.purpose in LEVEL_PURPOSES else MOST_MISSED
        if capture.sweeps >= self.keying.sweeps_for(dwell_s(capture), missed) and not is_sparse:
            return None
        message = "The signal is on too seldom for a full max hold. Make the radio send more often."
        return Notice("short-hold", message)


def fault_of(*captures: Capture) -> Notice | None:
    """What makes their levels wrong."""
    found = (each for capture in captures for each in capture.findings)
    voiding = (each for each in found if each.effect == Effect.VOIDS or each.code in _VOIDING)
    return next((Notice(each.code, each.message) for each in voiding), None)
