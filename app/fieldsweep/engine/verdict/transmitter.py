"""Judging a transmitter: each figure is a point, and `decide` weighs them with the findings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from fieldsweep.engine.analysis.false_harmonics import StrongCarrier, filter_advice, has_preamp, most_made_dbm
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.readings.channel import Purpose
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.transmitter.channel import (
    FALSE_HARMONIC,
    NO_NEW_CHANNEL,
    NOT_MEASURED,
    CapturedChannel,
)
from fieldsweep.engine.transmitter.figures import ChannelFigures, Figure, Quantity, TransmitterFigures
from fieldsweep.engine.transmitter.rules import allows_conducted, check_fits, rule_of
from fieldsweep.engine.transmitter.table import figures_of
from fieldsweep.engine.transmitter.words import channel_text, channels_text, limit_text, value_text
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.setup import check_chain
from fieldsweep.engine.verdict.checks.sweeps import check_sweep
from fieldsweep.engine.verdict.decide import Decision, Verdict, decide
from fieldsweep.engine.verdict.result import Result
from fieldsweep.engine.verdict.transmitter_channels import check_channels
from fieldsweep.errors import InputError

NOT_TESTED = "not-tested"
_LOWER_DUTY_CYCLE, _MAY_BE_AMBIENT = "duty-cycle-lower", "may-be-ambient"
_UNWANTED = (Quantity.LOWER_EDGE, Quantity.UPPER_EDGE, Quantity.HARMONIC)
_SAME_DUTY_CYCLE = 1.03  # estimate: zero span is good to 2 %


@dataclass(frozen=True, eq=False, repr=False)
class TransmitterResult(Result):
    """Its verdict is that of `transmitter`. Its trace shows the channels, and has no limit."""

    @property
    def grounds(self) -> list[str]:
        return list(self.transmitter.grounds) if self.transmitter else []

    @property
    def advice(self) -> str:
        if self.verdict != Verdict.FAIL:
            return ""
        doubts = self._warned(FALSE_HARMONIC)[:1]
        if self.provisional and not doubts:
            doubts = ["Provisional: the rule's own detector may read lower. Scan there, and take finals."]
        return " ".join([*doubts, *self._warned(_MAY_BE_AMBIENT)])

    @property
    def cautions(self) -> list[str]:
        return [*super().cautions, *self._warned(_LOWER_DUTY_CYCLE), *self._warned(NOT_TESTED)]

    def _warned(self, code: str) -> list[str]:
        return [each.message for each in self.warnings if each.code == code]

    @property
    def worst_margin_db(self) -> float | None:
        return self.transmitter.margin_db if self.transmitter else None

    @cached_property
    def outlook(self) -> None:
        """Only a scan explores the product's pattern and the room."""


def judge_transmitter(scan: Scan, setup: Setup, traces: Result) -> Result:
    """`traces` is the scan, corrected and with no limit."""
    channels = [CapturedChannel(step.channel) for step in scan.steps if step.channel]
    if scan.is_ambient or len(channels) < len(scan.steps):
        raise InputError("A transmitter's measurement is no ambient and no scan. Judge it by itself.")
    for channel in channels:
        check_fits(setup, channel.readings.frequency_hz)
    table = [figures_of(channel, setup) for channel in channels]
    judged = [(each, figure) for each in table for figure in each.figures if figure.is_judged]
    untested = tuple(_untested(table, setup))
    findings = [
        *_check_captures(channels),
        *_check_work(scan, channels, setup, bool(judged)),
        *check_channels(channels, setup),
        *(conflicts := list(_check_duty_cycle(channels, setup))),
        *_check_origins(judged, dict(zip(table, channels, strict=True)), setup),
        *_check_figures(judged, setup, len(table) > 1),
        *_check_harmonics(table, setup),
        *_check_setup(channels, setup),
        *map(Finding.warning, scan.warnings),
    ]
    if untested:
        findings.append(Finding(NOT_TESTED, Effect.WARNS, f"Not tested: {'; '.join(untested)}."))
    # A mixer that was overloaded at any time may have made signals of its own in the other sweeps too.
    overloads = [
        replace(f, effect=Effect.PROVISIONAL) for f in findings if f.code == "overload" and f.points is None
    ]
    excess_db = np.array([figure.excess_db for _, figure in judged])
    decision = decide(excess_db, [*findings, *overloads], has_limit=setup.limit is not None)
    grounds, margin_db = _grounds(decision, judged, table)
    grounds += tuple(each.message for each in conflicts)
    names = tuple(limit.name for limit in setup.limits)
    traced: dict[str, Any] = {each.name: getattr(traces, each.name) for each in fields(traces)}
    return replace(
        TransmitterResult(**traced),
        verdict=decision.verdict,
        provisional=decision.provisional,
        reasons=decision.reasons,
        warnings=decision.warnings,
        findings=tuple(each for each in findings if each.points is None),  # the others' points are figures
        transmitter=TransmitterFigures(tuple(table), names, untested, grounds, margin_db),
    )


