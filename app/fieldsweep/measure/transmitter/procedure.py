"""Measuring a transmitter's channels in turn: the low, the middle and the high one of 47 CFR 15.31(m)."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Span, StoredFinding
from fieldsweep.engine.readings.channel import ChannelReadings, Purpose
from fieldsweep.engine.readings.scan import Scan, ScanPosition, ScanStep
from fieldsweep.engine.transmitter.channel import NO_NEW_CHANNEL, CapturedChannel
from fieldsweep.engine.transmitter.rules import band_of, channels_needed, check_fits
from fieldsweep.engine.transmitter.signal import find_signal
from fieldsweep.engine.transmitter.words import channel_text
from fieldsweep.engine.units.quantities import (
    format_frequency,
    format_span,
    parse_bandwidth,
    parse_decibels,
    parse_quantity,
)
from fieldsweep.errors import InputError
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.simulation import is_simulated, switches_in
from fieldsweep.measure.transmitter.captures import Capturer
from fieldsweep.measure.transmitter.one_channel import ChannelProcedure
from fieldsweep_drivers.errors import InstrumentError

Typed = str | float

_WORDS = {"low": "lowest", "high": "highest", "middle": "middle"}
_SAME_LEVEL_DB = 10.0  # estimate: the channels of one radio differ less
_BEYOND_BAND = 0.25  # of its width: a channel is looked for this far outside it too
_LEAST_SPAN_HZ, _MOST_GAIN_DBI = 10e3, 60.0


@dataclass(frozen=True)
class TransmitterPlan:
    frequencies_hz: tuple[float, ...]
    span_hz: float | None = None
    radio_gain_dbi: float | None = None
    attenuation_db: float | None = None
    guided: bool = True  # with one frequency, ask for the other channels that the rule needs
    switches_simulator: bool = False  # the simulated radio follows by itself, and nobody is asked

    @classmethod
    def parsed(
        cls,
        setup: Setup,
        frequency: Typed | Sequence[Typed],
        span: Typed | None = None,
        radio_gain: Typed | None = None,
        attenuation: Typed | None = None,
    ) -> Self:
        several = [frequency] if isinstance(frequency, str | int | float) else frequency
        frequencies_hz = tuple(dict.fromkeys(map(parse_bandwidth, several)))
        if not frequencies_hz:
            raise InputError("Give the transmitter's frequency, such as 2440MHz.")
        span_hz = None if span is None else parse_bandwidth(span)
        if span_hz and not _LEAST_SPAN_HZ <= span_hz <= min(frequencies_hz):
            allowed = format_span(_LEAST_SPAN_HZ, min(frequencies_hz))
            raise InputError(f"The span '{span}' does not suit. Give one from {allowed}.")
        gain_dbi = None
        if radio_gain is not None:
            gain_dbi = float(parse_quantity(str(radio_gain), ["dBi"], "antenna gain", "dBi")[0])
            if abs(gain_dbi) > _MOST_GAIN_DBI:
                raise InputError(f"No radio's antenna has a gain of '{radio_gain}'. Give one such as 2dBi.")
        for frequency_hz in frequencies_hz:
            check_fits(setup, frequency_hz)
        return cls(
            frequencies_hz, span_hz, gain_dbi, None if attenuation is None else parse_decibels(attenuation)
        )


def follows_by_itself(address: str) -> bool:
    """Whether it is a simulator whose radio the user has not set to a channel."""
    return is_simulated(address) and "channel" not in switches_in(address)


class TransmitterProcedure:
    """Fills a scan with one step for each channel. `on_update` gets it as it grows."""

    def __init__(
        self, sweeper: Sweeper, plan: TransmitterPlan, setup: Setup, on_update: Callable[[Scan], None]
    ) -> None:
        self._sweeper, self._plan, self._setup, self._on_update = sweeper, plan, setup, on_update
        self._capturer = Capturer(sweeper, plan.attenuation_db)
        self._channels: list[CapturedChannel] = []
        self._steps: list[ScanStep] = []
        self._left = len(plan.frequencies_hz)  # of the channels that the user has named

    def measure(self) -> None:
        try:
            self._measure_all()
        except BaseException:
            with contextlib.suppress(InstrumentError):  # the first error says more
                self._capturer.put_back()
            raise
        self._capturer.put_back()

    def _measure_all(self) -> None:
        able, plan = self._capturer.able, self._plan
        if outside := [each for each in plan.frequencies_hz if not able.min_hz < each < able.max_hz]:
            raise InputError(
                f"The {self._sweeper.analyzer.identity} covers {format_span(able.min_hz, able.max_hz)}, and "
                f"not {format_frequency(outside[0])}. Give a frequency within its range."
            )
        band = band_of(self._setup, plan.frequencies_hz[0])
        for frequency_hz in plan.frequencies_hz:
            words = f"Set the radio to send on {channel_text(frequency_hz)}." * (len(plan.frequencies_hz) > 1)
            self._move(_third_of(band, frequency_hz), words)
            self._measure(frequency_hz)
        needed = channels_needed(self._setup)
        if band and plan.guided and len(plan.frequencies_hz) == 1 and not self._channels[0].obstacle:
            for name, word in _WORDS.items():
                if needed > (len(self._channels) if name == "middle" else 1):
                    self._move(name, f"Set the radio to send on its {word} channel (15.31(m)).")
                    if found_hz := self._other_channel(band, word):
                        self._measure(found_hz)
        self._move(_third_of(band, plan.frequencies_hz[0]), "")

    def _move(self, channel: str, words: str) -> None:
        if self._plan.switches_simulator:
            self._sweeper.move(ScanPosition(channel=channel), "")
        elif words:
            self._sweeper.move(ScanPosition(channel=channel), words)

    def _measure(self, frequency_hz: float) -> None:
        able, (low_hz, high_hz), number = self._capturer.able, self._setup.chain.span_hz, len(self._steps)
        reached = max(able.min_hz, low_hz), min(able.max_hz, high_hz)
        readings = ChannelReadings(frequency_hz, self._plan.span_hz, (), self._plan.radio_gain_dbi, reached)

        def on_update(grown: ChannelReadings) -> None:
            shown = (grown.of(Purpose.CARRIER) or grown.of(Purpose.SEARCH))[0]
            position = ScanPosition(channel=channel_text(frequency_hz))
            self._steps[number:] = [ScanStep(shown.sweep, position, shown.sweeps, channel=grown)]
            self._left -= grown.finished
            more = "Not all of the channels given were measured. Measure again, and let it finish."
            self._on_update(Scan(tuple(self._steps), interruption=more * (self._left > (not grown.finished))))

        procedure = ChannelProcedure(self._capturer, self._setup, readings, on_update)
        procedure.measure()
        self._channels.append(procedure.channel)

    def _other_channel(self, band: Span, word: str) -> float | None:
        """The one signal in the band that is like the first, and was not there beside it."""
        capturer, first = self._capturer, self._channels[0]
        assert first.found
        self._sweeper.begin("Finding the channel", 1.0)
        capturer.keying, reach_hz = (
            first.keying,
            max(2 * first.found.width_hz, _BEYOND_BAND * (band[1] - band[0])),
        )
        rbw_hz = capturer.nearest_rbw_hz(first.found.capture.rbw_hz)
        capture = capturer.hold(
            Purpose.SEARCH, capturer.request((band[0] - reach_hz, band[1] + reach_hz), rbw_hz)
        )
        strongest = find_signal(capture, sum(band) / 2, (band[1] - band[0]) / 2 + reach_hz)
        known_hz = [*first.found.neighbours_hz(), *(each.centre_hz for each in self._channels)]
        alike = [
            signal
            for top_hz in ((strongest.top_hz, *strongest.neighbours_hz()) if strongest else ())
            if (signal := find_signal(capture, top_hz, 0.0))
            and abs(signal.top_dbm - first.found.top_dbm) < _SAME_LEVEL_DB
            and 0.5 < signal.width_hz / first.found.width_hz < 2
        ]
        new_hz = [
            s.centre_hz for s in alike if all(abs(s.centre_hz - hz) > s.width_hz / 2 for hz in known_hz)
        ]
        inside_hz = [each_hz for each_hz in new_hz if band[0] < each_hz < band[1]]
        if len(inside_hz) == 1:
            return inside_hz[0]
        measured_hz = [each.centre_hz for each in self._channels]
        still_hz = [hz for hz in measured_hz if any(abs(s.centre_hz - hz) <= s.width_hz / 2 for s in alike)]
        code, effect, seen = NO_NEW_CHANNEL, Effect.WARNS, "no signal like the first was found"
        if inside_hz:
            seen = "several new signals were found"
        elif still_hz:
            seen = f"the radio was still on {channel_text(still_hz[0])}"
        elif new_hz:
            code, effect = "out-of-band", Effect.WITHHOLDS_PASS
            seen = f"the radio was on {channel_text(new_hz[0])}, outside the band of {format_span(*band)}"
        self._note(StoredFinding(code, effect, f"When its {word} channel was asked for, {seen}."))
        return None

    def _note(self, finding: StoredFinding) -> None:
        """With the last capture, so that a recording keeps it."""
        step = self._steps[-1]
        assert step.channel
        *earlier, last = step.channel.captures
        captures = (*earlier, replace(last, findings=(*last.findings, finding)))
        self._steps[-1] = replace(step, channel=replace(step.channel, captures=captures))
        self._on_update(Scan(tuple(self._steps)))


def _third_of(band: Span | None, frequency_hz: float) -> str:
    share = (frequency_hz - band[0]) / (band[1] - band[0]) if band else 0.5
    return "low" if share < 1 / 3 else "high" if share > 2 / 3 else "middle"
