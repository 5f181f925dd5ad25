"""A capture in the units of a setup."""

import numpy as np

from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.readings.channel import Capture
from fieldsweep.engine.transmitter.figures import FigurePlot
from fieldsweep.engine.units.conversions import eirp_minus_field_db
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep_drivers.sweep import Floats


def before_path_db(setup: Setup, frequency_hz: Floats) -> Floats:
    """What to add to a reading for the power at the antenna's connector, or at the radio's."""
    return -setup.chain.path_gain_db(frequency_hz)


def sent_db(setup: Setup, frequency_hz: Floats) -> Floats:
    """What to add to a reading for the EIRP or, with no antenna, for the power at the radio's connector."""
    if not setup.chain.radiated:
        return before_path_db(setup, frequency_hz)
    return setup.chain.correction_db(frequency_hz) + eirp_minus_field_db(setup.distance_m)


def corrected_plot(capture: Capture, setup: Setup, reading_dbm: Floats | None = None) -> FigurePlot:
    """As field strength, or as power before the path. Raw, if the tables do not reach it."""
    axis_hz = capture.sweep.frequency_hz
    reading_dbm = capture.sweep.reading if reading_dbm is None else reading_dbm
    is_field = setup.chain.radiated
    correction_db = setup.chain.correction_db(axis_hz) if is_field else before_path_db(setup, axis_hz)
    if np.isnan(correction_db).all():
        return FigurePlot(capture, reading_dbm, "dBm")
    return FigurePlot(capture, reading_dbm + correction_db, "dBuV/m" if is_field else "dBm")


def uncovered(frequency_hz: float) -> Notice:
    message = f"The antenna or the path has no data at {format_frequency(frequency_hz, 4)}. Use one that has."
    return Notice("uncovered", message)
