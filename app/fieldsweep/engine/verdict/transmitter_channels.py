"""Whether the channels that were measured answer for a transmitter's whole band."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding, Span
from fieldsweep.engine.transmitter.channel import NO_NEW_CHANNEL, CapturedChannel
from fieldsweep.engine.transmitter.levels import Levels
from fieldsweep.engine.transmitter.rules import channels_needed, rule_of
from fieldsweep.engine.transmitter.words import channel_text, channels_text
from fieldsweep.engine.units.quantities import format_span

_COUNTS = {2: "a low and a high channel", 3: "a low, a middle and a high channel"}
# Estimates of "near" in 15.31(m):
_NEAR_EDGE = 0.2  # of the band, from the signal's skirt. Wi-Fi's channel 11 leaves 0.15
_NEAR_MIDDLE = 0.3  # of the range from the lowest channel to the highest
_STRONG_DB = 20.0  # 15.215(c): what is within this of the carrier must lie in the band


def check_channels(channels: Sequence[CapturedChannel], setup: Setup) -> Iterator[Finding]:
    found = sorted((each for each in channels if not each.obstacle), key=lambda each: each.centre_hz)
    for each in setup.by_limit() if found else ():
        if not (rule := rule_of(each)):
            continue
        for channel in found:
            yield from _check_outside(channel, rule.band_hz)
        if lack := _lack(found, rule.band_hz, channels_needed(each)):
            captures = (capture for channel in channels for capture in channel.readings.captures)
            why = [f.message for capture in captures for f in capture.findings if f.code == NO_NEW_CHANNEL]
            measured = f"Measured: {channels_text(channel.centre_hz for channel in found)}."
            remedy = "Set the radio to each when asked, or give all their frequencies."
            yield Finding("channels", Effect.WITHHOLDS_PASS, " ".join([lack, measured, *why[:1], remedy]))


def _check_outside(channel: CapturedChannel, band: Span) -> Iterator[Finding]:
    if not band[0] < channel.centre_hz < band[1]:
        message = (
            f"The signal lies at {channel_text(channel.centre_hz)}, outside the rule's "
            f"{format_span(*band)}. Give that frequency after the limit's @."
        )
        yield Finding("uncovered", Effect.WITHHOLDS_PASS, message)
        return
    low_hz, high_hz = Levels.edge_zone(channel, band, -1)[0], Levels.edge_zone(channel, band, 1)[1]
    others_hz = [at_hz for signal in channel.signals for at_hz in signal.neighbours_hz(_STRONG_DB)]
    if beyond_hz := [at_hz for at_hz in others_hz if not low_hz < at_hz < high_hz]:
        message = (
            f"A signal within {_STRONG_DB:g} dB of the carrier lies near {channel_text(beyond_hz[0])}, "
            "outside the band, and may be the radio's. If it stays with the radio off, give a span that "
            "leaves it out (--span)."
        )
        yield Finding("neighbour", Effect.WITHHOLDS_PASS, message)


def _lack(found: Sequence[CapturedChannel], band: Span, needed: int) -> str:
    """What 15.31(m) still asks for. The channels are in the order of their frequencies."""
    if needed == 1:
        return ""
    apart = sum(
        upper.centre_hz - lower.centre_hz > lower.signal.width_hz / 8 for lower, upper in pairwise(found)
    )
    if 1 + apart < needed:
        return f"15.31(m) asks for {_COUNTS[needed]}, since one cannot clear both band edges."
    gaps_hz = {"lower": found[0].signal.span[0] - band[0], "upper": band[1] - found[-1].signal.span[1]}
    if far := [side for side, gap_hz in gaps_hz.items() if gap_hz > _NEAR_EDGE * (band[1] - band[0])]:
        return (
            f"No channel lies near the {' or the '.join(far)} band edge (15.31(m)), and an edge is not "
            "cleared for a channel that is nearer to it."
        )
    low_hz, high_hz = found[0].centre_hz, found[-1].centre_hz
    off_hz = min(abs(each.centre_hz - (low_hz + high_hz) / 2) for each in found)
    if needed == 3 and off_hz > _NEAR_MIDDLE * (high_hz - low_hz):
        return "No channel lies near the middle (15.31(m))."
    return ""
