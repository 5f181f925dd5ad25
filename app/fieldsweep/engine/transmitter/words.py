"""A figure and its limit, as they are printed."""

import math
from collections.abc import Iterable

from fieldsweep.engine.transmitter.figures import Figure
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_frequency


def channel_text(frequency_hz: float) -> str:
    """In MHz, as channels are known, and rounded alike for all those of a band."""
    if frequency_hz < 10e6:
        return format_frequency(frequency_hz, 4)
    return f"{frequency_hz / 1e6:.{1 if frequency_hz >= 1e9 else 2}f} MHz"


def channels_text(frequencies_hz: Iterable[float]) -> str:
    *first, last = map(channel_text, sorted(frequencies_hz))
    return " and ".join(filter(None, [", ".join(first), last]))


def _text(value: float, unit: str) -> str:
    if unit == "Hz":
        return format_frequency(value, 4)
    return f"{value:.1f} {printed(unit)}".replace("-", "−") if unit else f"{100 * value:.3g} %"


def value_text(figure: Figure) -> str:
    has_low = math.isfinite(figure.low) and (figure.low > 0 or figure.unit not in ("Hz", ""))
    if math.isinf(figure.high):
        return f"≥ {_text(figure.low, figure.unit)}" if has_low else "withheld"
    high = _text(figure.high, figure.unit)
    if figure.low == figure.high:
        return high
    if not has_low:
        return f"≤ {high}"
    low = _text(figure.low, figure.unit)
    return f"{low.removesuffix(' ' + high.split()[-1])} to {high}"


def limit_text(figure: Figure) -> str:
    sides = (("≥", figure.least), ("≤", figure.most))
    return ", ".join(f"{sign} {_text(value, figure.unit)}" for sign, value in sides if value is not None)
