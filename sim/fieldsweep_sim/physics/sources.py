"""Things that radiate. Each has an EIRP and a distance, so its true field is known.

On a LISN there is no distance, and the EIRP is the power delivered to its 50 Ω.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .patterns import Pattern

FREE_SPACE_OHM = 376.730
DBUV_AT_0_DBM = 90 + 10 * math.log10(50)
ORIGINS = ("product", "ambient")
PILOT_BOOST = 4.0  # a DOCSIS 3.1 pilot has twice the voltage of a data subcarrier
_PILOT_LINES = 6  # to each side; those beyond hold under 4 % of its power


@dataclass(frozen=True)
class Source:
    name: str
    frequency_hz: float
    eirp_dbm: float
    distance_m: float = 3.0
    origin: str = "product"  # the switch that turns it off
    ferrite_db: float = 0.0  # what the ferrite takes off it
    _: KW_ONLY
    # This and the next three are what it loses in that polarization, or on that conductor.
    horizontal_db: float = 0.0
    vertical_db: float = 0.0
    line_db: float = 0.0
    neutral_db: float = 0.0
    azimuth_deg: float = 0.0  # the turntable's angle at which it faces the antenna
    # What it loses facing away. Side on, it loses half as many decibels.
    back_db: float = 0.0
    pattern: Pattern | None = None

    def __post_init__(self) -> None:
        if self.origin not in ORIGINS:
            raise ValueError(f"origin must be one of {', '.join(ORIGINS)}")
        if not (abs(self.eirp_dbm) < 300 and abs(self.ferrite_db) < 300):
            raise ValueError("eirp_dbm and ferrite_db must lie within 300 dB of 0")
        for name in ("horizontal_db", "vertical_db", "line_db", "neutral_db", "back_db"):
            if not 0 <= getattr(self, name) <= 60:
                raise ValueError(f"{name} is a loss, from 0 to 60 dB")
        if not abs(self.azimuth_deg) <= 360:
            raise ValueError("azimuth_deg must lie within 360 of 0")
        self._require_positive("frequency_hz", "distance_m")

    def _require_positive(self, *names: str) -> None:
        for name in names:
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be above 0")

    @property
    def power_w(self) -> float:
        return 1e-3 * 10 ** (self.eirp_dbm / 10)

    @property
    def level_dbuv(self) -> float:
        """On a LISN."""
        return self.eirp_dbm + DBUV_AT_0_DBM

    @property
    def flux_w_m2(self) -> float:
        return self.power_w / (4 * math.pi * self.distance_m**2)

    @property
    def field_uv_m(self) -> float:
        return 1e6 * math.sqrt(self.flux_w_m2 * FREE_SPACE_OHM)

    @property
    def field_dbuv_m(self) -> float:
        return 20 * math.log10(self.field_uv_m)


@dataclass(frozen=True)
class Carrier(Source):
    """One spectral line. It may be frequency-modulated, or keyed on for `on_s` in every `period_s`."""

    deviation_hz: float = 0.0
    on_s: float = 1.0
    period_s: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("on_s", "period_s")
        if self.on_s > self.period_s or not 0 <= self.deviation_hz < self.frequency_hz:
            raise ValueError("on_s cannot exceed period_s, and deviation_hz lies from 0 to frequency_hz")

    @property
    def duty(self) -> float:
        return self.on_s / self.period_s

    @property
    def steady(self) -> bool:
        return self.duty == 1 and not self.deviation_hz


@dataclass(frozen=True)
class Broadband(Source):
    width_hz: float = 6e6
    # Frequencies, and the share of its power that a site's reflections leave at each. The scene sets it.
    ripple: tuple[tuple[float, ...], tuple[float, ...]] = field(
        default=((0.0,), (1.0,)), kw_only=True, repr=False
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("width_hz")

    def ripple_at(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(frequency_hz, float), *self.ripple))


@dataclass(frozen=True)
class Channel(Broadband):
    """A noise-like signal with a flat top, such as QAM or OFDM. The EIRP is that of the whole channel."""


@dataclass(frozen=True)
class Ofdm(Channel):
    """A block of subcarriers, of which those nearest to `pilots_hz` are continuous pilots."""

    spacing_hz: float = 50e3
    prefix_s: float = 2.5e-6
    pilots_hz: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("spacing_hz", "prefix_s")
        object.__setattr__(self, "pilots_hz", tuple(self.pilots_hz))
        if not all(abs(each - self.frequency_hz) < self.width_hz / 2 for each in self.pilots_hz):
            raise ValueError("pilots_hz must lie within the block")

    @property
    def subcarrier_share(self) -> float:
        """One data subcarrier's share of the block's power."""
        return 1 / (self.width_hz / self.spacing_hz + (PILOT_BOOST - 1) * len(self.pilots_hz))

    def subcarrier_hz(self, near_hz: float) -> float:
        return self.frequency_hz + round((near_hz - self.frequency_hz) / self.spacing_hz) * self.spacing_hz

    def pilot_lines(self, pilot_hz: float) -> list[tuple[float, float]]:
        """The frequency of each line of a pilot, and its share of the block's power.

        Every symbol starts the pilot at the same phase, so its spectrum is the Fourier series of one symbol.
        """
        symbol_s = 1 / self.spacing_hz + self.prefix_s
        cycles = (self.subcarrier_hz(pilot_hz) - self.frequency_hz) * symbol_s
        lines = []
        for harmonic in range(round(cycles) - _PILOT_LINES, round(cycles) + _PILOT_LINES + 1):
            angle = math.pi * (harmonic - cycles)
            share = PILOT_BOOST * self.subcarrier_share * (math.sin(angle) / angle if angle else 1.0) ** 2
            lines.append((self.frequency_hz + harmonic / symbol_s, share))
        return lines


@dataclass(frozen=True)
class Bursts(Channel):
    """A modem's test bursts: on for `on_s` in every `period_s`. The EIRP is that while on."""

    width_hz: float = 1.6e6
    on_s: float = 2e-3
    period_s: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("on_s", "period_s")
        if self.on_s > self.period_s:
            raise ValueError("on_s cannot exceed period_s")


@dataclass(frozen=True)
class Hump(Broadband):
    """Noise with a bell-shaped spectrum, `width_hz` wide at half power. The EIRP is that of all of it."""


@dataclass(frozen=True)
class Pulses(Broadband):
    """Short pulses with a bell-shaped spectrum. The EIRP is their peak in a 120 kHz CISPR filter."""

    rate_hz: float = 100.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("rate_hz")
