"""An OFDM block, read as a density. It has no gaps in which to read the noise, so that is given."""

import math
from dataclasses import replace

from fieldsweep.engine.findings import Effect, Finding, Notice
from fieldsweep.engine.leakage import thresholds
from fieldsweep.engine.leakage.channel_power import (
    ACROSS,
    PowerTrace,
    averaging_loss,
    point_to_channel,
    with_detector_assumed,
)
from fieldsweep.engine.leakage.channels import CHANNEL_HZ, on_the_air
from fieldsweep.engine.leakage.level import SignalLevel, within
from fieldsweep.engine.leakage.thresholds import BOUND_SIGMAS
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep_drivers.sweep import Sweep

NO_PILOT = Finding(
    "no-pilot",
    Effect.WITHHOLDS_PASS,
    "There is a wide signal here, but no pilot is seen in it. Check the pilot's frequency, or choose ofdm.",
)
_NOISE_BESIDE = Finding(
    "noise-unmeasured",
    Effect.WARNS,
    "Measure this setup's noise, away from any leak. Until then it is read beside the block.",
)


def ofdm_level(tuning: Tuning, sweep: Sweep, noise_mw: float, is_measured: bool) -> SignalLevel:
    """`noise_mw` is that in 6 MHz. None of it is taken off for a pass, so wrong noise cannot give one."""
    trace, per_channel = PowerTrace(sweep, tuning.frequency_hz), point_to_channel(sweep.settings)
    total = trace.mean((-CHANNEL_HZ / 2, CHANNEL_HZ / 2))
    error = thresholds.MEASURED_NOISE_DRIFT if is_measured else thresholds.NOISE_BESIDE_ERROR
    threshold_mw = noise_mw * error * max(error, math.exp(thresholds.DETECTION_SIGMAS * total.scatter))
    above_noise = total.mw * per_channel > threshold_mw
    level = SignalLevel(
        tuning,
        sweep,
        within(sweep, tuning.frequency_hz, CHANNEL_HZ / 2),
        power_mw=total.mw * per_channel - noise_mw * above_noise,
        least_mw=max(0.0, total.at(-BOUND_SIGMAS) * per_channel - noise_mw * error) * above_noise,
        most_mw=total.at(BOUND_SIGMAS) * per_channel,
        floor_mw=threshold_mw - noise_mw if above_noise else 0.0,
        above_noise=above_noise,
        noise_mw=noise_mw / per_channel,
        findings=() if is_measured else (_NOISE_BESIDE,),
    )
    higher = sorted((trace.mean(stretch) for stretch in ACROSS), key=lambda mean: mean.mw)[-2]
    if higher.at(-thresholds.SHAPE_SIGMAS) > thresholds.UNEVEN_BLOCK * total.mw:
        message = (
            "The signal fills only part of these 6 MHz, so it may be the block's edge or a transmitter."
            f"{on_the_air(tuning.frequency_hz)} Tune at least 3 MHz inside the block."
        )
        most_mw = higher.at(BOUND_SIGMAS) * per_channel
        level = replace(level, most_mw=most_mw, uncertainty=Notice("bandwidth", message))
        level = level.with_findings(Finding("unexpected-signal", Effect.WARNS, message))
    elif above_noise and (others := on_the_air(tuning.frequency_hz)):
        message = f"Check that the level rises as you near the cable.{others}"
        level = level.with_findings(Finding("shared-band", Effect.WARNS, message))
    return level if averaging_loss(sweep.settings) else with_detector_assumed(level)
