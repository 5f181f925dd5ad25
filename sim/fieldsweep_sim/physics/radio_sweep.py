"""What a swept receiver shows of a radio: its spectrum, at the points whose turn comes during a burst."""

import numpy as np

from . import detectors
from .bench import Array
from .radios import Radio

_INSTANT_DETECTORS = ("peak", "normal", "sample", "negative-peak")


def swept_shares(
    radio: Radio,
    bins_hz: tuple[Array, Array, Array],
    edges_s: Array,
    detector: str,
    sigma_hz: float,
    video_ratio: float,
    rng: np.random.Generator | None,
) -> tuple[Array, Array]:
    """The shares of its power that each point shows as a line and as noise.

    `bins_hz` are the points' centres and edges, from the carrier. Without `rng`, each point has the
    reading of a whole period.
    """
    response, envelope, (centre_hz, low_hz, high_hz) = (
        radio.response(sigma_hz),
        radio.envelope(sigma_hz),
        bins_hz,
    )
    if detector in detectors.HOLDS_BIN_PEAK:
        on, highest = (response.highest_in(each, low_hz, high_hz) for each in (response.on, response.highest))
    else:
        on, highest = response.at(response.on, centre_hz), response.at(response.highest, centre_hz)
        if detector not in _INSTANT_DETECTORS:
            on = response.mean_in(response.on, low_hz, high_hz)
    if detector in ("peak", "normal", "quasi-peak") and not response.noise_share:
        on = highest

    dwell_s = float(edges_s[1] - edges_s[0])
    edges_s = np.array([0, radio.period_s]) if rng is None else edges_s + rng.uniform(0, radio.period_s)
    if detector in detectors.CISPR_DETECTORS:
        keyed, band = radio.as_carrier(), detectors.cispr_band(radio.frequency_hz)
        swing = (
            detectors.meter_swing(detector, keyed.on_s, keyed.period_s, band)
            if keyed.duty < 1
            else np.ones(1)
        )
        caught = np.asarray(swing.max())
    elif detector in ("peak", "normal") or (detector == "sample" and rng is None):
        caught = envelope.highest(edges_s) ** 2
    elif detector == "sample":
        caught = envelope.at(edges_s[:-1]) ** 2
    elif detector == "rms":
        caught = envelope.mean(edges_s, 2)
    elif detector == "voltage-average":
        caught = envelope.mean(edges_s) ** 2
    else:  # the lowest level, or a mean of decibels: any gap pulls these down to the noise
        caught = np.asarray(envelope.mean(edges_s) > 0.99, dtype=float)

    line, noise = on * caught * (1 - response.noise_share), on * caught * response.noise_share
    if detector not in _INSTANT_DETECTORS or not response.noise_share:
        return line, noise
    # It is detected here, because unlike noise it has a highest level.
    looks = max(1.0, max(dwell_s * radio.duty, min(dwell_s, radio.on_s)) * 2.355 * sigma_hz)
    shown = np.minimum(detectors.detect(detector, line, noise + 1e-30, looks, rng), highest * caught)
    if video_ratio < 1:
        shown = detectors.after_video_filter(shown, line, noise + 1e-30, video_ratio)
    return shown, np.zeros_like(shown)
