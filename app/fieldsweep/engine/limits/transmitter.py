"""The limit of a transmitter: a general limit, raised around the fundamental and for spurious emissions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from fieldsweep.engine.limits.limit import PEAK_OVER_AVERAGE_DB, Band, Line
from fieldsweep.engine.limits.named_bands import RESTRICTED
from fieldsweep.engine.limits.shaping import FrequencyRange, joined, outside, within
from fieldsweep_drivers.sweep import Detector

RESTRICTED_RANGES = tuple(FrequencyRange(band.start_hz, band.stop_hz) for band in RESTRICTED)


@dataclass(frozen=True)
class Allowance:
    """The levels that a rule allows for one fundamental: flat bands, with the general limit's RBW."""

    window: Band
    spurious: Band | None = None  # holds only where it is above the general limit
    harmonics: tuple[Band, ...] = ()  # hold even in restricted bands
    mask: tuple[Band, ...] = ()  # replaces the general limit, and joins it in restricted bands
    limits_window: bool = True  # if not, the window is a gap in the lines
    restricted: tuple[FrequencyRange, ...] = RESTRICTED_RANGES

    def applied_to(self, general: Sequence[Line]) -> tuple[Line, ...]:
        """The general lines with the first one raised, and the others removed where it is raised."""
        first = general[0]
        unrestricted = outside(first.bands, self.restricted)
        window = _cut_to(unrestricted, self.window)
        raised = list(window) if self.limits_window else []
        if spurious := self.spurious:
            around = outside(unrestricted, [self.window])
            raised += _cut_to((band for band in around if _is_under(band, spurious)), spurious)
        for harmonic in self.harmonics:
            raised += _cut_to(first.bands, harmonic)

        caps = tuple(_peak_cap(band) for band in raised if band.detector == Detector.AVERAGE)
        replaced = [*window, *raised, *within(self.mask, unrestricted)]
        return joined(
            [
                *(Line(line.name, outside(line.bands, replaced)) for line in general),
                Line(first.name, tuple(raised)),
                Line("Peak limit", caps),
                Line("Mask", self.mask),
            ]
        )


def _is_under(band: Band, other: Band) -> bool:
    """Whether `band` is lower at the distance of `other`. The two may scale by different laws."""
    scaling_db = band.scaling_db(other.distance_m) if other.distance_m else 0.0
    return max(band.start_level_db, band.stop_level_db) + scaling_db < other.start_level_db


def _cut_to(bands: Iterable[Band], model: Band) -> list[Band]:
    """`model` cut at the edges of `bands`, and with their RBW unless it has its own."""
    return [
        replace(
            model,
            start_hz=piece.start_hz,
            stop_hz=piece.stop_hz,
            includes_start=piece.includes_start,
            includes_stop=piece.includes_stop,
            rbw_hz=model.rbw_hz or piece.rbw_hz,
            emi_filter=model.emi_filter if model.rbw_hz else piece.emi_filter,
        )
        for piece in within(bands, [model])
    ]


def _peak_cap(band: Band) -> Band:
    return replace(band.raised(PEAK_OVER_AVERAGE_DB), detector=Detector.PEAK, allows_duty_cycle=False)
