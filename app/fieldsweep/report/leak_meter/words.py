"""A leakage reading in words, the same for the terminal, the window and reports."""

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.leakage.channels import element_length_m
from fieldsweep.engine.leakage.leak import CheckRecord
from fieldsweep.engine.leakage.reading import LeakReading, Signal
from fieldsweep.engine.leakage.survey import FoundSignal
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.engine.leakage.verdict import microvolts
from fieldsweep.engine.units.quantities import format_distance, format_frequency
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.report.words import decibels, sweep_settings

FOOT_M = 0.3048
FOUND_HEADINGS = "Band", "Signal", "µV/m", "Note"
NOTHING_FOUND = (
    "No cable signal was found. Go nearer to a leak, or connect to a tap through a pad. "
    "Check the antenna, its lead and the channel plan."
)
_DOUBTS = "unexpected-signal", "overload", "invalid-data", "double-correction", "uncovered", "tuned-antenna"
_MEASURED = {
    Signal.ANALOG: "the carrier's peak",
    Signal.DIGITAL: "in 6 MHz",
    Signal.TAG: "the tag alone",
    Signal.PILOT: "the whole pilot",
    Signal.OFDM: "in 6 MHz",
    Signal.BURST: "6 MHz at the bursts' density",
}


def is_in_feet(typed: str) -> bool:
    return typed.strip().lower().endswith(("ft", "feet", "foot", "'"))


def distance(distance_m: float, feet: bool) -> str:
    return f"{float(f'{distance_m / FOOT_M:.3g}'):g} ft" if feet else format_distance(distance_m)


def element(frequency_hz: float, setup: Setup, feet: bool) -> str:
    """The length of each half of a dipole; empty for an antenna that is not cut to its frequency."""
    if not (setup.chain.antenna and setup.chain.antenna.tuned):
        return ""
    length_m = element_length_m(frequency_hz)
    return f"{12 * length_m / FOOT_M:.1f} in" if feet else f"{100 * length_m:.1f} cm"


def field(reading: LeakReading, at_3m: bool = False) -> str:
    """The field in µV/m, without the unit. Noise is shown as the most that it could hide."""
    field_uv_m = reading.field_uv_m_at_3m if at_3m else reading.field_uv_m
    if not (field_uv_m and reading.field_uv_m and reading.floor_uv_m):
        return "–"
    if reading.above_noise:
        return microvolts(field_uv_m)
    return f"< {microvolts(field_uv_m * reading.floor_uv_m / reading.field_uv_m)}"


def strength(field_uv_m: float | None) -> str:
    return "unknown" if field_uv_m is None else f"{microvolts(field_uv_m)} µV/m"


def level(reading: LeakReading) -> str:
    return "unknown" if reading.level_dbmv is None else f"{decibels(reading.level_dbmv)} dBmV"


def summary(reading: LeakReading) -> str:
    """Why the verdict is what it is, in a sentence."""
    if reading.verdict == Verdict.INCONCLUSIVE or reading.margin_db is None:
        return "The measurement does not support a pass."
    limit = f"the limit of {strength(reading.limit_uv_m)}"
    if not reading.above_noise:
        return f"No leak is seen ({field(reading)} µV/m), and one at {limit} would be."
    side = "over" if reading.verdict == Verdict.FAIL else "under"
    return f"{field(reading)} µV/m is {abs(reading.margin_db):.1f} dB {side} {limit}."


def other_warnings(reading: LeakReading) -> list[Notice]:
    """The warnings that do not repeat a reason."""
    said = {reason.message for reason in reading.reasons}
    return [warning for warning in reading.warnings if warning.message not in said]


def check_outcome(check: CheckRecord) -> str:
    return f"Daily check at {format_frequency(check.frequency_hz, 9)}: {check.result.upper()}. {check.note}"


def found_row(found: FoundSignal) -> list[str]:
    """The cells under `FOUND_HEADINGS`."""
    notices = (*found.reading.reasons, *found.reading.warnings)
    doubt = next((each.message for each in notices if each.code in _DOUBTS), "")
    return [found.band, found.tuning.title, field(found.reading), doubt]


def distance_law(reading: LeakReading, setup: Setup) -> str:
    """How the limit was brought to the antenna's distance; empty if it has none."""
    at_hz = reading.frequency_hz
    bands = setup.limit.bands if setup.limit else ()
    laws = (band.distance_law(reading.distance_m) for band in bands if band.covers(np.array([at_hz]))[0])
    return next(laws, "")


def particulars(reading: LeakReading, tuning: Tuning, setup: Setup, feet: bool) -> dict[str, str]:
    """What was measured, how, and what came of it."""
    assert reading.sweep
    assert setup.limit
    away = distance(reading.distance_m, feet)
    rule = ", ".join(filter(None, [setup.limit.name, distance_law(reading, setup)]))
    measured = _MEASURED[reading.signal] if reading.above_noise else "noise"
    in_rbw = f", peak in {format_frequency(reading.rbw_hz)}" if reading.rbw_hz else ""
    facts = {
        "Source": reading.sweep.source,
        "Signal": tuning.title,
        "Sweep": sweep_settings(reading.sweep),
        "Chain": " → ".join(component.name for component in setup.chain.components),
        "Dipole element": element(reading.frequency_hz, setup, feet),
        "Analyzer": f"{level(reading)} (75 Ω), {measured}",
        "Field": f"{field(reading)} µV/m at the antenna, {away} from the leak{in_rbw}",
        "At 3 m": f"{field(reading, at_3m=True)} µV/m",
        "Limit": f"{strength(reading.limit_uv_m)} at {away}: {rule}"
        if reading.limit_uv_m
        else f"none at this frequency: {rule}",
        "Smallest visible": strength(reading.floor_uv_m),
    }
    return {name: fact for name, fact in facts.items() if fact}
