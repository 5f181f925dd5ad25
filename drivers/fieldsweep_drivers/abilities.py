"""What an analyzer can do, and the settings that come nearest to a request."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fieldsweep_drivers.sweep import Detector, Request, Settings
from fieldsweep_drivers.zero_span import BUCKET_DETECTORS, ZeroSpan

CISPR_RBWS_HZ: tuple[float, ...] = (200.0, 9e3, 120e3, 1e6)
PEAK_AND_SAMPLE = frozenset({Detector.PEAK, Detector.SAMPLE})
WITH_AVERAGES = PEAK_AND_SAMPLE | {Detector.AVERAGE, Detector.RMS}


def steps(lowest_hz: float, highest_hz: float, mantissas: Sequence[float] = (1, 3)) -> tuple[float, ...]:
    """A 1-3-10 or similar sequence of bandwidths."""
    every = (round(float(m) * 10**decade, 3) for decade in range(8) for m in mantissas)
    return tuple(width for width in every if lowest_hz <= width <= highest_hz)


def at_least(choices: Sequence[float], wanted: float) -> float:
    """The first of the ascending choices that is not below `wanted`, or else the last."""
    return choices[min(bisect.bisect_left(choices, wanted * (1 - 1e-9)), len(choices) - 1)]


@dataclass(frozen=True)
class FilterChoice:
    """The filter and detector to ask for."""

    rbw_hz: float | None
    emi_filter: bool
    detector: Detector


@dataclass(frozen=True)
class Noise:
    """Bounds on a family's own noise with no attenuation, some dB beyond its best and worst models."""

    lowest_dbm_hz: float = -180.0  # 6 dB under kTB, so that the default holds for any analyzer
    highest_dbm_hz: float = -105.0  # from 10 MHz to 3 GHz
    with_preamp_dbm_hz: float = -180.0  # the lowest, unless the preamp is known to be off

    def highest_at(self, frequency_hz: float) -> float:
        """The upper bound in dBm/Hz. LO phase noise raises it near 0 Hz, and harmonic mixing above 3 GHz."""
        rise_db = max(0.0, 20 * math.log10(10e6 / frequency_hz), 30 * math.log10(frequency_hz / 3e9))
        return self.highest_dbm_hz + rise_db


@dataclass(frozen=True)
class Abilities:
    """A model's ranges, each ascending. An option with no query is listed until the analyzer refuses it."""

    min_hz: float
    max_hz: float  # if the model's is unknown, the family's highest; the read-back then shows the limit
    points: Sequence[int]  # the counts that a sweep can have
    rbws_hz: tuple[float, ...]
    detectors: frozenset[Detector]
    emi_rbws_hz: tuple[float, ...] = ()  # 6 dB widths; empty without the option
    vbws_hz: Sequence[float] = ()  # empty if they are the RBWs
    attenuations_db: Sequence[float] = range(0, 71, 10)
    overload_flag: bool = False
    noise: Noise = field(default_factory=Noise)  # for finding corrections that no query shows
    quasi_peak_rbws_hz: tuple[float, ...] = ()  # 6 dB widths that the quasi-peak detector brings with it
    zero_span: ZeroSpan | None = None  # None if the driver cannot take a record against time

    @property
    def bucket_detectors(self) -> frozenset[Detector]:
        """Those of peak, RMS and average that cover each time bucket of a record without a gap."""
        is_gap_free = self.zero_span and self.zero_span.gap_free
        return self.detectors & BUCKET_DETECTORS if is_gap_free else frozenset()

    def with_emi(self, widths_hz: tuple[float, ...] = CISPR_RBWS_HZ) -> "Abilities":
        """These abilities with the EMI option: 6 dB filters and the quasi-peak detector."""
        return replace(self, emi_rbws_hz=widths_hz, detectors=self.detectors | {Detector.QUASI_PEAK})

    def plan(self, request: Request) -> FilterChoice:
        detector = request.detector if request.detector in self.detectors else Detector.PEAK
        rbw_hz = request.rbw_hz
        if detector is Detector.QUASI_PEAK and rbw_hz is None:  # the CISPR band's own filter
            rbw_hz = 200.0 if request.stop_hz <= 150e3 else 9e3 if request.stop_hz <= 30e6 else 120e3
        brought_hz = self.quasi_peak_rbws_hz if detector is Detector.QUASI_PEAK else ()
        if rbw_hz and round(rbw_hz, 3) in (*self.emi_rbws_hz, *brought_hz):
            return FilterChoice(round(rbw_hz), True, detector)
        if detector is Detector.QUASI_PEAK:  # which is defined only behind a CISPR filter
            detector = Detector.PEAK
        if rbw_hz and math.isclose(rbw_hz, 120e3):
            rbw_hz = 100e3  # at 3 dB this is about 140 kHz at 6 dB, so it can replace 120 kHz
        return FilterChoice(rbw_hz and at_least(self.rbws_hz, rbw_hz), False, detector)

    def after(self, plan: FilterChoice, taken: Settings) -> "Abilities":
        """These abilities without the detector or filter that the analyzer has just refused."""
        if plan.detector is not Detector.PEAK and taken.detector is not plan.detector:
            if taken.detector is not Detector.LOG_AVERAGE:  # which is some models' only average
                return replace(self, detectors=self.detectors - {plan.detector})
        elif plan.emi_filter and not taken.emi_filter and taken.rbw_hz != plan.rbw_hz:
            if self.quasi_peak_rbws_hz and plan.detector is not Detector.QUASI_PEAK:
                return replace(self, emi_rbws_hz=())
            return self.without_emi()
        return self

    def without_emi(self) -> "Abilities":
        return replace(self.without_quasi_peak(), emi_rbws_hz=())

    def without_quasi_peak(self) -> "Abilities":
        return replace(self, detectors=self.detectors - {Detector.QUASI_PEAK})

    def after_points(self, asked: int, taken: int) -> "Abilities":
        """These abilities without the point counts that the analyzer refused, as older firmware does."""
        if taken >= 0.9 * asked:
            return self
        return replace(self, points=self.points[: bisect.bisect_right(self.points, taken)] or (taken,))

    def points_for(self, request: Request, rbw_hz: float) -> int:
        two_per_rbw = math.ceil(2 * (request.stop_hz - request.start_hz) / rbw_hz) + 1
        return int(at_least(self.points, request.points or two_per_rbw))
