"""An FM broadcast station: noise-like while its programme runs, and a carrier with a pilot in its pauses."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .sources import Carrier, Channel

# The 19 kHz pilot has 9 % of the 75 kHz deviation, an index of 0.355: Bessel's J0², J1² and J2² of that.
_PAUSE_LINES = ((0.0, 0.9385), (-19e3, 0.0305), (19e3, 0.0305), (-38e3, 0.00024), (38e3, 0.00024))
_DEVIATION_SHARE = 0.375  # 75 kHz, of a channel of 200 kHz
_FOLLOWS_SHARE = 0.1  # a filter wider than this share of the channel follows the carrier as it swings


@dataclass(frozen=True)
class Station(Channel):
    """It pauses once in every `pause_every_s`, at a random time, for `pause_s` on average."""

    width_hz: float = 200e3
    pause_s: float = 0.8
    pause_every_s: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_positive("pause_every_s")
        if not 0 <= self.pause_s <= self.pause_every_s:
            raise ValueError("pause_s lies from 0 to pause_every_s")

    def paused(self, time_s: NDArray[np.float64], seed: int) -> NDArray[np.bool_]:
        periods, into_s = np.divmod(time_s, self.pause_every_s)
        numbers, which = np.unique(periods.astype(int), return_inverse=True)
        lengths, places = np.array([_drawn(seed, round(self.frequency_hz), n) for n in numbers.tolist()]).T
        length_s = np.minimum(lengths * self.pause_s, self.pause_every_s)
        since_s = into_s - (places * (self.pause_every_s - length_s))[which]
        return np.asarray((since_s >= 0) & (since_s < length_s[which]))

    def pause_lines(self) -> list[tuple[Carrier, float]]:
        """Each with its share of the power."""
        return [(Carrier(self.name, self.frequency_hz + off_hz, 0), share) for off_hz, share in _PAUSE_LINES]

    def swinging(self, filter_hz: float) -> Carrier | None:
        """The programme as a wide filter shows it: its envelope is constant, so it has no crests."""
        if filter_hz < _FOLLOWS_SHARE * self.width_hz:
            return None
        return Carrier(self.name, self.frequency_hz, 0, deviation_hz=_DEVIATION_SHARE * self.width_hz)


@lru_cache(maxsize=4096)
def _drawn(seed: int, station: int, period: int) -> tuple[float, float]:
    """A pause's length, as a multiple of the mean, and its place in the period."""
    rng = np.random.default_rng((seed, station, period))
    return rng.standard_exponential(), rng.random()
