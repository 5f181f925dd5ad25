"""What a transmitter's rule asks besides its lines: a band, figures of its own, and a dBc line."""

import math
from dataclasses import dataclass
from typing import Literal

from fieldsweep.engine.findings import Span

# Bandwidths are in Hz, powers in dBm, and densities in dBm in the requirement's RBW.
RuledFigure = Literal[
    "6 db bandwidth",
    "20 db bandwidth",
    "99 % bandwidth",
    "conducted power",
    "eirp",
    "density",
    "eirp density",
]


@dataclass(frozen=True)
class Requirement:
    figure: RuledFigure
    clause: str
    least: float | None = None
    most: float | None = None
    rbw_hz: float | None = None
    note: str = ""  # a condition, to be shown beside it
    at_best: float | None = None  # `most`, if a condition that is not measured is met
    condition: str = ""  # that condition, as in "50 hopping channels or more"


@dataclass(frozen=True)
class DbcRule:
    """Outside its band, an emission this far under the carrier need not meet the general limit.

    Both are read with the peak detector, in the same RBW.
    """

    below_db: float
    rbw_hz: float  # at 3 dB
    clause: str = ""
    within_hz: float = math.inf  # how far beyond each edge of the band it holds


@dataclass(frozen=True)
class TransmitterRule:
    band_hz: Span
    requirements: tuple[Requirement, ...] = ()
    untested: tuple[str, ...] = ()  # what the rule asks that Fieldsweep does not test
    averaged: bool = False  # power and density are shown by averaging, not by their peak
    dbc: DbcRule | None = None
    restricted_bands: bool = True  # the general limit always holds in those of 47 CFR 15.205
    mask_within_hz: float = 0.0  # this near to the band, a wide channel's own mask may replace the lines


@dataclass(frozen=True)
class CarrierReference:
    """The carrier's level in the limit's unit, at the setup's distance."""

    level: float | None = None  # a pass rests on this; None if it is not known
    most: float = math.inf  # a fail must hold even for a carrier this strong
    source: Literal["given", "measured"] | None = None
    frequency_hz: float | None = None  # where it was measured
    position: str = ""  # and in which step
    doubt: str = ""  # why `most` is above `level`, and what to do
    is_ambient: bool = False  # the signal at the fundamental is there with the product off too
    is_confirmed: bool = False  # an ambient covers it, and does not show it
    read_lower: float | None = None  # the most that the readings show, if that is well under a given level