def _check_captures(channels: Sequence[CapturedChannel]) -> Iterator[Finding]:
    """What the sweeper found on each sweep. A figure whose own trace is void is withheld already."""
    seen = set()
    for capture in (each for channel in channels for each in channel.readings.captures):
        found = [each for each in check_sweep(capture.sweep) if each.effect == Effect.WARNS]
        found += (Finding(each.code, each.effect, each.message) for each in capture.findings)
        for finding in found:
            if (
                finding.code not in (FALSE_HARMONIC, NO_NEW_CHANNEL)
                and (finding.code, finding.effect) not in seen
            ):
                seen.add((finding.code, finding.effect))
                yield finding


def _check_work(
    scan: Scan, channels: Sequence[CapturedChannel], setup: Setup, any_judged: bool
) -> Iterator[Finding]:
    if scan.unfinished or not all(each.readings.finished for each in channels):
        message = scan.unfinished or "The measurement did not finish. Measure again, and let it finish."
        yield Finding(NOT_MEASURED.code, Effect.WITHHOLDS_PASS, message)
    for obstacle in (each.obstacle for each in channels if each.obstacle and not setup.limit):
        yield Finding.warning(obstacle)
    if setup.limit and not any_judged:
        message = f"'{setup.limit.name}' sets no limit on any of the figures. Choose a transmitter's limit."
        yield Finding("uncovered", Effect.WITHHOLDS_PASS, message)


def _check_duty_cycle(channels: Sequence[CapturedChannel], setup: Setup) -> Iterator[Finding]:
    """A given one may be the product's, and the measured one a test mode's. Only the user knows."""
    keyings = [each.keying for each in channels if not each.obstacle]
    seen = max((each.worst_duty_cycle if each.period_s else each.duty_cycle for each in keyings), default=0.0)
    if setup.limit and setup.duty_cycle and seen > _SAME_DUTY_CYCLE * setup.duty_cycle:
        message = (
            f"The given duty cycle of {100 * setup.duty_cycle:.3g} % is used, but {100 * seen:.3g} % was "
            "measured: the verdict holds only if the product never exceeds the given one."
        )
        yield Finding(_LOWER_DUTY_CYCLE, Effect.WARNS, message)


def _check_origins(
    judged: Sequence[tuple[ChannelFigures, Figure]],
    captured: dict[ChannelFigures, CapturedChannel],
    setup: Setup,
) -> Iterator[Finding]:
    """A band edge or a harmonic that fails may come from a station, or from the preamp."""
    for number, (channel, figure) in enumerate(judged):
        if figure.state != "fail" or figure.quantity not in _UNWANTED or not figure.plot:
            continue
        if setup.chain.radiated:
            message = "A station reads like the radio's own emission: check that it goes with the radio off."
            yield Finding(_MAY_BE_AMBIENT, Effect.WARNS, message)
        if figure.quantity != Quantity.HARMONIC or not has_preamp(setup):
            continue
        tops_dbm = [each.sweep.reading.max() for each in captured[channel].readings.of(Purpose.CARRIER)]
        name, capture = f"the carrier at {channel_text(channel.frequency_hz)}", figure.plot.capture
        carrier = StrongCarrier(captured[channel].signal.span, name, float(max(tops_dbm, default=math.nan)))
        if capture.sweep.reading.max() <= most_made_dbm(carrier, capture.number):
            message = f"The preamp may have made {figure.name.lower()}. {filter_advice(carrier, setup)}"
            yield Finding(FALSE_HARMONIC, Effect.WARNS, message)
            yield Finding(FALSE_HARMONIC, Effect.PROVISIONAL, message, np.arange(len(judged)) == number)


def _check_figures(
    judged: Sequence[tuple[ChannelFigures, Figure]], setup: Setup, several: bool
) -> Iterator[Finding]:
    withheld: dict[Notice, list[int]] = {}
    for number, (channel, figure) in enumerate(judged):
        point = np.arange(len(judged)) == number
        if figure.state == "withheld":
            withheld.setdefault(figure.condition or figure.doubt or NOT_MEASURED, []).append(number)
        elif figure.provisional:
            yield Finding("not-final", Effect.PROVISIONAL, "The rule's detector may read lower.", point)
        if figure.unit != "Hz" and -setup.required_margin_db < figure.excess_db <= 0:
            message = (
                f"{_named(figure, channel, several)} has less margin than the "
                f"{setup.required_margin_db:g} dB that you asked for."
            )
            yield Finding("margin", Effect.WITHHOLDS_PASS, message, point)
    for doubt, numbers in withheld.items():
        names = list(dict.fromkeys(judged[number][1].name for number in numbers))
        named = ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
        points = np.isin(np.arange(len(judged)), numbers)
        message = doubt.message if names == ["Signal"] else f"{named}: {doubt.message}"
        yield Finding(doubt.code, Effect.WITHHOLDS_PASS, message, points)


