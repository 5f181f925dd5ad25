"""A radio's true figures, from the spectrum and the keying that the simulated analyzers are shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import unknown
from .bench import Array
from .radios import Radio
from .receiver import HALF_POWER_SIGMAS

_RBWS_HZ = (1e6, 300e3, 100e3, 30e3, 10e3, 3e3, 1e3, 300.0, 100.0, 30.0)
_MOST_RBW_SHARE = 0.05  # of the bandwidth, in ANSI C63.10
_WINDOW_S = 0.1  # 47 CFR 15.35(c)


@dataclass(frozen=True)
class RadioTruth:
    """Powers are those while it is on. While it hops, bandwidths and density are those of one hop.

    A bandwidth is what a perfect peak max hold shows in that RBW, or by default in the method's.
    """

    source: Radio
    eirp_dbm: float
    harmonics_dbm: dict[int, float]  # like `power_dbm`

    @property
    def frequency_hz(self) -> float:
        return self.source.frequency_hz

    @property
    def power_dbm(self) -> float:
        """At the antenna port if it is conducted, or else the EIRP."""
        return self.source.eirp_dbm

    @property
    def duty_cycle(self) -> float:
        return self.source.duty

    @property
    def worst_duty_cycle(self) -> float:
        """In any 100 ms. The worst begins with a pulse."""
        pulses_s, period_s = np.array(self.source.pulses_s), self.source.period_s
        periods, rest_s = divmod(_WINDOW_S, period_s)
        later_s = np.concatenate([pulses_s, pulses_s + period_s])
        in_rest_s = max(np.diff(np.clip(later_s, on_s, on_s + rest_s)).sum() for on_s in pulses_s[:, 0])
        return float(periods * period_s * self.duty_cycle + in_rest_s) / _WINDOW_S

    def occupied_hz(self, rbw_hz: float | None = None) -> float:
        """The 99 % bandwidth."""

        def width_hz(off_hz: Array, share: Array) -> float:
            below = (np.cumsum(share) - share / 2) / share.sum()
            return float(np.ptp(np.interp([0.005, 0.995], below, off_hz)))

        return self._in_rbw(width_hz, rbw_hz)

    def bandwidth_hz(self, down_db: float, rbw_hz: float | None = None) -> float:
        """Between the outermost points that far under the top."""

        def width_hz(off_hz: Array, share: Array) -> float:
            under_db = -10 * np.log10(np.maximum(share / share.max(), 1e-30))
            last = int(np.flatnonzero(under_db[:-1] <= down_db)[-1])
            return 2 * float(np.interp(down_db, under_db[last : last + 2], off_hz[last : last + 2]))

        return self._in_rbw(width_hz, rbw_hz or (100e3 if down_db == 6 else None))

    def density_dbm(self, rbw_hz: float = 3e3, detector: str = "rms") -> float:
        """The highest point of the trace. What is like noise has its peak 8 dB over its power."""
        if detector not in ("rms", "peak"):
            raise unknown("detector", detector, ("rms", "peak"))
        radio, sigma_hz = self.source.hops()[0], rbw_hz / HALF_POWER_SIGMAS
        response = radio.response(sigma_hz)
        top_hz = radio.frequency_hz + float(response.off_hz[response.on.argmax()])
        share = radio.shown_share(top_hz, "peak", sigma_hz) if detector == "peak" else response.on.max()
        return self.power_dbm + 10 * math.log10(share)

    def _in_rbw(self, width_hz: Callable[[Array, Array], float], rbw_hz: float | None) -> float:
        for each_hz in (rbw_hz,) if rbw_hz else _RBWS_HZ:
            response = self.source.response(each_hz / HALF_POWER_SIGMAS)
            if (found_hz := width_hz(response.off_hz, response.highest)) * _MOST_RBW_SHARE >= each_hz:
                break
        return found_hz
