"""An antenna that is known by one figure and a gain slope, as a profile inside the setup.

The slope changes the field and so the verdict. Kept in the setup, it is named, saved and recorded with it.
"""

import re

import numpy as np

from fieldsweep.engine.chain.gain_slope import with_gain_slope
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.files.library.lookup import find
from fieldsweep.files.library.resolve import build_setup
from fieldsweep.files.profiles.setups import Copy, SetupProfile

# The key of the copy is part of the stored format: saved setups hold the slope nowhere else.
_SLOPED = re.compile(r"(.+) \((\S+) dB per decade from [^()]+\)")
_REACH = 1000.0  # the slope holds for three decades either side of the reference


def sloped(choices: SetupProfile, reference_hz: float, db_per_decade: float) -> SetupProfile:
    """The setup with this slope in place of any earlier one. It reads profiles from the disk."""
    choices, _ = unsloped(choices)
    antenna = with_gain_slope(build_setup(choices), reference_hz, db_per_decade).chain.antenna
    assert antenna
    ends_hz = np.clip(antenna.table.span_hz, reference_hz / _REACH, reference_hz * _REACH)
    points = np.column_stack([ends_hz, antenna.gain_dbi(ends_hz)]).tolist()
    table = {"unit": "dBi", "frequency_unit": "Hz", "interpolation": "log", "points": points}
    found = find("antenna", choices.antenna, copies=choices.copies)
    kept = {k: v for k, v in found.profile.as_written().items() if k not in ("constant", "dipole", "range")}
    copy = Copy(name=antenna.name, profile=kept | {"table": [table]})
    label = f"{choices.antenna} ({db_per_decade:+g} dB per decade from {format_frequency(reference_hz)})"
    return choices.model_copy(update={"antenna": label, "copies": choices.copies | {label: copy}})


def unsloped(choices: SetupProfile) -> tuple[SetupProfile, float | None]:
    """The setup as it was before `sloped`, and the slope that it had."""
    if choices.antenna not in choices.copies or not (named := _SLOPED.fullmatch(choices.antenna)):
        return choices, None
    copies = {label: copy for label, copy in choices.copies.items() if label != choices.antenna}
    return choices.model_copy(update={"antenna": named[1], "copies": copies}), float(named[2])
