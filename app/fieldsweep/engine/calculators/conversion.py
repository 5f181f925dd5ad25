"""One level in every unit of its family."""

from fieldsweep.engine.calculators.working import Calculation, Working, shown, terms
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import PLANE_WAVE
from fieldsweep.engine.units.levels import Level
from fieldsweep.engine.units.table import UNITS, Unit
from fieldsweep.errors import InputError

_AT_TERMINALS = ("dBm", "dBW", "dBpW", "W", "mW", "dBuV", "dBmV", "V", "uV")
_FIELDS = (
    *("dBuV/m", "V/m", "uV/m", "dBuA/m", "A/m", "uA/m", "Oe"),
    *("dBpT", "T", "nT", "pT", "gauss", "W/m2", "mW/cm2", "uW/cm2"),
)


def _key(unit: Unit) -> str:
    return unit.name.lower().replace("/", "_")


def convert(level: Level, impedance_ohm: float, to: Unit | None) -> Calculation:
    if to and to.is_field != level.unit.is_field:
        raise InputError(
            f"The {level.unit.kind} {level} becomes {to.label} only through an antenna. "
            "Use the calculator 'field' or 'reading'."
        )
    working = Working()
    base, *others = (UNITS[name] for name in (_FIELDS if level.unit.is_field else _AT_TERMINALS))
    base_db = working.given_level("Given", level, _key(base), impedance_ohm)
    for unit in [to] if to else others:
        offset_db = unit.offset_db(impedance_ohm)
        sum_text = terms((base_db, base.label), *([offset_db] if offset_db else []))
        if unit.linear:
            sum_text = f"10^({f'({sum_text})' if offset_db else sum_text} / {unit.db_per_decade})"
        label = f"Voltage across {impedance_ohm:g} Ω" if unit.kind == "voltage" else unit.kind.capitalize()
        working.step(label, sum_text, unit.express(base_db, impedance_ohm), unit.label, _key(unit))

    magnetic = {"magnetic field", "flux density"}  # which turn into each other in any field
    if level.unit.is_field and not (
        to and (to.kind == level.unit.kind or {to.kind, level.unit.kind} == magnetic)
    ):
        working.warn([Notice("plane-wave", PLANE_WAVE)])
    usual = [unit for unit in (base, UNITS["V/m" if base.is_field else "W"]) if unit != level.unit]
    equals = [shown(unit.express(base_db, impedance_ohm), unit.label) for unit in ([to] if to else usual)]
    return working.finish(" = ".join([str(level), *equals]))