def _check_harmonics(table: Sequence[ChannelFigures], setup: Setup) -> Iterator[Finding]:
    for channel in table if setup.limit else ():
        harmonics = [each for each in channel.figures if each.quantity == Quantity.HARMONIC]
        if harmonics and all(each.is_beyond_range for each in harmonics):
            message = (
                "No harmonic was measured. Use an analyzer and an antenna that reach at least the second."
            )
            yield Finding("uncovered", Effect.WITHHOLDS_PASS, message)


def _check_setup(channels: Sequence[CapturedChannel], setup: Setup) -> Iterator[Finding]:
    time_s = channels[0].readings.captures[0].sweep.time_s
    centres_hz = np.sort([each.centre_hz for each in channels])
    has_harmonics = any(capture.number > 1 for each in channels for capture in each.readings.captures)
    measured_hz = np.r_[centres_hz, 2 * centres_hz[-1:]] if has_harmonics else centres_hz
    yield from check_chain(setup, measured_hz, date.fromtimestamp(time_s) if time_s else date.today())
    for limit in setup.limits:
        # What a limit says of a scan's blind spots does not hold for figures that fill them.
        is_judged_here = bool(limit.transmitter and limit.transmitter.requirements)
        skipped = ("own-band", "limit-scope") if is_judged_here else ("own-band",)
        yield from (Finding.warning(each) for each in limit.notices if each.code not in skipped)


def _untested(table: Sequence[ChannelFigures], setup: Setup) -> Iterator[str]:
    if not setup.limit:
        return
    if not setup.chain.radiated and any(map(allows_conducted, setup.by_limit())):
        yield "radiated emissions, in the restricted bands too (15.205, 15.209)"
    yield "emissions away from the band edges and the harmonics, which need a scan"
    beyond = [each for channel in table for each in channel.figures if each.is_beyond_range]
    if beyond:
        lowest_hz = min(each.frequency_hz or 0.0 for each in beyond)
        yield f"harmonics from {format_frequency(lowest_hz, 3)} up (15.33(a))"
    if setup.chain.radiated:
        yield "other positions of the product and the antenna (15.31(f))"
    items = (item for each in setup.by_limit() if (rule := rule_of(each)) for item in rule.untested)
    yield from (item if item[1:2].isupper() else item[0].lower() + item[1:] for item in dict.fromkeys(items))


def _named(figure: Figure, channel: ChannelFigures, several: bool) -> str:
    return figure.name + f" on {channel_text(channel.frequency_hz)}" * several


def _grounds(
    decision: Decision, judged: Sequence[tuple[ChannelFigures, Figure]], table: Sequence[ChannelFigures]
) -> tuple[tuple[str, ...], float | None]:
    """The sentences of the summary, and the margin of the level that they name."""
    if decision.verdict is None:
        return ("No limit is chosen, so nothing is judged.",), None
    if decision.verdict == Verdict.INCONCLUSIVE:
        lacks_channels = any(each.code == "channels" for each in decision.reasons)
        why = "One channel alone cannot clear both band edges." * (lacks_channels and len(table) == 1)
        named = [
            each.message for each in decision.reasons if each.code in ("out-of-band", "duty-cycle-unknown")
        ]
        return tuple(filter(None, ["The measurement does not support a pass.", *named[:1], why])), None
    is_pass = decision.verdict == Verdict.PASS
    counted = [each for each, fails in zip(judged, decision.failing, strict=True) if fails or is_pass]
    # A bandwidth has no margin in dB to set against a level's.
    channel, worst = max(counted, key=lambda each: (each[1].unit != "Hz", each[1].excess_db))
    clause = f" ({worst.clause})" if worst.clause else ""
    stated = (
        f"{_named(worst, channel, len(table) > 1)}: {value_text(worst)}, limit {limit_text(worst)}{clause}."
    )
    margin_db = None if worst.unit == "Hz" or math.isinf(worst.excess_db) else -worst.excess_db
    if is_pass:
        on = channels_text(each.frequency_hz for each in table)
        only = ", and say nothing of channels nearer to a band edge" * (len(table) > 1)
        return (f"The figures meet the rule on {on}{only}.", f"The closest is {stated}"), margin_db
    others = sum(figure.state == "fail" for _, figure in judged) - 1
    more = [f"{others} more {'figure fails' if others == 1 else 'figures fail'}."] if others else []
    return (stated, *more), margin_db
