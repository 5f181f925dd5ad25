"""One judged leakage reading."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep_drivers.sweep import Sweep

STANDARD_DISTANCE_M = 3.0  # to which 76.611 and 76.614 refer every leak
NOISE_FLOOR = "noise-floor"  # the code of the reason that less noise would remove
FEW_BURSTS = "few-bursts"  # the code of the reason that a longer look would remove
NO_BURST = "no-burst"
NOISE_FELL = "antenna-off"
UNCONFIRMED = "frequency-unconfirmed"


class Signal(StrEnum):
    ANALOG = "analog"  # a visual or test carrier, at its peak
    DIGITAL = "digital"  # the power in a whole 6 MHz channel
    TAG = "tag"  # a weak tone that stands for a digital channel
    PILOT = "pilot"  # a continuous pilot that stands for 6 MHz of its OFDM block
    OFDM = "ofdm"  # the power in 6 MHz of an OFDM block
    BURST = "burst"  # the modems' test bursts in a high-split upstream, as 6 MHz of the same density


@dataclass(frozen=True, kw_only=True)
class LeakReading:
    """Field strengths are those of a whole 6 MHz channel, unless `rbw_hz` is set. None means unknown."""

    frequency_hz: float
    signal: Signal
    field_uv_m: float | None  # at the antenna
    field_uv_m_at_3m: float | None  # scaled by 1/distance
    limit_uv_m: float | None  # at the antenna's distance
    distance_m: float
    level_dbmv: float | None  # at the analyzer's input, as the voltage across 75 Ω
    floor_uv_m: float | None  # the smallest leak that this setup can see, at the antenna
    above_noise: bool  # if not, the field is only the most that a leak could be, and is no leak
    verdict: Verdict
    reasons: tuple[Notice, ...] = ()  # why a pass is withheld, or would be
    warnings: tuple[Notice, ...] = ()
    aeronautical_leak: bool = False  # 20 µV/m or more at 3 m in those bands: 76.614 has it logged
    simulated: bool = False
    time_s: float  # when it ended, as time.time()
    correction_db: float | None = None  # from dBm at the analyzer to the channel's dBµV/m
    sweep: Sweep | None = field(default=None, repr=False, compare=False)  # the raw trace behind it
    rbw_hz: float | None = None  # the fields are the peak in this bandwidth, since the limit asks for that
    from_channel_db: float = 0.0  # what that has added to the whole channel's field
    other_limit: str = ""  # the limit's name, unless it is one of 76.605

    def for_whole_channel(self) -> Self:
        """As the leak log and the index keep it."""
        if self.rbw_hz is None:
            return self
        gain = 10 ** (-self.from_channel_db / 20)
        return replace(
            self,
            field_uv_m=self.field_uv_m and self.field_uv_m * gain,
            field_uv_m_at_3m=self.field_uv_m_at_3m and self.field_uv_m_at_3m * gain,
            limit_uv_m=self.limit_uv_m and self.limit_uv_m * gain,
            floor_uv_m=self.floor_uv_m and self.floor_uv_m * gain,
            correction_db=self.correction_db and self.correction_db - self.from_channel_db,
            rbw_hz=None,
            from_channel_db=0.0,
        )

    @property
    def margin_db(self) -> float | None:
        """Limit − level: positive is good."""
        if not (self.field_uv_m and self.limit_uv_m):
            return None
        return 20 * math.log10(self.limit_uv_m / self.field_uv_m)
