"""Distortion in a preamp and the first mixer: compression, harmonics and intermodulation."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from .radios import Radio
from .sources import Carrier, Channel, Source

COMPRESSION_W = 1e-3  # 1 dB
SECOND_ORDER_INTERCEPT_W = 10.0  # +40 dBm, for two tones
THIRD_ORDER_INTERCEPT_W = 10e-3  # +10 dBm
# Data sheets of wideband gain blocks: 25 dB over their compression, where the mixer's is 40 dB over.
_PREAMP_SECOND_ORDER_W = COMPRESSION_W * 10**2.5
_MOST_PARENTS = 6

Received = tuple[Source, float]  # a source, and its watts at the analyzer's connector
_Parent = Carrier | Channel | Radio


def compression(mixer_w: float) -> float:
    """What every signal's power is divided by."""
    return 1 + float(10**0.1 - 1) * mixer_w / COMPRESSION_W


def preamp_products(received: Sequence[Received], compression_w: float, least_w: float) -> Iterator[Received]:
    """Those of the bench's preamp, on which the analyzer's attenuator has no effect."""
    gain = COMPRESSION_W / compression_w
    gain /= compression(gain * sum(watts for source, watts in received if isinstance(source, _Parent)))
    return products(received, gain, least_w, _PREAMP_SECOND_ORDER_W)


def products(
    received: Sequence[Received],
    gain: float,
    least_w: float,
    second_order_w: float = SECOND_ORDER_INTERCEPT_W,
) -> Iterator[Received]:
    """The products of the strongest carriers and channels, as the signals that would look the same.

    `gain` is from the connector to the mixer, so 10 dB more attenuation takes 10 dB off the second order
    and 20 dB off the third.
    """
    parents = [(source, watts) for source, watts in received if isinstance(source, _Parent)]
    parents = sorted(parents, key=lambda parent: -parent[1])[:_MOST_PARENTS]
    second, third = gain / second_order_w, (gain / THIRD_ORDER_INTERCEPT_W) ** 2
    # A harmonic has a half or a third of the voltage of a two-tone product of its order.
    mixes: list[tuple[float, list[tuple[int, _Parent]]]] = []
    for a, a_w in parents:
        mixes += [(second * a_w**2 / 4, [(2, a)]), (third * a_w**3 / 9, [(3, a)])]
    for (a, a_w), (b, b_w) in combinations(parents, 2):
        for sign in (1, -1):
            mixes += [
                (second * a_w * b_w, [(1, a), (sign, b)]),
                (third * a_w**2 * b_w, [(2, a), (sign, b)]),
                (third * a_w * b_w**2, [(sign, a), (2, b)]),
            ]
    for watts, terms in mixes:
        if watts >= least_w and (product := _mix(terms)):
            yield product, watts


def _mix(terms: list[tuple[int, _Parent]]) -> Source | None:
    """The shape of a product: as wide as its parents together, and on only while the rarer one is."""
    if len(terms) == 1 and isinstance(radio := terms[0][1], Radio):
        return radio.multiplied(terms[0][0])
    terms = [(order, each.as_carrier() if isinstance(each, Radio) else each) for order, each in terms]
    frequency_hz = abs(sum(order * parent.frequency_hz for order, parent in terms))
    carriers = [(abs(order), parent) for order, parent in terms if isinstance(parent, Carrier)]
    width_hz = sum(abs(order) * parent.width_hz for order, parent in terms if isinstance(parent, Channel))
    deviation_hz = sum(order * parent.deviation_hz for order, parent in carriers)
    if frequency_hz <= deviation_hz:
        return None
    if width_hz:
        return Channel("distortion", frequency_hz, 0, width_hz=width_hz)
    rarer = min((parent for _, parent in carriers), key=lambda parent: parent.duty)
    return Carrier(
        "distortion", frequency_hz, 0, deviation_hz=deviation_hz, on_s=rarer.on_s, period_s=rarer.period_s
    )
