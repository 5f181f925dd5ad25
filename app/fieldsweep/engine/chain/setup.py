"""The setup by which a sweep is corrected and judged."""

from dataclasses import dataclass, field, replace
from typing import Self

from fieldsweep.engine.chain.components import Antenna, Chain
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, ReadingUnit, Request


@dataclass(frozen=True, eq=False)
class Setup:
    """An antenna and path, a limit and a distance. `fieldsweep.load_setup` makes one."""

    chain: Chain = field(default_factory=Chain)
    limit: Limit | None = None
    distance_m: float = 3.0
    request: Request | None = None  # analyzer settings saved with it
    second_antenna: Antenna | None = None  # for the part of a scan that the first does not reach
    clocks_hz: tuple[float, ...] = ()  # the product's, as far as they are known
    duty_cycle: float | None = None  # the fraction of 100 ms for which the product's pulses are on
    origin: object | None = None  # the profile that it was built from, which only the file layer reads

    @property
    def required_span_hz(self) -> tuple[float, float] | None:
        """The span that the rule requires. It grows with the product's highest clock."""
        if self.limit and self.clocks_hz:
            return self.limit.span_for_clock(max(self.clocks_hz))
        return self.limit.required_span_hz if self.limit else None

    def positioned(self, second: bool, polarization: str | None) -> Self:
        """The setup with the antenna and polarization that one step of a scan uses."""
        antenna = self.second_antenna if second and self.second_antenna else self.chain.antenna
        if antenna and polarization:
            antenna = antenna.polarized(polarization)
        if antenna is self.chain.antenna:
            return self
        return replace(self, chain=replace(self.chain, antenna=antenna))

    def correction_db(self, frequency_hz: Floats, reading_unit: ReadingUnit) -> Floats:
        if reading_unit == "dBuV/m":
            return 0.0 - self.chain.path_gain_db(frequency_hz)
        return self.chain.correction_db(frequency_hz)

    def level_unit(self, reading_unit: ReadingUnit = "dBm") -> LevelUnit:
        """The unit of the corrected level. Refuses a trace, chain and limit that do not go together."""
        antenna = self.chain.antenna
        if antenna and reading_unit == "dBuV/m":
            raise InputError(
                f"The trace is already in dBµV/m, so the antenna '{antenna.name}' would add a second "
                "antenna factor. Choose the antenna 'none'."
            )
        unit: LevelUnit = "dBuV/m" if antenna or reading_unit == "dBuV/m" else "dBuV"
        if self.limit is None or self.limit.unit == unit:
            return unit
        if unit == "dBuV":
            raise InputError(
                f"'{self.limit.name}' limits field strength, which needs an antenna to measure. "
                "Choose an antenna, or a conducted limit."
            )
        remedy = "the antenna 'none', or a radiated limit" if antenna else "a radiated limit"
        raise InputError(
            f"'{self.limit.name}' limits conducted voltage, but this measures field strength. "
            f"Choose {remedy}."
        )
