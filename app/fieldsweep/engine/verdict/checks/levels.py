"""Where the readings themselves cannot support a pass, or cannot be laid at the product's door."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.analysis.ambient import Ambient
from fieldsweep.engine.analysis.noise_floor import Floor, may_be_noise, remedies
from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Mask, Notice, where
from fieldsweep.engine.readings.scan import ScanStep
from fieldsweep.engine.readings.statistics import rbw_and_step, settings_at
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.checks.settings import Doubt
from fieldsweep.engine.verdict.criteria import Criteria
from fieldsweep_drivers.sweep import Floats, Sweep

_MOST_AT_MIXER_DBM = -5.0  # where the weakest mixers begin to compress
_INTERNAL_PREAMP_DB = 20.0
_MOST_BEYOND_RBW_DB = 20.0


def gaps(sweep: Sweep, criteria: Criteria, level: Floats) -> Iterator[Doubt]:
    axis_hz = sweep.frequency_hz
    if (unknown := np.isnan(level) & criteria.relevant).any():
        missing = unknown & np.isnan(sweep.reading)
        if missing.any():
            yield Doubt(
                Notice("invalid-data", f"There is no reading {where(axis_hz, missing)}. Sweep again."),
                missing,
            )
        # An antenna's gain gives no factor at 0 Hz, though its table may start there.
        if (unknown := unknown & ~missing & ~criteria.doubtful).any():
            message = f"The correction is unknown {where(axis_hz, unknown)}. Start the span higher."
            yield Doubt(Notice("uncovered", message), unknown)
    if sweep.time_s and sweep.settings.detector is None and criteria.setup.limit:
        # Whoever saved a file chose its detector. Here we asked for one, and cannot tell if it was taken.
        message = (
            "The analyzer does not say which detector it used, and some read low. "
            "Choose the driver for its family, or save a peak trace on it and open that."
        )
        yield Doubt(Notice("detector", message), criteria.relevant)


def within_bins(sweep: Sweep, criteria: Criteria, open_points: Mask, over: Mask) -> Iterator[Doubt]:
    """Of the points that nothing else explains, those that pass or fail by where in its bin a signal lies."""
    if bins := criteria.bins:
        close = open_points & (sweep.reading > bins.passing) & (~over | (sweep.reading <= bins.failing))
        if close.any():
            message = (
                f"Points are too far apart to tell if the signal {where(sweep.frequency_hz, close)} is over "
                "the limit, since the limit or the correction changes there. Measure it again, or sweep a "
                "narrower span around it."
            )
            yield Doubt(Notice("undersampled", message), close)


def compressing(step: ScanStep, criteria: Criteria) -> Iterator[Doubt]:
    """For a connected analyzer with no overload flag: a signal so strong that all others may read low."""
    looks = (*step.outside, *(held.sweep for held in (step.burst_search.holds if step.burst_search else ())))
    for sweep in (step.sweep, *looks) if step.sweep.time_s else ():
        for points, settings in sweep.sections():
            top_dbm = np.fmax.reduce(sweep.reading[points])
            gain_db = _INTERNAL_PREAMP_DB * bool(settings.preamp) - (settings.attenuation_db or 0.0)
            spare_db = _MOST_AT_MIXER_DBM - top_dbm - gain_db
            if sweep.overload or (
                spare_db < _MOST_BEYOND_RBW_DB and spare_db < _beyond_rbw_db(sweep, points)
            ):
                at_hz = sweep.frequency_hz[points][np.argmax(sweep.reading[points] == top_dbm)]
                message = (
                    f"A signal of {top_dbm:.0f} dBm near {format_frequency(at_hz, 3)} can compress the "
                    "analyzer, so that all else reads low. Add attenuation or a filter, or take out "
                    "the preamp."
                )
                yield Doubt(Notice("overload", message.replace("-", "−")), criteria.relevant)
                return


def _beyond_rbw_db(sweep: Sweep, points: slice) -> float:
    """The mixer takes all of a pulse at once: its voltage is the sum over its spectrum."""
    reading = sweep.reading[points]
    under_db = np.fmax.reduce(reading) - reading
    rbw_hz, step_hz = rbw_and_step(sweep, sweep.frequency_hz[points][:1])
    rbws = np.sum(10 ** (-under_db[under_db < 10] / 20)) * min(step_hz[0] / (rbw_hz[0] or step_hz[0]), 1)
    return float(20 * np.log10(max(rbws / 1.5, 1)))  # a carrier's own skirts make one and a half


def owing_offset(sweep: Sweep, setup: Setup, excess_db: Floats) -> Iterator[Doubt]:
    """Where a saved trace passes only because its own offset was taken out, and no loss puts it back."""
    if sweep.removed_db <= 0:
        return
    passive = Chain(parts=tuple(part for part in setup.chain.parts if part.kind != "preamp"))
    unclaimed_db = sweep.removed_db + passive.path_gain_db(sweep.frequency_hz)
    if (owing := (excess_db + unclaimed_db > 0) & (excess_db <= 0)).any():
        message = (
            f"The analyzer had added {sweep.removed_db:.1f} dB, which is taken out, and the path "
            f"does not put it back. With it, the level is over the limit "
            f"{where(sweep.frequency_hz, owing)}. Add the cable or pad that it stood for, "
            "or save the trace without it."
        )
        yield Doubt(Notice("double-correction", message), owing)


def not_the_product(
    sweep: Sweep, setup: Setup, floor: Floor, ambient: Ambient | None, over: Mask
) -> list[Doubt]:
    """The points over the limit that would be there with the product off."""
    doubts = []
    if (noise := over & may_be_noise(sweep, setup, floor)).any():
        advice = remedies(settings_at(sweep, sweep.frequency_hz[noise.argmax()]), setup)
        message = f"The noise floor reaches the limit {where(sweep.frequency_hz, noise)}. {advice}"
        doubts.append(Doubt(Notice("noise-floor", message), noise))
    if ambient and (others := over & ~noise & ambient.may_explain(sweep.reading)).any():
        message = (
            f"The level over the limit {where(sweep.frequency_hz, others)} is also there with the product "
            "off, and may hide it. Measure there in a quieter place, or closer to the product."
        )
        doubts.append(Doubt(Notice("ambient", message), others))
    return doubts
