"""All the figures of one channel, with the limits of a setup."""

from dataclasses import replace

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.transmitter.bandwidths import BANDWIDTHS, DUTY_CYCLE, bandwidths, duty_cycle
from fieldsweep.engine.transmitter.channel import CapturedChannel
from fieldsweep.engine.transmitter.figures import ChannelFigures, Figure, Quantity
from fieldsweep.engine.transmitter.keying import KeyingPattern
from fieldsweep.engine.transmitter.levels import Levels
from fieldsweep.engine.transmitter.power import POWERS, Powers
from fieldsweep.engine.transmitter.rules import harmonic_numbers, ruled
from fieldsweep.engine.transmitter.traces import corrected_plot


def figures_of(channel: CapturedChannel, setup: Setup) -> ChannelFigures:
    """A further limit adds the figures that it judges."""
    if obstacle := channel.obstacle:
        return _withheld(channel, setup, obstacle)
    powers, timed = Powers(channel, setup), duty_cycle(channel, setup)
    own = [*bandwidths(channel, setup), *powers.figures(), timed]
    figures: list[Figure] = []
    for number, each in enumerate(setup.by_limit()):
        levels = Levels(channel, each)
        found = [
            *ruled(own, powers, each, channel.readings.radio_gain_dbi),
            levels.fundamental(),
            *map(levels.edge, (-1, 1)),
            *map(levels.harmonic, harmonic_numbers(channel.centre_hz)),
        ]
        figures += (figure for figure in found if figure and (figure.is_judged or not number))
    is_timed = timed.high <= 1 and channel.keying.pattern in (
        KeyingPattern.CONTINUOUS,
        KeyingPattern.PERIODIC,
    )
    return ChannelFigures(
        channel.centre_hz, tuple(figures), channel.keying.worst_duty_cycle if is_timed else None
    )


def _withheld(channel: CapturedChannel, setup: Setup, obstacle: Notice) -> ChannelFigures:
    search = channel.readings.captures[0] if channel.readings.captures else None
    search = channel.found.capture if channel.found else search
    signal = Figure(Quantity.FUNDAMENTAL, "Signal", "dBm", is_needed=setup.limit is not None)
    signal = replace(signal, plot=corrected_plot(search, setup) if search else None)
    figures = (signal, *BANDWIDTHS, *POWERS, DUTY_CYCLE)
    withheld = tuple(each.withheld(obstacle) for each in figures)
    return ChannelFigures(channel.readings.frequency_hz, withheld, is_found=False)
