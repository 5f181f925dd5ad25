"""An antenna described by its gain at a reference frequency and a slope in dB per decade."""

from dataclasses import replace

import numpy as np

from fieldsweep.engine.chain.components import Antenna
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.table import Table, require_covered
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.errors import InputError

_STEEPEST_DB_PER_DECADE = 60.0


def with_gain_slope(setup: Setup, reference_hz: float, db_per_decade: float) -> Setup:
    """The setup with an antenna whose gain rises by the slope from its value at the reference.

    The slope changes the field, so it must be in the setup that is judged and not only in the plot.
    """
    antenna = antenna_at_reference(reference_hz, setup)
    if np.ptp(antenna.table.value_db):
        raise InputError(
            f"'{antenna.name}' has a table, which already says how its gain changes. "
            "Leave out the gain slope, or give the antenna as its gain at the reference, such as 5.9dBi."
        )
    if abs(db_per_decade) > _STEEPEST_DB_PER_DECADE:
        raise InputError(
            f"The gain slope {db_per_decade:g} dB per decade is not possible for an antenna. "
            "Give 0 for constant gain, about 6.7 for a ridged horn or 20 for a dish."
        )
    ends_hz = np.clip(antenna.table.span_hz, min(reference_hz, 1.0), max(reference_hz, 1e15))
    gain_dbi = antenna.gain_dbi(np.array([reference_hz])) + db_per_decade * np.log10(ends_hz / reference_hz)
    sloped = replace(
        antenna,
        name=f"{antenna.name} ({db_per_decade:+g} dB per decade from {format_frequency(reference_hz)})",
        table=Table(ends_hz, gain_dbi, log_frequency=True),
        quantity="gain",
    )
    return replace(setup, chain=replace(setup.chain, antenna=sloped))


def antenna_at_reference(reference_hz: float, setup: Setup) -> Antenna:
    if setup.chain.antenna is None:
        raise InputError(
            "A constant aperture needs an antenna and a trace of its readings. Choose an antenna."
        )
    setup.chain.antenna.refuse_probe()
    if reference_hz <= 0:
        raise InputError("The aperture's reference frequency, 0 Hz, is not valid. Give one above zero.")
    for component in setup.chain.components:
        require_covered(component.name, component.table, reference_hz, "aperture's reference frequency")
    return setup.chain.antenna
