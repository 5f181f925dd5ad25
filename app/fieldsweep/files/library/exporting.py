"""Exporting a profile as TOML or CSV."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldsweep.engine.chain.components import Antenna, Part
from fieldsweep.engine.limits.limit import Limit, Line
from fieldsweep.engine.limits.outline import outline, own_distance_m
from fieldsweep.engine.units.quantities import format_distance
from fieldsweep.errors import InputError
from fieldsweep.files.csv_export import cell, csv_text
from fieldsweep.files.library.lookup import Found
from fieldsweep.files.library.resolve import load_setup
from fieldsweep.files.library.review import review
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.profiles.library import Entry, role_of
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep_drivers.sweep import Floats

Row = list[str | float | None]


def export(found: Found, path: Path) -> None:
    """Write a profile in the format of the file's extension. A setup includes copies of its profiles."""
    ending, is_setup = path.suffix.lower(), isinstance(found.profile, SetupProfile)
    has_table = found.profile.kind not in ("setup", "site")
    if ending == ".csv" and has_table:
        content = as_csv(found).encode("utf-8")
        content = content if content.isascii() else b"\xef\xbb\xbf" + content  # by which Excel knows UTF-8
    elif ending != ".toml":
        raise InputError(f"Cannot export to '{path.name}'. End the name in .toml{' or .csv' * has_table}.")
    elif not (found.path and found.path.suffix.lower() == ".toml"):
        raise InputError(f"'{found.name}' is not a profile. Import it first, or export it as CSV.")
    elif found.variant:
        raise InputError(f"TOML holds the whole of '{found.name}'. Leave out '@{found.variant}'.")
    else:
        text = (
            snapshot(load_setup(found.path.absolute()))
            if is_setup
            else Entry(role_of(found.profile), found.path).text()
        )
        content = text.encode("utf-8")
    write_atomically(path, content)


def as_csv(found: Found) -> str:
    built = review(found.profile, found.name, found.variant).built
    first = built[0]
    if isinstance(first, Part | Limit) and not found.variant and "@" in first.name[len(found.name) :]:
        raise InputError(f"'{found.name}' has no single table. Choose one, as in {first.name}.")
    if isinstance(first, Limit):
        rows = _limit_rows(first)
    else:
        rows = _component_rows([each for each in built if isinstance(each, Antenna | Part)])
    return csv_text(map(cell, row) for row in rows)


def _component_rows(components: list[Antenna | Part]) -> list[Row]:
    first = components[0]
    if math.isinf(first.table.span_hz[1]):
        raise InputError(
            f"'{first.name}' is the same at all frequencies, so it has no table. Export it as TOML."
        )
    identification = {
        "Title": first.title,
        "Model": first.model,
        "Serial number": first.serial,
        "Calibration date": str(first.calibrated or ""),
        "Calibration due": str(first.calibration_due or ""),
        "Impedance": f"{first.impedance_ohm:g} ohm" if isinstance(first, Antenna) else "",
        "Interpolation": "log" if first.table.log_frequency else "",
    }
    frequency_hz = np.unique(np.concatenate([component.table.frequency_hz for component in components]))
    columns = [component.table.at(frequency_hz) for component in components]
    rows: list[Row] = [[key, value] for key, value in identification.items() if value]
    return [*rows, ["Frequency (MHz)", *map(_heading, components)], *_numbers(frequency_hz, columns)]


def _heading(component: Antenna | Part) -> str:
    if isinstance(component, Part):
        return "Gain (dB)" if component.kind == "preamp" else "Loss (dB)"
    if component.is_probe:
        return "Transfer impedance (dBohm)"
    _, at, place = component.name.rpartition("@")
    what, unit = ("Antenna factor", "dB/m") if component.quantity == "factor" else ("Gain", "dBi")
    return f"{what} {place.replace(',', ' ')} ({unit})" if at else f"{what} ({unit})"


def _limit_rows(limit: Limit) -> list[Row]:
    """The rows of a limit, with a column for each detector: one line of a rule may use several."""
    distance_m = own_distance_m(limit)
    lines = tuple(
        Line(
            f"{detector or ''} limit".strip(),
            tuple(band for band in limit.bands if band.detector == detector),
        )
        for detector in dict.fromkeys(band.detector for band in limit.bands)
    )
    frequency_hz, columns = outline(replace(limit, lines=lines), distance_m or 3.0)
    headings = [f"{line.name.capitalize()} ({limit.unit})" for line in lines]
    rows: list[Row] = [["Distance", format_distance(distance_m)]] if distance_m else []
    return [*rows, ["Frequency (MHz)", *headings], *_numbers(frequency_hz, columns)]


def _numbers(frequency_hz: Floats, columns: list[Floats]) -> list[Row]:
    rows = np.column_stack([np.round(frequency_hz / 1e6, 9), *np.round(columns, 4)]).tolist()
    return [[None if math.isnan(value) else value for value in row] for row in rows]
