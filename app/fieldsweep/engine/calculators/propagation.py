"""Between a source and a field at a distance, in free space."""

import math

from fieldsweep.engine.calculators import antennas
from fieldsweep.engine.calculators.working import Calculation, Working, at, log_metres, log_mhz, shown, terms
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.chain.near_field import far_field_span_hz
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import (
    DIPOLE_GAIN_DBI,
    FIELD_MINUS_EIRP_DB,
    FREE_SPACE_DB_OHM,
    FREE_SPACE_OHM,
    SPEED_OF_LIGHT_M_S,
    eirp_minus_field_db,
)
from fieldsweep.engine.units.levels import Level
from fieldsweep.engine.units.table import UNITS


def restate_field(working: Working, field_dbuv_m: float) -> str:
    """Add the steps for the field in other units, and return it as text."""
    field = shown(field_dbuv_m, "dBµV/m")
    field_uv_m = working.values["field_uv_m"] = UNITS["uV/m"].express(field_dbuv_m)
    linear = (field_uv_m, "µV/m") if field_uv_m < 1e5 else (field_uv_m / 1e6, "V/m")
    working.step("Field, linear", f"10^({field} / 20) µV/m", *linear)
    sum_text = terms((field_dbuv_m, "dBµV/m"), -FREE_SPACE_DB_OHM)
    working.step(
        "Magnetic field, plane wave", sum_text, field_dbuv_m - FREE_SPACE_DB_OHM, "dBµA/m", "field_dbua_m"
    )
    working.step(
        "Power density, plane wave",
        f"({shown(*linear)})² / {FREE_SPACE_OHM:g} Ω",
        UNITS["uW/cm2"].express(field_dbuv_m),
        "µW/cm²",
        "power_density_uw_cm2",
    )
    return f"{field} = {shown(*linear)}"


def source_of(working: Working, field_dbuv_m: float, distance_m: float) -> str:
    """Add the steps for the radiated power that makes the field, and return it as text."""
    sum_text = terms((field_dbuv_m, "dBµV/m"), f"+ {log_metres(distance_m)}", -FIELD_MINUS_EIRP_DB)
    eirp_dbm = working.step(
        "EIRP", sum_text, field_dbuv_m + eirp_minus_field_db(distance_m), "dBm", "eirp_dbm"
    )
    _restate_eirp(working, eirp_dbm)
    _erp(working, eirp_dbm)
    return f"EIRP {shown(eirp_dbm, 'dBm')} from {shown(distance_m, 'm')}"


def _restate_eirp(working: Working, eirp_dbm: float) -> None:
    working.step("EIRP in dBpW", terms((eirp_dbm, "dBm"), 90.0), eirp_dbm + 90, "dBpW", "eirp_dbpw")
    sum_text = f"10^({shown(eirp_dbm, 'dBm')} / 10) mW"
    working.step("EIRP, linear", sum_text, UNITS["W"].express(eirp_dbm), "W", "eirp_w")


def _erp(working: Working, eirp_dbm: float) -> None:
    sum_text = terms((eirp_dbm, "dBm"), -DIPOLE_GAIN_DBI)
    working.step("ERP", sum_text, eirp_dbm - DIPOLE_GAIN_DBI, "dBm", "erp_dbm")


def _field_of(working: Working, eirp_dbm: float, distance_m: float) -> str:
    sum_text = terms((eirp_dbm, "dBm"), f"− {log_metres(distance_m)}", FIELD_MINUS_EIRP_DB)
    field_dbuv_m = eirp_dbm - eirp_minus_field_db(distance_m)
    working.step("Field strength", sum_text, field_dbuv_m, "dBµV/m", "field_dbuv_m")
    return f"{restate_field(working, field_dbuv_m)} at {shown(distance_m, 'm')}"


def power_from_field(field: Level, distance_m: float) -> Calculation:
    working = Working()
    field_dbuv_m = working.given_level("Field strength", field, "field_dbuv_m")
    restate_field(working, field_dbuv_m)
    answer = source_of(working, field_dbuv_m, distance_m)
    return working.finish(f"{answer}; ERP {shown(working.values['erp_dbm'], 'dBm')}")


def field_from_power(power: Level, over_dipole: bool, distance_m: float) -> Calculation:
    working = Working()
    if over_dipole:
        erp_dbm = working.given_level("ERP", power, "erp_dbm")
        sum_text = terms((erp_dbm, "dBm"), DIPOLE_GAIN_DBI)
        eirp_dbm = working.step("EIRP", sum_text, erp_dbm + DIPOLE_GAIN_DBI, "dBm", "eirp_dbm")
    else:
        eirp_dbm = working.given_level("EIRP", power, "eirp_dbm")
        _erp(working, eirp_dbm)
    _restate_eirp(working, eirp_dbm)
    return working.finish(_field_of(working, eirp_dbm, distance_m))


