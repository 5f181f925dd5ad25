"""What narrow filters showed under a station. Raw, like all readings."""

from dataclasses import dataclass
from enum import StrEnum

from fieldsweep_drivers.sweep import Sweep


class LineTest(StrEnum):
    """What measuring a line again showed. Recordings store the values."""

    NONE = "none"
    PAUSE = "pause"  # it went when the station's programme came back
    LONG_PAUSE = "long pause"  # the station's bare carrier or pilot, whose programme did not come back
    UNSTEADY = "unsteady"  # over the limit in some sweeps only, amid the programme: keyed, or wandering
    STAYED = "stayed"  # with the product off
    CONFIRMED = "confirmed"  # it went with the product, and came back with it


@dataclass(frozen=True)
class SteadyLine:
    """A line that was there in each of several close sweeps, unless its test says otherwise."""

    frequency_hz: float
    reading: float
    floor: float  # the mean power beside it, through the same filter
    test: LineTest = LineTest.NONE


@dataclass(frozen=True, eq=False)
class NarrowSearch:
    spectrum: Sweep  # the median of several sweeps
    lines: tuple[SteadyLine, ...] = ()
    too_wide: bool = False  # the analyzer has no filter as narrow as the search needs

    @property
    def rbw_hz(self) -> float:
        axis_hz = self.spectrum.frequency_hz
        return self.spectrum.settings.rbw_hz or 2 * float(axis_hz[1] - axis_hz[0])

    @property
    def middle_hz(self) -> float:
        return float(self.spectrum.frequency_hz[[0, -1]].mean())

    def covers(self, low_hz: float, high_hz: float) -> bool:
        first_hz, last_hz = self.spectrum.frequency_hz[[0, -1]].tolist()
        return bool(first_hz - self.rbw_hz <= low_hz and high_hz <= last_hz + self.rbw_hz)
