"""The raw readings of a scan. Nothing here is corrected, so any setup can judge it again."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

import numpy as np

from fieldsweep.engine.findings import Notice, Span, StoredFinding, runs
from fieldsweep.engine.readings.channel import ChannelReadings
from fieldsweep.engine.readings.narrow_search import NarrowSearch
from fieldsweep_drivers.sweep import Floats, Sweep

_TURNED = "turned by hand"


@dataclass(frozen=True)
class ScanPosition:
    """The antenna, its height, the table angle or the LISN line of one step."""

    second_antenna: bool = False
    polarization: str | None = None  # horizontal or vertical
    angle_deg: float | None = None
    line: str | None = None  # line or neutral
    height_m: float | None = None  # of the antenna's centre above the floor
    channel: str | None = None  # of a transmitter: low, middle or high, or its frequency
    turned: bool = False  # the product was turned once round by hand, so the angle is not known
    # What a turntable and a mast read back. The label shows these; steps are matched by what was planned.
    read_angle_deg: float | None = field(default=None, compare=False)
    read_height_m: float | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        angle_deg = self.angle_deg if self.read_angle_deg is None else self.read_angle_deg
        angle = _TURNED if self.turned else None if angle_deg is None else f"{angle_deg:g}°"
        second = "second antenna" if self.second_antenna else None
        height = None if self.height_m is None else f"{self.read_height_m or self.height_m:g} m high"
        return ", ".join(filter(None, [second, self.polarization, height, angle, self.line, self.channel]))

    @classmethod
    def labelled(cls, label: str) -> Self:
        """The reverse of `label`. What it does not know counts as a line, so that positions stay apart."""
        parts = [part.strip() for part in label.split(",") if part.strip()]
        polarization = next((part for part in parts if part in ("horizontal", "vertical")), None)
        angle = next((part for part in parts if re.fullmatch(r"-?\d+(\.\d+)?°", part)), None)
        height = next((part for part in parts if re.fullmatch(r"\d+(\.\d+)? m high", part)), None)
        known = "second antenna", polarization, angle, height, _TURNED
        return cls(
            "second antenna" in parts,
            polarization,
            float(angle[:-1]) if angle else None,
            ", ".join(part for part in parts if part not in known) or None,
            float(height.split()[0]) if height else None,
            turned=_TURNED in parts,
        )


@dataclass(frozen=True)
class PositionReading:
    """The worst point of an explored emission in one position."""

    position: ScanPosition
    frequency_hz: float
    reading: float


@dataclass(frozen=True)
class RecordedSetup:
    """The names of the parts that a step was measured with."""

    antenna: str
    path: tuple[str, ...]
    distance_m: float | None  # None for conducted voltage or current


@dataclass(frozen=True, eq=False)
class Final:
    """One emission, measured again."""

    start_hz: float  # of the stretch in which the emission was searched for
    stop_hz: float
    peak: Sweep  # on its frequency, with the scan's own RBW: it shows that the emission was still there
    steady: bool  # it read the same before and after
    dwells: tuple[Sweep, ...]  # one for each detector of the rule
    missing_detectors: tuple[str, ...] = ()  # of the rule, which the analyzer does not have
    tuned_hz: float | None = None  # where the detectors dwelt; None if they swept the stretch
    spectrum: Sweep | None = None  # the whole stretch in peak, slowly enough to show bursts and pulses
    recurs: bool = False  # it is not steady, but comes several times in each dwell
    spurious: bool = False  # it fell with 10 dB more attenuation
    records: tuple[Sweep, ...] = ()  # in zero span, from which the missing detectors are estimated
    looked_beneath: Span | None = None  # for what its peaks hide; None if it reads as high as they do
    sweeps_beneath: int = 0  # that watched for bursts there

    @property
    def frequency_hz(self) -> float:
        """After a swept final, the middle of the emission's top 3 dB."""
        if self.tuned_hz is not None:
            return self.tuned_hz
        reading = np.nan_to_num(self.peak.reading, nan=-np.inf)
        ends = next(run for run in runs(reading >= reading.max() - 3) if run[1] >= reading.argmax())
        return float(self.peak.frequency_hz[ends].mean())


@dataclass(frozen=True)
class OverloadCheck:
    """What 10 dB more attenuation did to the peaks."""

    compressed_hz: tuple[float, ...] = ()  # these rose
    spurious_hz: tuple[float, ...] = ()  # these fell: they were made in the analyzer


@dataclass(frozen=True)
class HarmonicCheck:
    """What 10 dB more attenuation did to one harmonic of a strong carrier."""

    low_hz: float
    high_hz: float
    fell: bool  # so the analyzer made it


@dataclass(frozen=True, eq=False)
class BurstSearch:
    """Many sweeps through a wider filter, for what was off as the scan went by."""

    holds: tuple["ScanStep", ...]  # one for each part of the span
    measured: tuple[Span, ...]  # where what they show came again, and was measured with the scan's filter
    sure_rate_hz: float | None  # the slowest pulses that it was sure to meet; None if not known

    @property
    def sweeps(self) -> int:
        return min((held.sweeps for held in self.holds), default=0)


