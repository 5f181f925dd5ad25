"""Things that radiate. Each has an EIRP and a distance, so its true field is known.

On a LISN there is no distance, and the EIRP is the power delivered to its 50 Ω.
"""

import math
from dataclasses import KW_ONLY, dataclass

FREE_SPACE_OHM = 376.730
DBUV_AT_0_DBM = 90 + 10 * math.log10(50)
ORIGINS = ("product", "ambient")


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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("width_hz")


@dataclass(frozen=True)
class Channel(Broadband):
    """A noise-like signal with a flat top, such as QAM or OFDM. The EIRP is that of the whole channel."""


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
