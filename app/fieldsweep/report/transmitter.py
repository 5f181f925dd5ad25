"""A transmitter's figures as a table and as JSON, the same for the terminal, the window and the report."""

import math
from dataclasses import asdict, replace
from typing import Any

from fieldsweep.engine.transmitter.figures import (
    ChannelFigures,
    Figure,
    Quantity,
    TransmitterFigures,
    factor_db,
)
from fieldsweep.engine.transmitter.words import channel_text, limit_text, value_text
from fieldsweep.report.words import decibels, sweep_settings

HEADINGS = ("Figure", "Measured", "Limit", "Margin", "Clause", "Result")
_KEYS = {
    "bandwidth_99_hz": Quantity.BANDWIDTH_99,
    "bandwidth_6db_hz": Quantity.BANDWIDTH_6_DB,
    "bandwidth_20db_hz": Quantity.BANDWIDTH_20_DB,
    "channel_power_dbm": Quantity.CHANNEL_POWER,
    "eirp_dbm": Quantity.EIRP,
    "density_dbm": Quantity.DENSITY,
    "duty_cycle": Quantity.DUTY_CYCLE,
}


def channel_name(channel: ChannelFigures) -> str:
    return channel_text(channel.frequency_hz)


def title_of(figure: Figure) -> str:
    is_placed = figure.frequency_hz and figure.quantity != Quantity.FUNDAMENTAL
    return figure.name + (f", {channel_text(figure.frequency_hz or 0.0)}" if is_placed else "")


def listed(channel: ChannelFigures) -> list[Figure]:
    """Its figures, with the harmonics that were not measured in one row."""
    beyond = [each for each in channel.figures if each.is_beyond_range]
    if len(beyond) < 2:
        return list(channel.figures)
    numbers = [round((each.frequency_hz or 0.0) / channel.frequency_hz) for each in beyond]
    joined = replace(beyond[0], name=f"Harmonics {numbers[0]} to {numbers[-1]}", frequency_hz=None)
    return [joined if each is beyond[0] else each for each in channel.figures if each not in beyond[1:]]


def margin_db(figure: Figure) -> float | None:
    return -figure.excess_db if figure.unit != "Hz" and math.isfinite(figure.excess_db) else None


def row_of(figure: Figure) -> list[str]:
    margin, state = margin_db(figure), figure.state or ""
    return [
        title_of(figure),
        "not measured" if figure.is_beyond_range else value_text(figure),
        limit_text(figure),
        "" if margin is None else f"{decibels(margin, signed=True)} dB",
        figure.clause,
        "provisional fail" if state == "fail" and figure.provisional else state,
    ]


def remark_on(figure: Figure) -> str:
    """Noise that is under the limit needs no remedy."""
    doubt = figure.doubt
    if doubt and doubt.code == "noise-floor" and figure.frequency_hz and figure.state != "withheld":
        return f"{figure.note} Only noise is seen.".strip()
    return f"{figure.note} {doubt.message if doubt else ''}".strip()


def caption_of(figure: Figure) -> str:
    """How its trace was taken."""
    if not figure.plot:
        return ""
    capture = figure.plot.capture
    return f"{sweep_settings(capture.sweep)}, {capture.sweeps} sweep{'s' * (capture.sweeps > 1)}."


def duty_cycle_advice(figures: TransmitterFigures) -> str:
    """Empty where there is no factor."""
    share = figures.duty_cycle_for_scan
    if share is None or share >= 1:
        return ""
    return f"For a scan, give --duty-cycle {100 * share:.3g}%: {decibels(factor_db(share))} dB by 15.35(c)."


def transmitter_json(figures: TransmitterFigures) -> dict[str, Any]:
    """The figures at the top are those of the first channel."""
    share = figures.duty_cycle_for_scan
    return {
        **_values(figures.channels[0]),
        "duty_cycle_for_scan": share,
        "duty_cycle_factor_db": share and factor_db(share),
        "limit_names": list(figures.limits),
        "not_tested": list(figures.untested),
        "channels": [
            _values(each) | {"figures": [_figure(figure) for figure in each.figures]}
            for each in figures.channels
        ],
    }


def _values(channel: ChannelFigures) -> dict[str, float | None]:
    values = {key: channel.value(quantity) for key, quantity in _KEYS.items()}
    return {"frequency_hz": channel.frequency_hz if channel.is_found else None, **values}


def _figure(figure: Figure) -> dict[str, Any]:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    return {
        "quantity": figure.quantity,
        "name": figure.name,
        "frequency_hz": figure.frequency_hz,
        "unit": figure.unit or None,
        "value": figure.value,
        "at_least": finite(figure.low),
        "at_most": finite(figure.high),
        "reason": figure.doubt and asdict(figure.doubt),
        "clause": figure.clause or None,
        "lower_limit": figure.least,
        "upper_limit": figure.most,
        "margin_db": margin_db(figure),
        "result": figure.state,
        "provisional": figure.provisional and figure.state == "fail",
        "note": figure.note or None,
        "settings": figure.plot and asdict(figure.plot.capture.sweep.settings),
    }
