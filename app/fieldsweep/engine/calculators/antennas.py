"""An antenna's factor, gain and aperture, and how well it is matched."""

import math

from fieldsweep.engine.calculators.working import Calculation, Working, at, log_metres, log_mhz, shown, terms
from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.units.conversions import (
    DBPT_MINUS_DBUA_M,
    DIPOLE_GAIN_DBI,
    FIELD_MINUS_EIRP_DB,
    FREE_SPACE_DB_OHM,
    SPEED_OF_LIGHT_M_S,
    dbuv_minus_dbm,
    isotropic_factor_db_m,
    mismatch_loss_db,
    reflection_of,
)
from fieldsweep.engine.units.quantities import format_frequency


def _isotropic_db_m(frequency_hz: float, impedance_ohm: float) -> float:
    return float(isotropic_factor_db_m(at(frequency_hz), impedance_ohm)[0])


def transmit_minus_gain_db(distance_m: float, impedance_ohm: float) -> float:
    """The transmit antenna factor of 0 dBi: the field at the distance over the voltage at the terminals."""
    return FIELD_MINUS_EIRP_DB - dbuv_minus_dbm(impedance_ohm) - 20 * math.log10(distance_m)


def isotropic_aperture_m2(frequency_hz: float) -> float:
    return (SPEED_OF_LIGHT_M_S / frequency_hz) ** 2 / (4 * math.pi)


def wavelength(working: Working, frequency_hz: float) -> float:
    sum_text = f"c / {format_frequency(frequency_hz, 7)}"
    return working.step("Wavelength", sum_text, SPEED_OF_LIGHT_M_S / frequency_hz, "m", "wavelength_m")


def gain(working: Working, antenna: Antenna, frequency_hz: float, label: str = "Antenna gain") -> float:
    """Add the step for the gain in dBi: from the antenna's table, or calculated from its factor."""
    origin = f"{antenna.name} at {format_frequency(frequency_hz, 7)}"
    if antenna.quantity == "factor":
        factor_db_m = factor(working, antenna, frequency_hz)
        origin = _gain_factor_formula((-factor_db_m, "dB/m"), frequency_hz, antenna.impedance_ohm)
    return working.step(label, origin, antenna.gain_dbi(at(frequency_hz))[0], "dBi")


def factor(working: Working, antenna: Antenna, frequency_hz: float) -> float:
    """Add the step for the factor in dB/m. For a loop, it is the equivalent electric factor."""
    origin = f"{antenna.name} at {format_frequency(frequency_hz, 7)}"
    factor_db_m = float(antenna.factor_db_m(at(frequency_hz))[0])
    if antenna.quantity == "gain":
        gain_dbi = gain(working, antenna, frequency_hz)
        origin = _gain_factor_formula((-gain_dbi, "dBi"), frequency_hz, antenna.impedance_ohm)
    elif antenna.magnetic:
        magnetic_db = working.step("Magnetic factor", origin, factor_db_m - FREE_SPACE_DB_OHM, "dB S/m")
        origin = terms((magnetic_db, "dB S/m"), FREE_SPACE_DB_OHM)
    return working.step(f"Antenna factor, {antenna.impedance_ohm:g} Ω", origin, factor_db_m, "dB/m")


def _gain_factor_formula(known: tuple[float, str], frequency_hz: float, impedance_ohm: float) -> str:
    return terms(log_mhz(frequency_hz), known, _isotropic_db_m(1e6, impedance_ohm))


def as_ratio(working: Working, gain_dbi: float) -> float:
    sum_text = f"10^({shown(gain_dbi, 'dBi')} / 10)"
    return working.step("Gain as a ratio", sum_text, 10 ** (gain_dbi / 10), "", "gain")


def aperture(working: Working, gain_dbi: float, frequency_hz: float) -> float:
    ratio = as_ratio(working, gain_dbi)
    sum_text = f"{shown(ratio)} × ({shown(wavelength(working, frequency_hz), 'm')})² / 4π"
    aperture_m2 = ratio * isotropic_aperture_m2(frequency_hz)
    return working.step("Effective aperture", sum_text, aperture_m2, "m²", "aperture_m2")


