"""What stands above all that a final's search met around it: a burst that the search missed."""

import numpy as np

from fieldsweep.engine.findings import Mask
from fieldsweep.engine.readings.scan import Final
from fieldsweep.engine.readings.statistics import highest_near
from fieldsweep_drivers.sweep import Floats

# Estimates, from the simulator:
UNSEEN_DB = 4.0  # more than a long hold adds to the crests of one emission
_HIT_DB = 10.0  # the points this near the top show how far apart the search met the pulses


def unseen_by(final: Final, axis_hz: Floats, reading: Floats, width_hz: float) -> Mask:
    """The final does not speak for these. `width_hz` is how far a reading may lie from its signal."""
    if (spectrum := final.spectrum) is None or not len(axis_hz):
        return np.zeros(len(axis_hz), dtype=bool)
    hits_hz = spectrum.frequency_hz[spectrum.reading > np.fmax.reduce(spectrum.reading) - _HIT_DB]
    apart_hz = np.median(np.diff(hits_hz)) if len(hits_hz) > 2 else np.ptp(spectrum.frequency_hz)
    reach_hz = np.full(len(axis_hz), max(width_hz, 1.5 * apart_hz))
    met = highest_near(spectrum.frequency_hz, spectrum.reading, axis_hz, reach_hz)
    at_final = np.abs(axis_hz - final.frequency_hz) <= width_hz  # where its own dwell has answered
    return np.asarray((reading > met + UNSEEN_DB) & ~at_final)
