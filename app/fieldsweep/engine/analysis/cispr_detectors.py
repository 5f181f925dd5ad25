"""CISPR 16's quasi-peak detector and meter, and the most that they can read of a record in time.

Levels are the envelope's voltage, in any one unit. Each point of a record covers a bucket of time.
A larger envelope never lowers a reading, so charging with the most that each bucket allows gives a bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldsweep_drivers.sweep import Floats

ALLOWANCE_DB = 0.3  # derived: ramps shaped to fit the buckets read up to 0.16 dB over the bound
_STRONGEST_RATIO = 2.54  # derived: for its energy, an envelope of this many times the output charges most
_STEP = 0.25  # of the detector's time constant at that moment. The midpoint rule is then within 0.01 dB
_RUN_ON = 4  # time constants of the meter, after the record: it has turned back by then


@dataclass(frozen=True)
class DetectorBand:
    top_hz: float
    diode_s: float  # derived: with this, a carrier charges to 63 % in the standard's charge time
    gain: float  # derived: the output for a steady carrier, over its envelope
    discharge_s: float
    meter_s: float
    # Short pulses, by falling rate: how far the model reads under their peak, and under the nominal reading.
    shortfalls_db: tuple[tuple[float, float], ...]


# CISPR 16-1-1's time constants and pulse tables. Band A's shortfalls include 0.6 dB at its calibration rate.
_BANDS = (
    DetectorBand(150e3, 15.13e-3, 0.8126, 0.5, 0.16, ((2.7, 0.6), (3.9, 0.8), (14.4, 0.8), (20.1, 1.0))),
    DetectorBand(
        30e6, 0.2540e-3, 0.9703, 0.16, 0.16, ((6.5, 0), (13.1, 0.1), (17.1, 0.6), (27.6, 0.6), (29.9, 0.9))
    ),
    DetectorBand(
        math.inf,
        0.2457e-3,
        0.9871,
        0.55,
        0.1,
        ((4.2, 0.4), (21.3, 0.5), (26.3, 0.5), (38.5, 0.7), (42.2, 1.9)),
    ),
)


def cispr_band(frequency_hz: float) -> DetectorBand:
    return next(band for band in _BANDS if frequency_hz <= band.top_hz)


def quasi_peak(
    band: DetectorBand,
    bucket_s: float,
    peak: Floats,
    rms: Floats | None = None,
    average: Floats | None = None,
) -> float:
    """The most that the model can read, given each bucket's peak, and its RMS or its average if known."""
    shares = np.ones(len(peak)) if average is None else np.minimum(average / peak, 1.0)
    leasts = peak if rms is None else np.minimum(rms, peak)
    decay, output, outputs = math.exp(-bucket_s / band.discharge_s), 0.0, []
    for top, least, share in zip(peak.tolist(), leasts.tolist(), shares.tolist(), strict=True):
        before = output
        output = (
            output * decay if top <= output * decay else _charged(band, output, bucket_s, top, least, share)
        )
        outputs.append(max(before, output))  # a pulse may come at either end of its bucket
    run_on = output * decay ** np.arange(math.ceil(_RUN_ON * band.meter_s / bucket_s))
    return metered(band, bucket_s, np.concatenate([outputs, run_on])) / band.gain


def _charged(band: DetectorBand, output: float, left_s: float, top: float, rms: float, share: float) -> float:
    """The detector's output at the end of one bucket. It is a diode on the IF sine wave."""

    def slope(at: float) -> tuple[float, float]:
        """Of the output against time, and the inverse of the time constant there."""
        envelope = min(max(_STRONGEST_RATIO * at, rms), top)
        angle = math.acos(at / envelope) if at < envelope else 0.0  # half of that for which it conducts
        pace = share * (rms / envelope) ** 2 / (math.pi * band.diode_s)
        charging = pace * (envelope * math.sin(angle) - angle * at)
        return charging - at / band.discharge_s, pace * max(angle, 0.2) + 1 / band.discharge_s

    while left_s > 0:
        rate, speed = slope(output)
        step_s = min(left_s, _STEP / speed)
        output += step_s * slope(output + rate * step_s / 2)[0]
        left_s -= step_s
    return output


def metered(band: DetectorBand, bucket_s: float, drive: Floats) -> float:
    """The greatest swing of the critically damped meter. Of the envelope, that is the CISPR average."""
    count = len(drive) + math.ceil(_RUN_ON * band.meter_s / bucket_s)
    elapsed = np.arange(count + 1) * (bucket_s / band.meter_s)
    response = -np.diff((1 + elapsed) * np.exp(-elapsed))  # to one bucket
    size = 1 << (2 * count).bit_length()
    return float(np.fft.irfft(np.fft.rfft(drive, size) * np.fft.rfft(response, size))[:count].max())


def shortfall_db(band: DetectorBand, under_peak_db: float) -> float:
    """How far the model reads under CISPR's nominal table, for pulses that it reads so far under their peak.

    It never falls with slower pulses, so it holds behind a wider filter too, where their peak is higher.
    """
    depths_db, shortfalls_db = zip((0.0, 0.0), *band.shortfalls_db, strict=True)
    return float(np.interp(under_peak_db, depths_db, shortfalls_db))