def figures(antenna: Antenna, frequency_hz: float, distance_m: float, impedance_ohm: float) -> Calculation:
    """An antenna's gain, factors and aperture. Only the factors depend on the impedance."""
    working = Working()
    working.check(Chain(antenna), at(frequency_hz), distance_m)
    gain_dbi = working.values["gain_dbi"] = gain(working, antenna, frequency_hz)
    factors_db_m = {ohm: _isotropic_db_m(frequency_hz, ohm) - gain_dbi for ohm in (impedance_ohm, 50.0, 75.0)}
    for ohm, value_db_m in factors_db_m.items():
        if antenna.quantity == "gain" or ohm != antenna.impedance_ohm:
            sum_text = _gain_factor_formula((-gain_dbi, "dBi"), frequency_hz, ohm)
            working.step(f"Antenna factor, {ohm:g} Ω", sum_text, value_db_m, "dB/m")
    factor_db_m = working.values["antenna_factor_db_m"] = factors_db_m[impedance_ohm]
    sum_text = terms((gain_dbi, "dBi"), -DIPOLE_GAIN_DBI)
    working.step("Gain over a dipole", sum_text, gain_dbi - DIPOLE_GAIN_DBI, "dBd", "gain_dbd")
    aperture_m2 = aperture(working, gain_dbi, frequency_hz)
    working.step(
        f"Transmit factor, {impedance_ohm:g} Ω",
        terms((gain_dbi, "dBi"), transmit_minus_gain_db(1, impedance_ohm), f"− {log_metres(distance_m)}"),
        gain_dbi + transmit_minus_gain_db(distance_m, impedance_ohm),
        "dB/m",
        "transmit_factor_db_m",
    )
    magnetic_db = working.values["magnetic_factor_db_s_m"] = factor_db_m - FREE_SPACE_DB_OHM
    if not antenna.magnetic or impedance_ohm != antenna.impedance_ohm:
        sum_text = terms((factor_db_m, "dB/m"), -FREE_SPACE_DB_OHM)
        working.step("Magnetic factor", sum_text, magnetic_db, "dB S/m")
    permeability_db = DBPT_MINUS_DBUA_M - 120
    sum_text = terms((magnetic_db, "dB S/m"), permeability_db)
    working.step(
        "Flux-density factor", sum_text, magnetic_db + permeability_db, "dB T/V", "flux_factor_db_t_v"
    )
    return working.finish(
        f"{shown(gain_dbi, 'dBi')}, {shown(factor_db_m, 'dB/m')} at {impedance_ohm:g} Ω, "
        f"aperture {shown(aperture_m2, 'm²')}"
    )


def mismatch(vswr: float, origin: str) -> Calculation:
    working = Working()
    ratio = shown(working.step("VSWR", origin, vswr, "", "vswr"))
    sum_text = f"({ratio} − 1) / ({ratio} + 1)"
    reflection = working.step("Reflection coefficient", sum_text, reflection_of(vswr), "", "reflection")
    gamma = shown(reflection)
    return_loss_db = -20 * math.log10(reflection) if reflection else math.inf
    working.step("Return loss", f"−20·log({gamma})", return_loss_db, "dB", "return_loss_db")
    working.step("Power reflected", f"{gamma}²", 100 * reflection**2, "%", "reflected_percent")
    loss_db = mismatch_loss_db(vswr)
    working.step("Mismatch loss", f"−10·log(1 − {gamma}²)", loss_db, "dB", "mismatch_loss_db")
    working.step(
        "Minimum-loss pad, if resistive",
        f"20·log(√{ratio} + √({ratio} − 1))",
        20 * math.log10(math.sqrt(vswr) + math.sqrt(vswr - 1)),
        "dB",
        "minimum_loss_pad_db",
    )
    return working.finish(
        f"VSWR {ratio}, return loss {shown(return_loss_db, 'dB')}, mismatch loss {shown(loss_db, 'dB')}"
    )
