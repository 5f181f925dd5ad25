"""The noise of a setup: as it was measured, and as it changes during a drive."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channel_power import point_to_channel, unusable
from fieldsweep.engine.leakage.channels import CHANNEL_HZ
from fieldsweep.engine.leakage.level import SignalLevel, milliwatts, within
from fieldsweep.engine.leakage.reading import NO_BURST, NOISE_FELL
from fieldsweep_drivers.sweep import Settings, Sweep


@dataclass(frozen=True)
class SetupNoise:
    """The noise in 6 MHz at the analyzer, with no leak near. It holds only for this equipment."""

    frequency_hz: float
    equipment: str  # the chain, the analyzer and its settings
    level_dbm: float
    time_s: float

    def replaces(self, other: "SetupNoise") -> bool:
        near = abs(self.frequency_hz - other.frequency_hz) < CHANNEL_HZ / 2
        return near and self.equipment == other.equipment


@dataclass(frozen=True)
class KnownNoise:
    """The measurements of noise that are kept, for looking up those of one setup."""

    setup: Setup
    measured: Sequence[SetupNoise] = ()

    def in_sweep(self, sweep: Sweep, frequency_hz: float) -> SetupNoise:
        settings = sweep.settings
        equipment = (
            *(component.name for component in self.setup.chain.components),
            f"{sweep.source} {sweep.serial}".strip(),
            f"RBW {settings.rbw_hz} Hz, {settings.detector}",
            f"attenuation {settings.attenuation_db} dB, preamp {settings.preamp}",
        )
        power_mw = milliwatts(sweep)[within(sweep, frequency_hz, CHANNEL_HZ / 2)]
        mean_mw = power_mw[power_mw <= thresholds.CARRIER_IN_NOISE * np.median(power_mw)].mean()
        level_dbm = 10 * math.log10(mean_mw * point_to_channel(settings))
        return SetupNoise(frequency_hz, "; ".join(equipment), level_dbm, sweep.time_s or 0.0)

    def compare(self, sweep: Sweep, frequency_hz: float) -> tuple[float | None, list[Finding]]:
        """The noise in mW that was measured as this sweep was taken, if any; and whether it has fallen."""
        if not self.measured or unusable(sweep):
            return None, []
        now = self.in_sweep(sweep, frequency_hz)
        if not (before := next((each for each in self.measured if now.replaces(each)), None)):
            return None, []
        fall = check_noise_fall(before.level_dbm - now.level_dbm, "than when it was measured")
        return 10 ** (before.level_dbm / 10), list(fall)


def check_noise_fall(fall_db: float, since: str) -> Iterator[Finding]:
    if fall_db >= thresholds.NOISE_FALL_DB:
        message = (
            f"Check the antenna, its lead and the preamp's power: the noise is {fall_db:.0f} dB lower "
            f"{since}. With the antenna off, every street looks clean."
        )
        yield Finding(NOISE_FELL, Effect.WITHHOLDS_PASS, message)
        yield Finding(NOISE_FELL, Effect.WARNS, message)


class NoiseWatch:
    """Follows the noise on one frequency. A fall stands until the noise is back."""

    def __init__(self) -> None:
        self._looks_db: deque[float] = deque(maxlen=thresholds.USUAL_LOOKS)
        self._offsets_db: dict[Settings, float] = {}
        self._usual_db: float | None = None  # the noise before the fall, while there is one
        self._fall_db = 0.0

    def check(self, level: SignalLevel) -> list[Finding]:
        # Near a leak, what is read as noise may be the plant's other channels.
        is_clean = all(each.effect == Effect.WARNS or each.code == NO_BURST for each in level.findings)
        if is_clean and not level.above_noise and level.noise_mw > 0:
            self._add(10 * math.log10(level.noise_mw), replace(level.sweep.settings, sweep_time_s=None))
        return list(check_noise_fall(self._fall_db, "than it was on this drive"))

    def _add(self, noise_db: float, settings: Settings) -> None:
        looks_db, recent = self._looks_db, thresholds.RECENT_LOOKS
        # Another RBW or attenuation shows other noise, so its looks are joined on to the last one.
        offset_db = self._offsets_db.setdefault(settings, looks_db[-1] - noise_db if looks_db else 0.0)
        looks_db.append(noise_db + offset_db)
        if len(looks_db) < recent + thresholds.LEAST_USUAL_LOOKS:
            return
        past_db = list(looks_db)
        now_db = sorted(past_db[-recent:])[recent // 2]
        if self._usual_db is None:
            usual_db = sorted(past_db[:-recent])[
                (len(past_db) - recent) * thresholds.USUAL_NOISE_PERCENTILE // 100
            ]
            if usual_db - now_db >= thresholds.NOISE_FALL_DB:
                self._usual_db, self._fall_db = usual_db, usual_db - now_db
        elif self._usual_db - now_db < thresholds.NOISE_FALL_DB - thresholds.NOISE_RETURN_DB:
            self._looks_db = deque(
                [self._usual_db] * thresholds.LEAST_USUAL_LOOKS + past_db[-recent:], looks_db.maxlen
            )
            self._usual_db, self._fall_db = None, 0.0
