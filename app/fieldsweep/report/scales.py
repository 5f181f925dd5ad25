"""How levels are shown: one small value that the plot, the peak table and the report all take."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.display_units import View, aperture_view, unit_view, view_name, views_for
from fieldsweep.engine.units.table import UNITS, Unit
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep_drivers.sweep import Floats, ReadingUnit


@dataclass(frozen=True)
class Scale:
    """A unit by name, or a constant aperture. Each is a shift in dB, so margins are the same in all.

    The name is one of `VIEW_NAMES`, or one of three that suit any setup: "decibels" is the result's own
    unit, "microvolts" the same as µV/m or µV, and "raw" the analyzer's reading.
    """

    name: str = "decibels"
    aperture_hz: float | None = None  # the reference of a constant aperture, which sets the name aside

    DECIBELS: ClassVar["Scale"]
    MICROVOLTS: ClassVar["Scale"]
    RAW: ClassVar["Scale"]

    @classmethod
    def named(cls, text: str) -> Self:
        """From a unit as people type it."""
        return cls(view_name(text))

    def view_for(self, setup: Setup, reading_unit: ReadingUnit = "dBm") -> View:
        """Refuses a scale that does not suit the setup, and says why."""
        if self.aperture_hz is not None:
            return aperture_view(self.aperture_hz, setup)
        own = unit_view(views_for(setup, reading_unit)[0], setup, reading_unit)
        if self.name == "decibels":
            return own
        if self.name == "microvolts":
            linear = UNITS[own.name.removeprefix("dB")]
            return replace(own, name=linear.name, unit=linear)
        if self.name == "raw" and reading_unit == "dBm":
            return View("dBm", "Reading", UNITS["dBm"], 0.0, at_analyzer=setup)
        return own if self.name == "raw" else unit_view(self.name, setup, reading_unit)

    @lru_cache(maxsize=8)  # noqa: B019 (a few small values, asked for many times a sweep)
    def nearest_view(self, setup: Setup, reading_unit: ReadingUnit) -> View:
        """Where the scale does not suit the setup, one that does. A linear unit stays linear."""
        try:
            return self.view_for(setup, reading_unit)
        except InputError:
            if self._law.kind == "power density":
                return replace(unit_view("dBm", setup), name="mW", unit=UNITS["mW"])
            return (Scale.MICROVOLTS if self._law.linear else Scale.DECIBELS).view_for(setup, reading_unit)

    def view(self, result: Result) -> View:
        return self.nearest_view(result.setup, result.sweep.unit)

    def unit(self, result: Result) -> str:
        return self.view(result).unit.label

    def trace_db(self, result: Result) -> Floats:
        return self.view(result).trace_db(result)

    def shift_db(self, result: Result, frequency_hz: Floats) -> Floats:
        """What brings a corrected level, or a limit, onto this scale."""
        view = self.view(result)
        if view.at_analyzer and result.step_results:  # each step may have had its own antenna
            return view.shift_db - np.interp(frequency_hz, result.frequency_hz, result.correction_db)
        return view.offset_db(frequency_hz)

    def text(self, shown_db: float) -> str:
        """The number alone, for a table or a marker."""
        return View(self.name, "", self._law, 0.0).text(shown_db)

    @property
    def _law(self) -> Unit:
        """A unit that turns decibels into numbers as this scale's does, whatever the setup."""
        name = "dBm" if self.aperture_hz is not None else "uV" if self.name == "microvolts" else self.name
        return UNITS.get(name, UNITS["dBm"])


Scale.DECIBELS, Scale.MICROVOLTS, Scale.RAW = Scale("decibels"), Scale("microvolts"), Scale("raw")
