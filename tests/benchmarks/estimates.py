"""The estimated quasi-peak and CISPR average, against a model fed the full envelope at equal bandwidth.

    python -m tests.benchmarks.estimates [COUNT [FIRST_SEED]]

The model here shares no code with the product: it steps the diode through every sample. Each signal is
recorded as a scan does it, in separate sweeps of 751 points, the fewest of the analyzers that have RMS.
"""

import math
import sys

import numpy as np

from fieldsweep.engine.analysis import cispr_detectors
from fieldsweep.engine.analysis.estimates import estimate
from fieldsweep_drivers.sweep import Detector, Settings, Sweep
from fieldsweep_drivers.zero_span import record_axis

# A frequency, the 6 dB bandwidth, samples a second, the diode's S, the gain G, discharge and meter times.
BANDS = {
    "A": (50e3, 200.0, 3e3, 15.13e-3, 0.8126, 0.5, 0.16),
    "B": (1e6, 9e3, 100e3, 0.2540e-3, 0.9703, 0.16, 0.16),
    "C/D": (100e6, 120e3, 400e3, 0.2457e-3, 0.9871, 0.55, 0.1),
}
KINDS = "impulses", "bursts", "noise", "AM"
POINTS = 751
FORMS = (
    "QP, as a scan takes it",
    "with the addition",
    "QP, peak alone",
    "QP, RMS in the same sweep",
    "average",
)


def model(envelope, band):
    """The quasi-peak and the CISPR average. Both meters run on for half a second."""
    _, _, rate, diode_s, gain, discharge_s, meter_s = BANDS[band]
    block = max(round(rate / 2000), 1)
    blocks = np.concatenate([envelope, np.zeros(round(rate / 2) + -len(envelope) % block)])
    blocks = blocks[: len(blocks) // block * block].reshape(-1, block)
    fall, pace = math.exp(-1 / (rate * discharge_s)), 1 / (rate * diode_s * math.pi)
    v, outputs = 0.0, []
    for samples, top in zip(blocks, blocks.max(1).tolist(), strict=True):
        done = 0
        if top > (floor := v * fall**block):
            for index in np.flatnonzero(samples > floor).tolist():
                v, done, x = v * fall ** (index + 1 - done), index + 1, samples.item(index)
                if x > v:
                    angle = math.acos(v / x)
                    v += pace * x * (math.sin(angle) - angle * math.cos(angle))
        outputs.append(v := v * fall ** (block - done))

    def meter(drive):
        share, first, second, most = -math.expm1(-block / rate / meter_s), 0.0, 0.0, 0.0
        for x in drive:
            first += share * (x - first)
            second += share * (first - second)
            most = max(most, second)
        return most

    return decibels(meter(outputs) / gain), decibels(meter(blocks.mean(1).tolist()))


def decibels(volts):
    return 20 * np.log10(volts)


def random_signal(rng, band, kind):
    """A function that gives one sweep's envelope, at a new phase each time, and the length of a sweep."""
    _, width_hz, rate, *_ = BANDS[band]

    def between(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    period_s = 1 / between(1, min(width_hz / 4, 10e3) if kind == "impulses" else min(width_hz / 10, 1e3))
    on_s, depth = max(period_s * between(1e-3, 0.5), 2 / width_hz), rng.uniform(0.1, 1)
    noise = 1.0 if kind == "noise" else 10 ** (-rng.uniform(30, 70) / 20)
    duration_s = 5.0 if (band == "A" if kind == "noise" else period_s > 0.2) else 2.0  # for long gaps
    count = round(duration_s * rate / POINTS) * POINTS
    sigma = math.sqrt(2 * math.log(2)) / (math.pi * width_hz) * rate  # of the impulse response, in samples
    reach = np.arange(-math.ceil(5 * sigma), math.ceil(5 * sigma) + 1)
    kernel = np.exp(-0.5 * (reach / sigma) ** 2)

    def envelope():
        phase_s = rng.uniform(0, period_s)
        wanted = np.zeros(count)
        if kind == "impulses":
            at = np.arange(phase_s, count / rate, period_s)[:, None] * rate
            index = at.astype(int) + reach
            np.add.at(wanted, index % count, np.exp(-0.5 * ((index - at) / sigma) ** 2))
        elif kind == "bursts":
            keyed = (np.arange(count) / rate + phase_s) % period_s < on_s
            wanted = np.convolve(keyed, kernel / kernel.sum(), "same")
        elif kind == "AM":
            wanted = 1 + depth * np.sin(2 * np.pi * (np.arange(count) / rate + phase_s) / period_s)
        scaled = kernel * noise / math.sqrt(2 * (kernel**2).sum())
        in_phase, across = (np.convolve(rng.standard_normal(count), scaled, "same") for _ in range(2))
        return np.sqrt((wanted + in_phase) ** 2 + across**2)

    return envelope, count / rate


def bucketed(envelope, detector):
    buckets = envelope.reshape(POINTS, -1)
    return buckets.max(1) if detector == Detector.PEAK else np.sqrt((buckets**2).mean(1))


def excess_db(seed):
    """The band, the kind of signal, and estimate − model for each of FORMS. NaN where it gave none."""
    band, kind = list(BANDS)[seed % len(BANDS)], KINDS[seed % len(KINDS)]
    frequency_hz, width_hz, *_ = BANDS[band]
    envelope, duration_s = random_signal(np.random.default_rng(seed), band, kind)

    def record(volts, detector):
        settings = Settings(width_hz, True, None, detector, sweep_time_s=duration_s)
        return Sweep(record_axis(frequency_hz, POINTS), decibels(bucketed(volts, detector)), settings)

    quasi_peak, average = model(first := envelope(), band)
    records = (
        record(first, Detector.PEAK),
        record(envelope(), Detector.RMS),
        record(envelope(), Detector.PEAK),
    )
    whole, alone = estimate(records, Detector.QUASI_PEAK), estimate(records[:1], Detector.QUASI_PEAK)
    shared = cispr_detectors.quasi_peak(
        cispr_detectors.cispr_band(frequency_hz),
        duration_s / POINTS,
        *(bucketed(first, detector) for detector in (Detector.PEAK, Detector.RMS)),
    )
    mean = estimate(records, Detector.AVERAGE)
    levels = [whole and whole.bound, whole and whole.highest, alone and alone.bound]
    levels += [decibels(shared) + cispr_detectors.ALLOWANCE_DB, mean and mean.bound]
    return band, kind, np.array(levels, float) - [*[quasi_peak] * 4, average]


def main(count=1000, first=0):
    rows = [excess_db(seed) for seed in range(first, first + count)]
    print("dB over the model: least / median / greatest")
    print(" | ".join(["signals", "count", "no estimate", *FORMS]))
    groups = [(band, kind) for band in BANDS for kind in (*KINDS, None)] + [(None, None)]
    for band, kind in groups:
        excess = np.array([each for b, k, each in rows if band in (None, b) and kind in (None, k)])
        figures = np.nanquantile(excess, [0, 0.5, 1], axis=0).T
        cells = [" / ".join(f"{value:.2f}" for value in each) for each in figures]
        name = " ".join(filter(None, [band, kind])) or "all"
        print(" | ".join([name, str(len(excess)), str(np.isnan(excess[:, 0]).sum()), *cells]))
    low = [first + number for number, (_, _, each) in enumerate(rows) if (each < 0).any()]
    print(f"Low: {low or 'none'}")
    return int(bool(low) or not np.nanmedian(excess[:, 0]) < 1.5)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
