"""Zero span: the level at one frequency against time. Needs numpy only, like `sweep`."""

from dataclasses import dataclass

import numpy as np

from fieldsweep_drivers.sweep import Detector, Floats, Request, Settings, Sweep

BUCKET_DETECTORS = frozenset({Detector.PEAK, Detector.RMS, Detector.AVERAGE})
_USUAL_POINTS = 1001


@dataclass(frozen=True)
class ZeroSpan:
    """The records that a model can take."""

    shortest_s: float
    longest_s: float
    gap_free: bool = True  # each point is known to cover its whole time bucket
    timed: bool = True  # if not, the analyzer keeps its own pace and the computer's clock times the record


@dataclass(frozen=True)
class ZeroSpanRequest:
    """The record wanted. Fields that `Request` has too mean the same."""

    frequency_hz: float
    duration_s: float
    rbw_hz: float
    detector: Detector = Detector.PEAK
    points: int | None = None
    vbw_hz: float | None = None
    attenuation_db: float | None = None
    preamp: bool | None = None
    reference_dbm: float | None = None

    def as_request(self) -> Request:
        """As drivers take it: the start is the stop, and the sweep time is exact."""
        return Request(
            self.frequency_hz,
            self.frequency_hz,
            self.rbw_hz,
            self.detector,
            _USUAL_POINTS if self.points is None else self.points,
            self.attenuation_db,
            self.preamp,
            self.duration_s,
            self.reference_dbm,
            self.vbw_hz,
        )


def record_axis(frequency_hz: float, points: int) -> Floats:
    """One hertz about the frequency, because a sweep's points must ascend."""
    return np.linspace(frequency_hz - 0.5, frequency_hz + 0.5, points)


@dataclass(frozen=True, eq=False)
class TimeRecord:
    """Levels against time. They are held in a sweep, to be corrected, checked and stored like any other."""

    sweep: Sweep

    @property
    def level_dbm(self) -> Floats:
        return self.sweep.reading

    @property
    def settings(self) -> Settings:
        return self.sweep.settings

    @property
    def frequency_hz(self) -> float:
        return float(self.sweep.frequency_hz[[0, -1]].mean())

    @property
    def duration_s(self) -> float:
        return self.settings.sweep_time_s or 0.0

    @property
    def bucket_s(self) -> float:
        return self.duration_s / len(self.level_dbm)

    @property
    def time_s(self) -> Floats:
        """When each bucket begins."""
        return np.linspace(0.0, self.duration_s, len(self.level_dbm), endpoint=False)

    @property
    def gap_free(self) -> bool:
        """Whether each point is its detector's reading of the whole bucket. If not, take it as a sample."""
        return self.settings.detector in BUCKET_DETECTORS and not self.settings.stepped
