"""Loading the antenna, path and limit that a calculator is given."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldsweep.engine.calculators import given
from fieldsweep.engine.calculators.given import Quantity
from fieldsweep.engine.chain.components import Antenna, Chain, Part
from fieldsweep.engine.chain.table import Table
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.levels import GREATEST_DB
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import Named, load_limit, load_setup

# A profile's name, a file, a constant, or one taken from a setup.
AnyAntenna = Named | Antenna
AnyPart = Named | Part
AnyParts = AnyPart | Sequence[AnyPart]
AnyLimit = Named | Limit


def antenna(named: AnyAntenna, impedance_ohm: float | None = None) -> Antenna:
    """The antenna. `impedance_ohm` applies only to a constant such as 15dB/m: a profile has its own."""
    found = named if isinstance(named, Antenna) else given.antenna_of_ratio(str(named))
    found = found or load_setup(antenna=str(named)).chain.antenna
    if found is None:
        raise InputError("The antenna 'none' has no gain. Give a profile, a file, 15dB/m or 17dBi.")
    found.refuse_probe()
    _require_physical("antenna", found)
    typed = re.fullmatch(r"[-+−\d.,e]+\s*(dB[^.]*|[x×])", found.name, re.IGNORECASE)
    return replace(found, impedance_ohm=impedance_ohm) if impedance_ohm and typed else found


def chain(
    loaded_antenna: Antenna,
    cables: AnyParts,
    preamp: AnyPart | None = None,
    path_gain: Quantity | None = None,
) -> Chain:
    parts: list[Part] = []
    for cable in [cables] if isinstance(cables, str) or not isinstance(cables, Sequence) else cables:
        parts += [cable] if isinstance(cable, Part) else load_setup(cables=cable).chain.parts
    if preamp is not None:
        parts += [preamp] if isinstance(preamp, Part) else load_setup(preamp=preamp).chain.parts
    if path_gain is not None:
        gain_db = given.decibels(path_gain, "path gain")
        table = Table.constant(abs(gain_db))
        parts.append(Part(f"{gain_db:g} dB", table, kind="preamp" if gain_db >= 0 else "cable"))
    for part in parts:
        _require_physical(part.kind, part)
    return Chain(loaded_antenna, tuple(parts))


def limit(named: AnyLimit) -> Limit:
    return named if isinstance(named, Limit) else load_limit(str(named))


def _require_physical(what: str, component: Antenna | Part) -> None:
    if np.abs(component.table.value_db).max() > GREATEST_DB:
        raise InputError(f"The {what} '{component.name}' is not physically possible. Check its number.")
