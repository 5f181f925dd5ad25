"""A result in words, the same for the terminal, the window and pictures."""

import numpy as np

from fieldsweep.engine.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.result import Result
from fieldsweep.engine.units import dbuv_minus_dbm, printed
from fieldsweep_drivers.sweep import Sweep


def decibels(value_db: float, signed: bool = False) -> str:
    return f"{value_db:{'+' if signed else ''}.1f}".replace("-", "−")


def headline(result: Result) -> str:
    return result.verdict.upper() if result.verdict else "NO LIMIT"


def taken(sweep: Sweep) -> str:
    """The settings as the analyzer reports them."""
    settings = sweep.settings
    words = [
        f"{len(sweep.frequency_hz)} points",
        settings.rbw_hz
        and f"RBW {format_frequency(settings.rbw_hz)}{' (6 dB)' if settings.emi_filter else ''}",
        settings.vbw_hz and f"VBW {format_frequency(settings.vbw_hz)}",
        settings.detector and f"{settings.detector} detector",
        settings.attenuation_db is not None and f"attenuation {settings.attenuation_db:g} dB",
        settings.preamp and "internal preamp on",
    ]
    return ", ".join(word for word in words if isinstance(word, str))


def chain(result: Result) -> str:
    return " → ".join(component.name for component in result.setup.chain.components) or "none"


def distance_law(result: Result) -> str:
    limit, frequency_hz = result.setup.limit, result.frequency_hz
    return limit.distance_law(result.setup.distance_m, frequency_hz[0], frequency_hz[-1]) if limit else ""


def limit(result: Result) -> str:
    if result.setup.limit is None:
        return "none"
    law = distance_law(result)
    return result.setup.limit.name + (f" at {format_distance(result.setup.distance_m)}, {law}" if law else "")


def particulars(result: Result) -> dict[str, str]:
    """What was measured, and how."""
    return {
        "Source": result.sweep.source,
        "Sweep": f"{format_span(result.frequency_hz[0], result.frequency_hz[-1])}, {taken(result.sweep)}",
        "Chain": chain(result),
        "Limit": limit(result),
    }


def working(result: Result, index: int) -> str:
    """The sum at one point: reading + antenna + cable − preamp = field, then limit and margin."""
    sweep, path = result.sweep, result.setup.chain
    at_hz, unit = result.frequency_hz[index : index + 1], printed(result.unit)
    reading = float(sweep.reading[index])
    place = f"{format_frequency(at_hz[0])}:  "
    if np.isnan(reading):
        return place + "no reading"
    if sweep.unit == "dBm":
        terms = [f"{decibels(reading + dbuv_minus_dbm(path.impedance_ohm))} dBµV ({decibels(reading)} dBm)"]
    else:
        terms = [f"{decibels(reading)} {printed(sweep.unit)}"]
    added_db: dict[str, float] = {}
    if path.antenna:
        added_db["antenna"] = float(path.antenna.factor_db_m(at_hz)[0])
    for part in path.parts:
        added_db[part.kind] = added_db.get(part.kind, 0.0) - float(part.gain_db(at_hz)[0])
    for name, value_db in added_db.items():
        if np.isnan(value_db):
            return f"{place}{terms[0]}; the {name} has no data here, so this point is not judged"
        terms.append(f"{'−' if value_db < 0 else '+'} {abs(value_db):.1f} {name}")
    level, allowed = float(result.level[index]), float(result.limit[index])
    total = f"{place}{' '.join(terms)} = {decibels(level)} {unit}"
    if np.isnan(allowed):
        return total
    doubt = ", not judged" if result.unjudged[index] else ""
    return f"{total};  limit {decibels(allowed)}, margin {decibels(allowed - level, signed=True)} dB{doubt}"
