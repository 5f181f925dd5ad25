"""Between the field at the antenna and the reading on the analyzer."""

import math

from fieldsweep.engine.calculators import antennas
from fieldsweep.engine.calculators.propagation import restate_field, source_of
from fieldsweep.engine.calculators.working import Calculation, Working, at, log_mhz, shown, terms
from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.display_units import aperture_view
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import PLANE_WAVE, dbuv_minus_dbm
from fieldsweep.engine.units.levels import Level
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.errors import InputError


def _path_gain(working: Working, chain: Chain, frequency_hz: float) -> float:
    gains = [(float(part.gain_db(at(frequency_hz))[0]), part.kind) for part in chain.parts]
    sum_text = terms(*((gain_db, f"dB {kind}") for gain_db, kind in gains)) or "no cable or preamp"
    return working.step("Path gain", sum_text, sum(gain_db for gain_db, _ in gains), "dB", "path_gain_db")


def _factor(working: Working, setup: Setup, frequency_hz: float) -> float:
    antenna = setup.chain.antenna
    assert antenna
    working.check(setup.chain, at(frequency_hz), setup.distance_m)
    if antenna.magnetic:
        working.warn([Notice("plane-wave", f"A loop measures only the magnetic field. {PLANE_WAVE}")])
    working.values["gain_dbi"] = float(antenna.gain_dbi(at(frequency_hz))[0])
    factor_db_m = working.values["antenna_factor_db_m"] = antennas.factor(working, antenna, frequency_hz)
    return factor_db_m


def field_from_reading(
    reading: Level, frequency_hz: float, setup: Setup, impedance_ohm: float
) -> Calculation:
    """The field for a reading. Power becomes a voltage only at the antenna, across its own impedance."""
    working, chain = Working(), setup.chain
    reading_dbm = working.given_level("Reading", reading, "reading_dbm", impedance_ohm)
    factor_db_m = _factor(working, setup, frequency_hz)
    path_db, volts_db = _path_gain(working, chain, frequency_hz), dbuv_minus_dbm(chain.impedance_ohm)
    sum_text = terms((reading_dbm, "dBm"), (-path_db, "dB"), volts_db)
    terminals_dbuv = working.step("At the antenna", sum_text, reading_dbm - path_db + volts_db, "dBµV")
    sum_text = terms((terminals_dbuv, "dBµV"), (factor_db_m, "dB/m"))
    field_dbuv_m = working.step(
        "Field strength", sum_text, terminals_dbuv + factor_db_m, "dBµV/m", "field_dbuv_m"
    )
    field = restate_field(working, field_dbuv_m)
    return working.finish(f"{field}; {source_of(working, field_dbuv_m, setup.distance_m)}")


def reading_from_field(
    field: Level | None, frequency_hz: float, setup: Setup, impedance_ohm: float
) -> Calculation:
    """The reading for a field, or for the setup's limit if no field is given."""
    working, chain = Working(), setup.chain
    if field:
        field_dbuv_m = working.given_level("Field strength", field, "field_dbuv_m")
    else:
        field_dbuv_m = _limit(working, setup, frequency_hz)
    factor_db_m = _factor(working, setup, frequency_hz)
    sum_text = terms((field_dbuv_m, "dBµV/m"), (-factor_db_m, "dB/m"))
    terminals_dbuv = working.step("At the antenna", sum_text, field_dbuv_m - factor_db_m, "dBµV")
    path_db, volts_db = _path_gain(working, chain, frequency_hz), dbuv_minus_dbm(chain.impedance_ohm)
    sum_text = terms((terminals_dbuv, "dBµV"), -volts_db, (path_db, "dB"))
    reading_dbm = working.step("Reading", sum_text, terminals_dbuv - volts_db + path_db, "dBm", "reading_dbm")
    volts_db = dbuv_minus_dbm(impedance_ohm)
    sum_text = terms((reading_dbm, "dBm"), volts_db)
    dbuv = working.step(
        f"Across {impedance_ohm:g} Ω", sum_text, reading_dbm + volts_db, "dBµV", "reading_dbuv"
    )
    working.step("In dBmV", terms((dbuv, "dBµV"), -60.0), dbuv - 60, "dBmV", "reading_dbmv")
    return working.finish(
        f"{shown(field_dbuv_m, 'dBµV/m')} reads {shown(reading_dbm, 'dBm')} = {shown(dbuv, 'dBµV')}"
    )


def _limit(working: Working, setup: Setup, frequency_hz: float) -> float:
    limit, distance_m = setup.limit, setup.distance_m
    assert limit
    setup.level_unit()  # refuses a conducted limit
    level_db = float(limit.level_at(at(frequency_hz), distance_m)[0])
    if math.isnan(level_db):
        raise InputError(
            f"'{limit.name}' sets no limit at the frequency {format_frequency(frequency_hz, 10)}. "
            "Give another frequency or limit."
        )
    working.warn(limit.notices)
    origin = ", ".join(
        filter(None, [limit.name, limit.distance_law(distance_m, frequency_hz - 1, frequency_hz + 1)])
    )
    return working.step(f"Limit at {shown(distance_m, 'm')}", origin, level_db, "dBµV/m", "field_dbuv_m")


def constant_aperture(setup: Setup, reference_hz: float, frequency_hz: float | None) -> Calculation:
    working, chain = Working(), setup.chain
    axis_db = aperture_view(reference_hz, setup).field_axis_db
    assert chain.antenna
    assert axis_db is not None
    working.check(chain, at(reference_hz))
    gain_dbi = antennas.gain(working, chain.antenna, reference_hz, "Gain at the reference")
    aperture_m2 = antennas.aperture(working, gain_dbi, reference_hz)
    path_db = _path_gain(working, chain, reference_hz)
    constant_db = axis_db + path_db + gain_dbi - 20 * math.log10(reference_hz / 1e6)
    sum_text = terms(constant_db, f"+ {log_mhz(reference_hz)}", (-gain_dbi, "dBi"), (-path_db, "dB"))
    working.step("From dBm to dBµV/m", sum_text, axis_db, "dB", "field_axis_db")
    answer = f"Aperture {shown(aperture_m2, 'm²')}; dBµV/m = {terms('dBm', axis_db)}"
    if frequency_hz is None:
        return working.finish(answer)

    working.check(chain, at(frequency_hz))
    there, reference = format_frequency(frequency_hz), format_frequency(reference_hz)
    there_dbi = antennas.gain(working, chain.antenna, frequency_hz, f"Gain at {there}")
    path_tilt_db = path_db - float(chain.path_gain_db(at(frequency_hz))[0])
    sum_text = terms(
        f"20·log({there} / {reference})",
        (gain_dbi, "dBi"),
        (-there_dbi, "dBi"),
        *([(path_tilt_db, "dB of path")] if path_tilt_db else []),
    )
    correction_db = float(chain.correction_db(at(frequency_hz))[0]) - axis_db
    working.step(f"Correction at {there}", sum_text, correction_db, "dB", "correction_db")
    return working.finish(f"{answer}; add {shown(correction_db, 'dB')} at {there}")
