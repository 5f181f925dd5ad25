"""A scene file's [[radio]], as one source for each channel and harmonic."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .physics.radios import Radio

_MOST_HOPS, _HIGHEST_HARMONIC = 200, 10


def radio_sources(entry: object, conducted: bool, build: Callable[[dict[str, Any]], Radio]) -> list[Radio]:
    """`build` makes a source of the keys that are not read here."""
    if not isinstance(entry, dict):
        raise ValueError("radio must be a table, headed [[radio]]")
    channels_hz, step_hz = entry.pop("channels_hz", None), entry.pop("hop_step_hz", 0)
    power_dbm, gain_dbi = entry.pop("power_dbm", None), entry.pop("antenna_gain_dbi", 0)
    rows = entry.pop("harmonics", [])
    if not (_are_numbers(channels_hz) and len(channels_hz) in (1, 3) and channels_hz == sorted(channels_hz)):
        raise ValueError("a [[radio]] needs channels_hz: one frequency, or the low, middle and high ones")
    if not _are_numbers([power_dbm, gain_dbi, step_hz]):
        raise ValueError(
            "a [[radio]] needs a number for power_dbm, and for any antenna_gain_dbi or hop_step_hz"
        )
    if not isinstance(rows, list) or not all(
        _are_numbers(row) and len(row) == 2 and row[0] in range(2, _HIGHEST_HARMONIC + 1) for row in rows
    ):
        raise ValueError(f"a radio's harmonics are rows of [number from 2 to {_HIGHEST_HARMONIC}, dBc]")
    if derived := entry.keys() & {"frequency_hz", "eirp_dbm", "harmonic", "channels", "hops_hz"}:
        raise ValueError(f"a [[radio]] has no {min(derived)}")
    level = (
        {"eirp_dbm": power_dbm, "antenna_gain_dbi": gain_dbi}
        if conducted
        else {"eirp_dbm": power_dbm + gain_dbi}
    )
    middle = build(entry | level | {"frequency_hz": channels_hz[len(channels_hz) // 2]})
    carriers = _on_channels(middle, channels_hz, step_hz)
    return carriers + [
        replace(each.multiplied(int(number)), name=f"{each.name} × {number}", eirp_dbm=each.eirp_dbm + dbc)
        for each in carriers
        for number, dbc in rows
    ]


def _on_channels(middle: Radio, channels_hz: list[float], step_hz: float) -> list[Radio]:
    """One that cannot hop stays on its middle channel."""
    if len(channels_hz) == 1 and not step_hz:
        return [middle]
    low_hz, high_hz = channels_hz[0], channels_hz[-1]
    ends = [
        replace(middle, frequency_hz=hz, channels=(name,))
        for name, hz in (("low", low_hz), ("high", high_hz))
    ]
    if not step_hz:
        return [*ends, replace(middle, channels=("middle", "hopping"))]
    if not 1 <= (steps := (high_hz - low_hz) / step_hz) < _MOST_HOPS:
        raise ValueError(f"hop_step_hz must give 2 to {_MOST_HOPS} channels from the low one to the high one")
    hops_hz = tuple(low_hz + n * step_hz for n in range(int(steps) + 1))
    return [
        *ends,
        replace(middle, channels=("middle",)),
        replace(middle, channels=("hopping",), hops_hz=hops_hz),
    ]


def _are_numbers(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(each, int | float) for each in values)
