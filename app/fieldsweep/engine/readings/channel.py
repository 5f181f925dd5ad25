"""The raw readings of one channel of a transmitter."""

from dataclasses import dataclass
from enum import StrEnum

from fieldsweep.engine.findings import StoredFinding
from fieldsweep_drivers.sweep import Floats, Sweep


class Purpose(StrEnum):
    """What a capture is for. Recordings store the values."""

    SEARCH = "search"  # a wide span, in which the signal is found
    TRIAL = "trial"  # zero span with the search's RBW
    TIMING = "timing"  # zero span over several periods
    PERIOD = "period"  # zero span over one period
    PULSE = "pulse"  # zero span inside a pulse, for gaps that the others are too coarse to show
    WATCH = "watch"  # a long zero span, for bursts that come seldom
    EMISSION = "emission"  # zero span on a band edge or a harmonic, to see whether it pulses
    ENVELOPE = "envelope"  # with an RBW of a few per cent of the bandwidth
    CARRIER = "carrier"  # the signal in an RBW that a method or a limit names
    POWER = "power"
    PEAK_DENSITY = "peak density"
    DENSITY = "density"
    EDGE = "edge"
    HARMONIC = "harmonic"


@dataclass(frozen=True, eq=False)
class Capture:
    """Sweeps with the same settings, or one zero-span record."""

    purpose: Purpose
    sweep: Sweep  # the max hold
    sweeps: int = 1
    mean_dbm: Floats | None = None  # the mean power of all sweeps
    while_on_dbm: Floats | None = None  # the mean in dB of those that met the signal, if the hold scatters
    on_share: Floats | None = None  # at each point, the share of the sweeps that met the signal
    findings: tuple[StoredFinding, ...] = ()
    number: int = 0  # of a harmonic; −1 for the lower band edge and 1 for the upper

    @property
    def rbw_hz(self) -> float:
        """The filter's 3 dB width. A Gaussian filter is √2 wider at 6 dB."""
        settings, axis_hz = self.sweep.settings, self.sweep.frequency_hz
        rbw_hz = settings.rbw_hz or 2 * float(axis_hz[1] - axis_hz[0])
        return rbw_hz * 0.5**0.5 if settings.emi_filter else rbw_hz


@dataclass(frozen=True, eq=False)
class ChannelReadings:
    frequency_hz: float  # where the signal was looked for
    span_hz: float | None = None  # the user's. The strongest signal in it is the transmitter's
    captures: tuple[Capture, ...] = ()
    radio_gain_dbi: float | None = None  # of the transmitter's own antenna, as the user states it
    range_hz: tuple[float, float] = (0.0, 0.0)  # that the analyzer and the tables reached
    finished: bool = False

    def of(self, *purposes: Purpose, number: int = 0) -> list[Capture]:
        return [each for each in self.captures if each.purpose in purposes and each.number == number]

    def last(self, purpose: Purpose) -> Capture | None:
        return next(reversed(self.of(purpose)), None)
