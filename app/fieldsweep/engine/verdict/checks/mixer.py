"""Overload that no flag shows."""

from collections.abc import Iterator

import numpy as np

from fieldsweep.engine.findings import Effect, Finding
from fieldsweep.engine.readings.statistics import rbw_and_step
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict import thresholds
from fieldsweep.engine.verdict.evidence import Evidence
from fieldsweep_drivers.sweep import Sweep


def mixer_overdriven(sweep: Sweep) -> Finding | None:
    """For a connected analyzer with no overload flag: a signal so strong that all others may read low."""
    for points, settings in sweep.sections() if sweep.time_s and sweep.overload is None else ():
        top_dbm = np.fmax.reduce(sweep.reading[points])
        gain_db = thresholds.INTERNAL_PREAMP_DB * bool(settings.preamp) - (settings.attenuation_db or 0.0)
        spare_db = thresholds.MOST_AT_MIXER_DBM - top_dbm - gain_db
        if spare_db < thresholds.MOST_BEYOND_RBW_DB and spare_db < _beyond_rbw_db(sweep, points):
            at_hz = sweep.frequency_hz[points][np.argmax(sweep.reading[points] == top_dbm)]
            message = (
                f"A signal of {top_dbm:.0f} dBm near {format_frequency(at_hz, 3)} can compress the "
                "analyzer, which then reads low and makes signals of its own. Add attenuation, or remove "
                "the preamp."
            )
            return Finding("overload", Effect.WITHHOLDS_PASS, message.replace("-", "−"))
    return None


def _beyond_rbw_db(sweep: Sweep, points: slice) -> float:
    """The mixer takes all of a pulse at once: its voltage is the sum over its spectrum."""
    under_db = np.fmax.reduce(sweep.reading[points]) - sweep.reading[points]
    (rbw_hz,), (step_hz,) = rbw_and_step(sweep, sweep.frequency_hz[points][:1])
    volts = np.sum(10 ** (-under_db[under_db < thresholds.WIDE_EMISSION_DB] / 20))
    rbws = volts * min(step_hz / (rbw_hz or step_hz), 1)
    return float(20 * np.log10(max(rbws / thresholds.CARRIER_RBWS, 1)))


def check_attenuator(evidence: Evidence) -> Iterator[Finding]:
    """What 10 dB more attenuation showed, in the attenuator check or in a final."""
    found = {"compressed": "compression at", "spurious": "signals made in the analyzer at"}
    if shown := [
        f"{found[effect]} {', '.join(map(format_frequency, at_hz[:3]))}"
        for effect, at_hz in evidence.step.changed_by_attenuation().items()
        if at_hz
    ]:
        message = (
            f"10 dB more attenuation shows {' and '.join(shown)}. Add attenuation, or remove the preamp."
        )
        yield Finding("overload", Effect.VOIDS, message)
