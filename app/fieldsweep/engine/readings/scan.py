"""The raw readings of a pre-scan. Nothing here is corrected, so any setup can judge it again."""

from dataclasses import dataclass

from fieldsweep.engine.findings import Notice
from fieldsweep_drivers.sweep import Floats, Sweep


@dataclass(frozen=True)
class ScanPosition:
    """How the bench stands for one part of a scan."""

    second_antenna: bool = False
    polarization: str | None = None  # horizontal or vertical
    angle_deg: float | None = None  # of the table
    line: str | None = None  # of the LISN: line or neutral

    @property
    def label(self) -> str:
        angle = None if self.angle_deg is None else f"{self.angle_deg:g}°"
        second = "second antenna" if self.second_antenna else None
        return ", ".join(filter(None, [second, self.polarization, angle, self.line]))


@dataclass(frozen=True)
class RecordedSetup:
    """What readings were taken with, which their raw numbers cannot tell."""

    antenna: str
    path: tuple[str, ...]
    distance_m: float | None  # None with no antenna


@dataclass(frozen=True, eq=False)
class Final:
    """One emission, measured again."""

    start_hz: float  # the stretch of the scan that it speaks for
    stop_hz: float
    search: Sweep  # its peak, with the scan's own RBW: it shows that the emission was still there
    steady: bool  # it read the same before and after
    sweeps: tuple[Sweep, ...]  # one for each detector of the rule
    lacking: tuple[str, ...] = ()  # the rule's detectors that the analyzer does not have
    tuned_hz: float | None = None  # where the detectors dwelt; None if they swept the stretch
    chart: Sweep | None = None  # the whole stretch in peak, slowly enough to show what comes and goes
    recurs: bool = False  # it comes and goes, but several times in each dwell
    spurious: bool = False  # it fell with 10 dB more attenuation


@dataclass(frozen=True)
class OverloadCheck:
    """What 10 dB more attenuation did to the peaks."""

    compressed_hz: tuple[float, ...] = ()  # these rose
    spurious_hz: tuple[float, ...] = ()  # these fell: they were made in the analyzer


@dataclass(frozen=True, eq=False)
class BurstSearch:
    """Many sweeps through a wider filter, for what was off as the scan went by."""

    holds: tuple["ScanStep", ...]  # one for each part of the span
    measured: tuple[tuple[float, float], ...]  # the stretches where what they show was found and measured
    sure_rate_hz: float | None  # the slowest pulses that it was sure to meet; None if not known

    @property
    def looks(self) -> int:
        return min((held.sweeps for held in self.holds), default=0)


@dataclass(frozen=True, eq=False)
class ScanStep:
    """The sweeps of one step, held."""

    sweep: Sweep  # the highest reading at each point
    position: ScanPosition = ScanPosition()
    sweeps: int = 1
    began_s: float | None = None  # when the first of them ended
    lowest: Floats | None = None  # the lowest reading, with more than one sweep
    mean_mw: Floats | None = None  # the mean power, likewise
    finals: tuple[Final, ...] = ()
    overload_check: OverloadCheck | None = None
    outside: tuple[Sweep, ...] = ()  # a look beyond the span, for signals that would compress the mixer
    recorded_setup: RecordedSetup | None = None  # as a recording keeps it
    burst_search: BurstSearch | None = None


@dataclass(frozen=True, eq=False)
class Scan:
    steps: tuple[ScanStep, ...]  # one at least, before it can be judged
    ambient: tuple[ScanStep, ...] = ()  # with the product off
    before: tuple[ScanStep, ...] = ()  # before a fix
    unfinished: str = ""  # what is missing, in words; it rules out a pass
    warnings: tuple[Notice, ...] = ()  # what only the source of the readings knows
    passed_over: tuple[tuple[str, Sweep], ...] = ()  # the other traces of a file, by name
    live: bool = False  # its one step is the hold of the live view, not a scan

    def ambient_for(self, position: ScanPosition) -> Sweep | None:
        """The one taken with the same antenna, and if possible standing the same way."""
        same_antenna = [
            step for step in self.ambient if step.position.second_antenna == position.second_antenna
        ]
        alike = [
            t
            for t in same_antenna
            if (t.position.polarization, t.position.line) == (position.polarization, position.line)
        ]
        return (alike or same_antenna)[0].sweep if same_antenna else None