def friis(
    frequency_hz: float, distance_m: float, power: Level | None, sender: Antenna, receiver: Antenna
) -> Calculation:
    working = Working()
    for antenna in (sender, receiver):
        working.check(Chain(antenna), at(frequency_hz), distance_m)
    per_mhz_m_db = 20 * math.log10(4 * math.pi * 1e6 / SPEED_OF_LIGHT_M_S)
    loss_db = working.step(
        "Free-space path loss",
        terms(log_mhz(frequency_hz), f"+ {log_metres(distance_m)}", per_mhz_m_db),
        20 * math.log10(frequency_hz / 1e6 * distance_m) + per_mhz_m_db,
        "dB",
        "path_loss_db",
    )
    sending_dbi = antennas.gain(working, sender, frequency_hz, "Transmitting gain")
    receiving_dbi = antennas.gain(working, receiver, frequency_hz, "Receiving gain")
    link_db = loss_db - sending_dbi - receiving_dbi
    sum_text = terms((loss_db, "dB"), (-sending_dbi, "dBi"), (-receiving_dbi, "dBi"))
    working.step("Loss between the terminals", sum_text, link_db, "dB", "link_loss_db")
    answer = f"Path loss {shown(loss_db, 'dB')}"
    if power is None:
        return working.finish(f"{answer}; {shown(link_db, 'dB')} between the terminals")
    sent_dbm = working.given_level("Transmitted power", power, "transmitted_dbm", sender.impedance_ohm)
    sum_text = terms((sent_dbm, "dBm"), (sending_dbi, "dBi"))
    _field_of(working, working.step("EIRP", sum_text, sent_dbm + sending_dbi, "dBm", "eirp_dbm"), distance_m)
    sum_text = terms((sent_dbm, "dBm"), (-link_db, "dB"))
    received_dbm = working.step("Received power", sum_text, sent_dbm - link_db, "dBm", "received_dbm")
    return working.finish(f"{answer}; {shown(received_dbm, 'dBm')} received")


def scaled(field: Level, from_m: float, to_m: float, db_per_decade: float) -> Calculation:
    working = Working()
    near, far = shown(from_m, "m"), shown(to_m, "m")
    known_dbuv_m = working.given_level(f"Field at {near}", field, "")
    change_db = db_per_decade * math.log10(from_m / to_m)
    working.step("Change", f"{db_per_decade:g}·log({near} / {far})", change_db, "dB", "change_db")
    sum_text = terms((known_dbuv_m, "dBµV/m"), (change_db, "dB"))
    field_dbuv_m = working.step(
        f"Field at {far}", sum_text, known_dbuv_m + change_db, "dBµV/m", "field_dbuv_m"
    )
    answer = restate_field(working, field_dbuv_m)
    if field.unit.kind != "electric field":
        answer = f"{shown(field.unit.express(field_dbuv_m), field.unit.label)} = {answer}"
    return working.finish(f"{answer} at {far}")


def far_field(frequency_hz: float, size_m: float | None, distance_m: float | None) -> Calculation:
    working = Working()
    wavelength_m = antennas.wavelength(working, frequency_hz)
    length = shown(wavelength_m, "m")
    far_m = working.step(
        "For a small source", f"{length} / 2π", wavelength_m / (2 * math.pi), "m", "small_source_m"
    )
    if size_m:
        sum_text = f"2 × ({shown(size_m, 'm')})² / {length}"
        by_size_m = working.step(
            "For the antenna's size", sum_text, 2 * size_m**2 / wavelength_m, "m", "by_size_m"
        )
        far_m = max(far_m, by_size_m)
    working.values["far_field_m"] = far_m
    if distance_m:
        distance = shown(distance_m, "m")
        lowest_hz, highest_hz = far_field_span_hz(distance_m, size_m)
        working.step(f"{distance} is near below", f"c / (2π × {distance})", lowest_hz, "Hz", "near_below_hz")
        if size_m:
            sum_text = f"c × {distance} / (2 × ({shown(size_m, 'm')})²)"
            working.step(f"{distance} is near above", sum_text, highest_hz, "Hz", "near_above_hz")
        if distance_m < far_m:
            working.warn([Notice("near-field", f"{distance} is in the near field. Move further away.")])
    return working.finish(f"The far field begins at {shown(far_m, 'm')}")
