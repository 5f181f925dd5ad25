"""A result in words, the same for the terminal, the window and pictures."""

from datetime import date, datetime

import numpy as np

from fieldsweep.engine.analysis.clocks import describe
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.readings.positions_seen import describe_positions
from fieldsweep.engine.readings.statistics import settings_at
from fieldsweep.engine.units.conversions import dbuv_minus_dbm, printed
from fieldsweep.engine.units.quantities import format_distance, format_frequency, format_span
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.site_words import lab_sentence
from fieldsweep_drivers.sweep import Settings, Sweep

_MOST_NAMED_STEPS = 4


def decibels(value_db: float, signed: bool = False) -> str:
    return f"{value_db:{'+' if signed else ''}.1f}".replace("-", "−")


def headline(result: Result) -> str:
    return result.verdict.upper() if result.verdict else "AMBIENT" if result.is_ambient else "NO LIMIT"


def reason_label(result: Result) -> str:
    return "Not usable" if result.is_ambient else "No pass"


def trace_name(result: Result) -> str:
    if result.listed:
        return "Final readings"
    return "Worst case" if result.step_results else "Max hold" if result.step.sweeps > 1 else "Trace"


def step_name(step: Result) -> str:
    return step.step.position.label or "first antenna"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


def sweep_settings(sweep: Sweep) -> str:
    """The settings as the analyzer reports them."""
    said = _settings(sweep.settings)
    text = ", ".join(filter(None, [f"{len(sweep.frequency_hz)} points", said]))
    for first, settings in sweep.changes:
        if _settings(settings) != said:
            said = _settings(settings)
            text += f"; from {format_frequency(sweep.frequency_hz[first], 3)}, {said}"
    return text


def settings_of(result: Result) -> str:
    """Of its sweep; or of a list, how many frequencies and which detectors it has."""
    if not result.listed:
        return sweep_settings(result.sweep)
    used = dict.fromkeys(_settings(each.settings) for _, row in result.rows for each in row.readings)
    count = len(result.frequency_hz)
    return "; ".join([f"{count} listed {'frequency' if count == 1 else 'frequencies'}", *filter(None, used)])


def when(time_s: float) -> str:
    moment = datetime.fromtimestamp(time_s)
    return (
        f"at {moment:%H:%M}" if moment.date() == date.today() else f"on {moment:%Y-%m-%d} at {moment:%H:%M}"
    )


def _settings(settings: Settings) -> str:
    words = [
        settings.rbw_hz
        and f"RBW {format_frequency(settings.rbw_hz)}{' (6 dB)' if settings.emi_filter else ''}",
        settings.vbw_hz and f"VBW {format_frequency(settings.vbw_hz)}",
        settings.detector and f"{settings.detector} detector",
        settings.attenuation_db is not None and f"attenuation {settings.attenuation_db:g} dB",
        settings.preamp and "internal preamp on",
    ]
    return ", ".join(word for word in words if isinstance(word, str))


def remarks(result: Result) -> list[str]:
    """Sentences that explain a result: its clocks, its noise floor and the attenuator check."""
    lines = [*filter(None, [lab_sentence(result)])]
    lines += [
        f"Clock {describe(family, sum(result.peaks[member].is_over for member in family.members))}."
        for family in result.harmonic_families
    ]
    if looked := [each for each in result.hidden if each.looked_under]:
        worst = min(looked, key=lambda each: each.margin_db)
        side = "under" if worst.margin_db >= 0 else "over"
        lines.append(
            f"Looked under {len(looked)} of {len(result.hidden)} stations: a steady line there is at worst "
            f"{abs(worst.margin_db):.1f} dB {side} the limit ({format_frequency(worst.frequency_hz, 4)})."
        )
    if wide := sum(each.at_harmonics for each in result.hidden):
        stations = "1 wide station" if wide == 1 else f"{wide} wide stations"
        lines.append(f"Under {stations}, the narrowest filters looked only at the product's clock harmonics.")
    if floor := result.noise_floor:
        side = "under" if floor.margin_db >= 0 else "over"
        place = f"{abs(floor.margin_db):.1f} dB {side} the limit at {format_frequency(floor.frequency_hz, 3)}"
        lines.append(f"Noise floor: at worst {place}. {floor.advice}".strip())
    steps = [each.step for each in result.step_results or [result] if not each.step.explored]
    checks = [step.overload_check for step in steps if step.overload_check]
    if checks and not any(check.compressed_hz or check.spurious_hz for check in checks):
        left = "; ".join(step.position.label or "first antenna" for step in steps if not step.overload_check)
        lines.append(
            "Attenuator check: the peaks read the same with 10 dB more attenuation, so they are real."
            + (f" Not checked: {left}." if left else "")
        )
    return lines


def step_names(result: Result) -> list[str]:
    """Of a scan in several steps. Its explored emissions are not among them."""
    positions = [each.step.position for each in result.step_results if not each.step.explored]
    return [each.label or "first antenna" for each in positions] if len(positions) > 1 else []


