"""Each detector's reading of a carrier in noise, of pulses and of a keyed carrier."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .bench import Array

HOLDS_BIN_PEAK = ("peak", "normal", "quasi-peak", "cispr-average", "cispr-rms")
CISPR_DETECTORS = ("quasi-peak", "cispr-average", "cispr-rms")
POWER_AVERAGES = ("rms", "cispr-rms")
VOLTAGE_AVERAGES = ("voltage-average", "cispr-average")

_TYPICAL_CREST = 10**0.8  # the highest of a few hundred looks at Gaussian noise

# The share of the noise power that a detector shows: (of noise alone, on top of a strong carrier).
_NOISE_SHARE = {
    "log-average": (math.exp(-np.euler_gamma), 0.0),  # -2.51 dB
    **dict.fromkeys(VOLTAGE_AVERAGES, (math.pi / 4, 0.5)),  # -1.05 dB
    "quasi-peak": (2.7, 2.7),
}


@dataclass(frozen=True, eq=False)
class CisprBand:
    top_hz: float
    bandwidth_hz: float
    charge_s: float
    discharge_s: float
    meter_s: float
    scan_s_hz: float  # the fastest quasi-peak scan
    # How far quasi-peak reads under peak, by pulse rate. The lowest rate stands for a lone pulse.
    under_peak_db: dict[float, float]


def _pulse_table(at_100_hz_db: float, merged_hz: float, *relative_db: float) -> dict[float, float]:
    rates_hz = (0.2, 1, 2, 10, 20, 100, 1000)
    return {rate: at_100_hz_db - db for rate, db in zip(rates_hz, relative_db, strict=True)} | {merged_hz: 0}


# Against 25 Hz, where CISPR's calibration pulse of 13.5 µVs has its peak 6.1 dB over the reading.
_BAND_A_DB = {0.2: -19, 1: -17, 2: -13, 5: -7.5, 10: -4, 25: 0, 60: 3, 100: 4}
_PULSES_A = {rate_hz: 6.1 - db for rate_hz, db in _BAND_A_DB.items()} | {200.0: 0.0}
_PULSES_B = _pulse_table(6.6, 9e3, -23.5, -22.5, -20.5, -10, -6.5, 0, 4.5)
_PULSES_CD = _pulse_table(12.0, 120e3, -31.5, -28.5, -26, -14, -9, 0, 8)
_BANDS = (
    CisprBand(150e3, 200, 45e-3, 0.5, 0.16, 20 / 1e3, _PULSES_A),
    CisprBand(30e6, 9e3, 1e-3, 0.16, 0.16, 200 / 1e6, _PULSES_B),
    CisprBand(1e9, 120e3, 1e-3, 0.55, 0.1, 20 / 1e6, _PULSES_CD),
    CisprBand(math.inf, 1e6, 1e-3, 0.55, 0.1, 2 / 1e6, _PULSES_CD),
)


def cispr_band(frequency_hz: float) -> CisprBand:
    return next(band for band in _BANDS if frequency_hz <= band.top_hz)


def pulses_through(width_hz: float, filter_hz: float, band: CisprBand) -> tuple[float, float]:
    """The half-power width that pulses show through a filter of that 3 dB width, and their peak power.

    The power is a share of that in 120 kHz. Their voltage grows with the bandwidth until the filter is
    as wide as they are; beyond that it is the filter's own shape that shows.
    """
    usual_hz2 = band.bandwidth_hz**2 / 2  # their width is stated as the band's own filter shows it
    beyond_hz2 = max(0.0, filter_hz**2 - usual_hz2)
    filled = (width_hz**2 + usual_hz2) / (width_hz**2 + usual_hz2 + beyond_hz2)
    return math.sqrt(width_hz**2 + beyond_hz2), filled * 2 * (filter_hz / 120e3) ** 2


def pulse_weight(detector: str, rate_hz: float, band: CisprBand, impulse_bandwidth_hz: float) -> float:
    """The power that a weighting detector shows of a pulse train, as a share of its peak."""
    duty = min(1.0, rate_hz / impulse_bandwidth_hz)
    if detector == "quasi-peak":
        table = band.under_peak_db
        under_db = np.interp(math.log(rate_hz), np.log(list(table)), list(table.values()))
        return float(10 ** (-under_db / 10))
    if detector in POWER_AVERAGES:
        return duty / math.sqrt(2)
    return duty**2 if detector in VOLTAGE_AVERAGES else 0.0


@lru_cache(maxsize=64)
def meter_swing(detector: str, on_s: float, period_s: float, band: CisprBand) -> Array:
    """The share of a keyed carrier's power that a CISPR detector's meter shows, through one period."""
    time_s = np.linspace(0, period_s, 4096, endpoint=False)
    if detector == "quasi-peak":
        rise, fall = math.exp(-on_s / band.charge_s), math.exp((on_s - period_s) / band.discharge_s)
        top = (1 - rise) / (1 - rise * fall)
        charging = 1 - (1 - top * fall) * np.exp(-time_s / band.charge_s)
        drive = np.where(time_s < on_s, charging, top * np.exp(-np.abs(time_s - on_s) / band.discharge_s))
    else:
        drive = np.clip((on_s - time_s) / time_s[1], 0, 1)
    meter = 1 / (1 + 2j * np.pi * np.fft.rfftfreq(len(time_s), time_s[1]) * band.meter_s) ** 2
    swing = np.maximum(np.fft.irfft(np.fft.rfft(drive) * meter), 0.0)
    return swing if detector == "cispr-rms" else swing**2


def after_video_filter(power_w: Array, line_w: Array, noise_w: Array, video_ratio: float) -> Array:
    """A narrow video filter follows the log amplifier, so it pulls noise and pulses to their log mean."""
    mean_w = detect("log-average", line_w, noise_w, 1, None)
    return np.asarray(mean_w * (power_w / mean_w) ** math.sqrt(video_ratio))


def detect(
    detector: str, line_w: Array, noise_w: Array, looks: float, rng: np.random.Generator | None
) -> Array:
    """The reading of `line_w` in Gaussian noise, after `looks` independent looks at the envelope.

    Without `rng`, noise-like power gives the detector's typical reading, with no scatter.
    """
    size = len(line_w)
    if detector in ("peak", "normal"):
        if rng is None:
            return line_w + noise_w * _TYPICAL_CREST
        # The greatest of the bin's draws, both its edges included, taken in one step from its distribution.
        crest = -np.log(-np.expm1(-(rng.standard_exponential(size) + 1e-12) / (looks + 1)))
        in_phase = np.maximum(np.sqrt(crest) - 0.6, 0)
        return np.asarray(line_w + noise_w * crest + 2 * np.sqrt(line_w * noise_w) * in_phase)
    if detector == "negative-peak":
        trough = 1.0 if rng is None else rng.standard_exponential(size)
        return line_w + noise_w * trough / looks
    if detector == "sample":
        looks = 1.0
    if detector in _NOISE_SHARE:
        alone, beside_line = _NOISE_SHARE[detector]
        mixed = beside_line + (alone - beside_line) * noise_w / (noise_w + line_w)
        noise_w = noise_w * (1 + (mixed - 1) * (1 if rng is None else 1 - 1 / looks))
    if rng is None:
        return line_w + noise_w
    # The mean of n looks is a non-central chi-square: one term beats with the line, the rest do not.
    spread_w = noise_w / (2 * looks)
    beat = np.sqrt(line_w) + np.sqrt(spread_w) * rng.standard_normal(size)
    return np.asarray(beat**2 + spread_w * rng.chisquare(2 * looks - 1, size))
