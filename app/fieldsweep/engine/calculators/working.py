"""A calculation set out as on paper, so that it can be checked or copied into a report."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.table import require_covered
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.conversions import dbuv_minus_dbm
from fieldsweep.engine.units.levels import Level, format_linear
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks import setup as checks
from fieldsweep_drivers.sweep import Floats


@dataclass(frozen=True)
class CalculationStep:
    label: str
    sum: str  # with its numbers filled in; for a value that was given, where it came from
    result: str


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """The power that an amplifier must deliver across a band."""

    frequency_hz: Floats
    net_power_w: Floats
    amplifier_power_w: Floats
    reachable_field_v_m: Floats | None  # with the amplifier whose rating was given


@dataclass(frozen=True, eq=False, repr=False)
class Calculation(Mapping[str, float]):
    """Maps the keys of `fieldsweep calc … --json` to their values. `str()` gives the working."""

    answer: str  # in one line
    steps: tuple[CalculationStep, ...]
    warnings: tuple[Notice, ...]
    curve: PowerCurve | None
    _values: dict[str, float]

    def __getitem__(self, key: str) -> float:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Calculation: {self.answer}>"

    def __str__(self) -> str:
        labels, sums = (max(len(getattr(step, part)) for step in self.steps) for part in ("label", "sum"))
        lines = [f"{step.label:{labels}}  {step.sum:{sums}}  = {step.result}" for step in self.steps]
        warnings = [f"Warning [{notice.code}]: {notice.message}" for notice in self.warnings]
        return "\n".join([*lines, "", *warnings, self.answer])


class Working:
    """A calculation while it is being written down."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self._steps: list[CalculationStep] = []
        self._warnings: list[Notice] = []

    def step(self, label: str, sum_text: str, value: float, unit: str, key: str = "") -> float:
        self._steps.append(CalculationStep(label, sum_text, shown(value, unit)))
        if key:
            self.values[key] = float(value)
        return float(value)

    def given_level(self, label: str, level: Level, key: str, impedance_ohm: float = 50.0) -> float:
        """Add the steps that convert a typed level to dBm or dBµV/m."""
        unit, given = "dBµV/m" if level.unit.is_field else "dBm", str(level)
        if level.unit.kind == "voltage":
            dbuv = level.base_db(impedance_ohm) + dbuv_minus_dbm(impedance_ohm)
            self.step(label, given, dbuv, "dBµV")
            label = f"As power in {impedance_ohm:g} Ω"
            given = terms((dbuv, "dBµV"), -dbuv_minus_dbm(impedance_ohm))
        elif level.unit.is_field and level.unit.kind != "electric field":
            given += ", in a plane wave"
        return self.step(label, given, level.base_db(impedance_ohm), unit, key)

    def warn(self, notices: Iterable[Notice]) -> None:
        self._warnings += notices

    def check(self, chain: Chain, frequency_hz: Floats, distance_m: float | None = None) -> None:
        """Refuses a frequency that a table does not reach, and warns as a measurement would."""
        for component in chain.components:
            for end_hz in frequency_hz[[0, -1]]:
                require_covered(component.name, component.table, end_hz)
        setup = Setup(chain, distance_m=distance_m or float("inf"))
        self.warn(each.notice for each in checks.check_chain(setup, frequency_hz, date.today()))
        self.warn(each.notice for each in checks.check_near_field(setup, frequency_hz))

    def finish(self, answer: str, curve: PowerCurve | None = None) -> Calculation:
        warnings = tuple(dict.fromkeys(self._warnings))
        return Calculation(answer, tuple(self._steps), warnings, curve, self.values)


def shown(value: float, unit: str = "") -> str:
    if unit == "Hz":
        return format_frequency(value)
    number = f"{value:z.2f}" if unit.startswith("dB") else format_linear(value, 4)
    return f"{'∞' if math.isinf(value) else number} {unit}".strip().replace("-", "−")


Term = float | tuple[float, str] | str


def terms(*addends: Term) -> str:
    """A sum of decibels, as in −12.00 dBm − 28.00 dB + 106.99. A term given as text includes its sign."""
    words = []
    for addend in addends:
        if isinstance(addend, str):
            words.append(addend)
        else:
            value_db, unit = addend if isinstance(addend, tuple) else (addend, "")
            words.append(
                f"{'−' if math.copysign(1, value_db) < 0 else '+'} {abs(value_db):.2f} {unit}".strip()
            )
    text = " ".join(words).removeprefix("+ ")
    return f"−{text[2:]}" if text.startswith("− ") else text


def log_mhz(frequency_hz: float) -> str:
    return f"20·log({format_linear(frequency_hz / 1e6, 7)} MHz)"


def log_metres(distance_m: float) -> str:
    return f"20·log({shown(distance_m, 'm')})"


def at(frequency_hz: float) -> Floats:
    """One frequency as an array, for looking it up in a table."""
    return np.array([frequency_hz])