def steps_in_short(result: Result) -> str:
    """A few by name, and more by their polarizations, heights and angles."""
    names, kinds = step_names(result), describe_positions(each.step for each in result.evidence)
    return f"{len(names)} steps: {kinds}" if kinds and len(names) > _MOST_NAMED_STEPS else "; ".join(names)


def chain(result: Result) -> str:
    names = [component.name for component in result.setup.chain.components]
    if result.setup.second_antenna and any(
        each.step.position.second_antenna for each in result.step_results or [result]
    ):
        names[0] = " and ".join(dict.fromkeys([names[0], result.setup.second_antenna.name]))
    return " → ".join(names) or "none"


def distance_law(result: Result) -> str:
    limit, frequency_hz = result.setup.limit, result.frequency_hz
    return limit.distance_law(result.setup.distance_m, frequency_hz[0], frequency_hz[-1]) if limit else ""


def limit(result: Result) -> str:
    if result.setup.limit is None:
        return "; ".join(result.transmitter.limits if result.transmitter else ()) or "none"
    if result.by_limit:
        return "; ".join(map(limit, result.by_limit))
    law = distance_law(result)
    return result.setup.limit.name + (f" at {format_distance(result.setup.distance_m)}, {law}" if law else "")


def limit_verdict(result: Result) -> str:
    """One limit's own verdict, with its worst margin and the codes of its reasons."""
    peak = result.worse_peak or result.worst
    parts = [f"{result.setup.limits[0].name}: {headline(result)}{' (provisional)' * result.provisional}"]
    if peak and peak.margin_db is not None:
        parts.append(
            f"margin {decibels(peak.margin_db, signed=True)} dB at {format_frequency(peak.frequency_hz)}"
        )
    if codes := ", ".join(dict.fromkeys(reason.code for reason in result.reasons)):
        parts[-1] += f" [{codes}]"
    if any(each.code == "partial-range" for each in result.warnings):
        parts.append("part of its range")
    return ", ".join(parts)


def in_force(setup: Setup) -> dict[str, str]:
    """What the user has added to the limit. Empty where nothing is."""
    unit = printed(setup.limit.unit) if setup.limit else ""
    return {
        "Margin": f"{setup.required_margin_db:g} dB required" if setup.required_margin_db else "",
        "Excluded": ", ".join(format_span(*span) for span in setup.excluded_hz),
        "Carrier": "" if setup.carrier_level is None else f"{setup.carrier_level:.1f} {unit}, as given",
    }


def particulars(result: Result) -> dict[str, str]:
    """What was measured, and how."""
    span = format_span(*result.frequency_hz[[0, -1]])
    return {
        "Source": result.sweep.source,
        "List" if result.listed else "Sweep": f"{span}, {settings_of(result)}",
        "Chain": chain(result),
        **({} if (site := result.setup.site.name) == "room" else {"Site": site}),
        "Limit": limit(result),
        **{f"Limit {number}": limit_verdict(each) for number, each in enumerate(result.by_limit, 1)},
        **({"Margin": in_force(result.setup)["Margin"]} if result.setup.required_margin_db else {}),
    }


def level_sum(result: Result, index: int) -> str:
    """The sum at one point: reading + antenna + cable − preamp = field, then limit and margin."""
    result, index = result.source_of(index)
    sweep, path = result.sweep, result.setup.chain
    at_hz, unit = result.frequency_hz[index : index + 1], printed(result.unit)
    reading = float(sweep.reading[index])
    detector = settings_at(sweep, at_hz[0]).detector if result.listed else None
    place = (
        ", ".join(filter(None, [format_frequency(at_hz[0]), result.step.position.label, detector])) + ":  "
    )
    if np.isnan(reading):
        return place + "no reading"
    if sweep.unit == "dBm":
        terms = [f"{decibels(reading + dbuv_minus_dbm(path.impedance_ohm))} dBµV ({decibels(reading)} dBm)"]
    else:
        terms = [f"{decibels(reading)} {printed(sweep.unit)}"]
    added_db: dict[str, float] = {}
    if path.antenna:
        added_db[path.antenna.kind] = float(path.antenna.correction_db(at_hz)[0])
    for part in path.parts:
        added_db[part.kind] = added_db.get(part.kind, 0.0) - float(part.gain_db(at_hz)[0])
    if result.is_predicted:
        added_db["cable's field"] = float(result.setup.radiation_db(at_hz)[0])
    for name, value_db in added_db.items():
        if np.isnan(value_db):
            return f"{place}{terms[0]}; the {name} has no data here, so this point is not judged"
        terms.append(f"{'−' if value_db < 0 else '+'} {abs(value_db):.1f} {name}")
    level, allowed = float(result.level[index]), float(result.limit[index])
    total = f"{place}{' '.join(terms)} = {decibels(level)} {unit}"
    if np.isnan(allowed):
        return total + ";  excluded" * bool(result.setup.is_excluded(at_hz)[0])
    unjudged = ", not judged" if result.unjudged[index] else ""
    return (
        f"{total};  limit {decibels(allowed)}, margin {decibels(allowed - level, signed=True)} dB{unjudged}"
    )
