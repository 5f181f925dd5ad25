"""What passes between an analyzer and the application. Needs numpy only, so importing it is cheap."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Drivers give dBm. A saved trace may be field strength or current already, or an SDR's uncalibrated dB.
ReadingUnit = Literal["dBm", "dBuV/m", "dBuA", "dB"]
CORRECTED_UNITS = ("dBuV/m", "dBuA")  # readings in these include their antenna or probe

# The codes of the caveats that bear on a verdict. Any other caveat is a warning.
UNCHECKED = "double-correction"  # until the user has checked the front panel
FELL_SILENT = "fell-silent"
AC_COUPLED = "ac-coupled"  # withholds a pass only where the margin is small
# What the user can confirm by name if it cannot be read, and the key that shows it on most analyzers.
CONFIRMABLE = {
    "detector": "Detector or Trace",
    "bandwidth": "BW",
    "unit": "Amplitude",
    "coupling": "Input or Amplitude",  # it comes with AC_COUPLED
}
WITHHOLDING = frozenset({UNCHECKED, FELL_SILENT, "detector", "bandwidth"})
VOIDING = frozenset({"unit"})  # in another unit, levels can be wrong either way


class Detector(StrEnum):
    PEAK = "peak"
    QUASI_PEAK = "quasi-peak"
    AVERAGE = "average"  # of the voltage, as the rules mean it
    RMS = "rms"
    SAMPLE = "sample"
    # Never asked for, but an analyzer or a file may report them.
    LOG_AVERAGE = "log-average"
    NORMAL = "normal"
    NEGATIVE_PEAK = "negative-peak"


@dataclass(frozen=True)
class Request:
    """The settings wanted. The analyzer may round or refuse them: `Settings` says what it took."""

    start_hz: float
    stop_hz: float
    rbw_hz: float | None = None  # None leaves the choice to the analyzer
    detector: Detector = Detector.PEAK
    points: int | None = None  # None asks for two per RBW, or as many as the analyzer has
    attenuation_db: float | None = None  # None leaves the attenuator as it is
    preamp: bool | None = None  # the analyzer's own preamp; None leaves it as it is
    sweep_time_s: float | None = None  # the least that the whole sweep lasts; never shortens it
    reference_dbm: float | None = None  # the top of the screen, where the trace ends with it (HP only)
    vbw_hz: float | None = None  # None asks for three times the RBW
    sets_reference: bool = False  # `reference_dbm` is the user's own, and goes to every analyzer

    @property
    def is_zero_span(self) -> bool:
        """Only `Analyzer.zero_span` makes such a request, and only of a driver that has the ability."""
        return self.start_hz == self.stop_hz


@dataclass(frozen=True)
class Settings:
    """The settings that the analyzer or the file reports. None means that it does not say."""

    rbw_hz: float | None = None
    emi_filter: bool = False  # rbw_hz is a 6 dB width, not the usual 3 dB
    vbw_hz: float | None = None  # also None where the detector bypasses the video filter
    detector: Detector | None = None
    stepped: bool = False  # tuned point by point, so even a peak detector misses what lies between
    attenuation_db: float | None = None
    preamp: bool | None = None
    sweep_time_s: float | None = None


@dataclass(frozen=True, eq=False)
class Sweep:
    """One completed sweep, raw. Its arrays are never written to once it exists.

    While the axis stays the same a driver hands out the same `frequency_hz` array, which lets the
    engine reuse its correction without comparing every point.
    """

    frequency_hz: Floats  # strictly ascending
    reading: Floats  # in `unit`, at the analyzer's input; NaN where there is no value
    settings: Settings = Settings()
    unit: ReadingUnit = "dBm"
    overload: bool | None = None  # None where the analyzer has no such flag
    uncal: bool = False
    foreign_correction: str | None = None  # names a correction in `reading` that could not be taken out
    removed_db: float = 0.0  # the most of a saved trace's own offset that was taken out of `reading`
    simulated: bool = False
    source: str = ""  # the analyzer or the file, in words
    time_s: float | None = None  # when it ended, as time.time()
    changes: tuple[tuple[int, Settings], ...] = ()  # in sweeps joined into a scan: from which point on
    caveats: tuple[tuple[str, str], ...] = ()  # (code, message with remedy): what the driver could not check
    serial: str = ""  # the analyzer's

    def sections(self) -> list[tuple[slice, Settings]]:
        """The stretches of points that share their settings."""
        starts = [(0, self.settings), *self.changes]
        ends = [first for first, _ in self.changes] + [len(self.frequency_hz)]
        return [(slice(first, end), settings) for (first, settings), end in zip(starts, ends, strict=True)]