@dataclass(frozen=True, eq=False)
class ScanStep:
    """All that was measured in one position."""

    sweep: Sweep  # the max hold
    position: ScanPosition = ScanPosition()
    sweeps: int = 1
    began_s: float | None = None  # when the first of them ended
    lowest: Floats | None = None  # the min hold, with more than one sweep
    mean_mw: Floats | None = None  # the mean power, likewise
    finals: tuple[Final, ...] = ()
    overload_check: OverloadCheck | None = None
    outside: tuple[Sweep, ...] = ()  # beyond the span, for signals that would compress the mixer
    recorded_setup: RecordedSetup | None = None
    burst_search: BurstSearch | None = None
    findings: tuple[StoredFinding, ...] = ()  # on each sweep as it was taken, or from the file
    whole: Sweep | None = None  # the max hold before it was narrowed to a part of its span
    listed: bool = False  # `sweep` is one detector's rows of a table of final readings, and no trace
    stated_distance_m: float | None = None  # by the file that it was read from
    corrected: bool = False  # the file shows that its own factors are in the readings
    # With any, the step is one emission alone, held over these positions, and `position` is the best of them.
    explored: tuple[PositionReading, ...] = ()
    carrier: tuple[Sweep, ...] = ()  # of a transmitter's band, for the reference of a dBc line
    narrow_searches: tuple[NarrowSearch, ...] | None = None  # under stations; None if not asked for
    harmonic_checks: tuple[HarmonicCheck, ...] = ()
    channel: ChannelReadings | None = None  # of a transmitter, whose figures then give the verdict

    def changed_by_attenuation(self) -> dict[str, tuple[float, ...]]:
        """The frequencies of the peaks that rose, and of those that fell, with 10 dB more."""
        check = self.overload_check or OverloadCheck()
        in_finals_hz = (final.frequency_hz for final in self.finals if final.spurious)
        return {"compressed": check.compressed_hz, "spurious": (*check.spurious_hz, *in_finals_hz)}

    def other_sweeps(self) -> Iterator[Sweep]:
        """Those that it keeps beside the max hold."""
        for final in self.finals:
            yield from filter(None, (final.peak, final.spectrum, *final.dwells, *final.records))
        yield from (held.sweep for held in (self.burst_search.holds if self.burst_search else ()))
        yield from filter(None, (*self.outside, *self.carrier, self.whole))


@dataclass(frozen=True)
class AmbientMark:
    """The user's word that an emission is not the product's."""

    low_hz: float
    high_hz: float
    reading: float  # its raw level then. A level well above that is no longer explained by it


class TaskKind(StrEnum):
    """In the order in which a step does them. Recordings store the values."""

    SWEEPS = "sweeps"
    CARRIER = "sweep of the carrier"
    ATTENUATOR_CHECK = "attenuator check"
    UNDER_AMBIENTS = "search under ambients"
    FINALS = "finals"
    BURST_SEARCH = "burst search"
    OUTSIDE_SPAN = "sweep outside the span"
    EXPLORING = "exploring"  # once, after all the steps


@dataclass(frozen=True)
class Task:
    kind: TaskKind
    position: ScanPosition


@dataclass(frozen=True, eq=False)
class Scan:
    steps: tuple[ScanStep, ...]  # one at least, before it can be judged
    ambient: tuple[ScanStep, ...] = ()  # with the product off
    before: tuple[ScanStep, ...] = ()  # before a fix
    remaining: tuple[Task, ...] = ()  # the planned work that has not ended. A pass needs none
    interruption: str = ""  # why it ended early, if that is known. It rules out a pass too
    warnings: tuple[Notice, ...] = ()  # what only the source of the readings knows
    other_traces: tuple[tuple[str, Sweep], ...] = ()  # of a file, by name
    live: bool = False  # its one step is the hold of the live view
    is_ambient: bool = False  # its own steps were taken with the product off
    ambient_marks: tuple[AmbientMark, ...] = ()

    @property
    def unfinished(self) -> str:
        """What is missing and what to do, in words; empty if nothing is."""
        if self.interruption or not self.remaining:
            return self.interruption
        scanned = {step.position for step in self.steps}
        later = dict.fromkeys(task.position for task in self.remaining if task.position not in scanned)
        if labels := [f"'{position.label or 'first antenna'}'" for position in later][:3]:
            return f"Steps not yet scanned: {', '.join(labels)}. Finish the scan."
        return f"The scan did not finish its {self.remaining[0].kind}. Let it finish, or scan again."

    def ambient_for(self, position: ScanPosition) -> ScanStep | None:
        """The one taken with the same antenna and, if possible, the same polarization, line and height."""
        same = [step for step in self.ambient if step.position.second_antenna == position.second_antenna]
        way = position.polarization, position.line
        alike = [step for step in same if (step.position.polarization, step.position.line) == way]

        def apart_m(step: ScanStep) -> float:
            return abs((step.position.height_m or 0.0) - (position.height_m or 0.0))

        return min(alike or same, key=apart_m) if same else None
