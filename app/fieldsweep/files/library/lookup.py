"""Looking up the profile for a name, a file's path or a constant."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.quantities import looks_like_quantity, parse_decibels, parse_quantity
from fieldsweep.errors import InputError
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.antennas import TABLE_UNITS, kind_for
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.document import profile_from
from fieldsweep.files.profiles.library import Entry, Role
from fieldsweep.files.profiles.parts import PartProfile
from fieldsweep.files.profiles.setups import Copy


@dataclass(frozen=True)
class Found:
    name: str
    profile: Profile
    variant: str = ""  # what followed an @
    notices: tuple[Notice, ...] = ()
    path: Path | None = None
    constant: bool = False  # typed as a value, such as 2dB


def name_and_variant_splits(text: str) -> list[tuple[str, str]]:
    """The ways to read the text as (name, variant). An @ may also be part of a file's name."""
    stem, at, variant = text.strip().rpartition("@")
    return [(text.strip(), ""), *([(stem, variant.strip())] if at else [])]


def find(role: Role, text: str, folder: Path = Path(), copies: Mapping[str, Copy] | None = None) -> Found:
    """One of a setup's `copies`, else a name in the library, else a file (from `folder`), else a constant."""
    text = text.strip()
    for name, chosen in name_and_variant_splits(text):
        if copy := (copies or {}).get(name):
            notices = tuple(Notice(warning.code, warning.message) for warning in copy.warnings)
            return Found(copy.name, profile_from(copy.profile, name), chosen, notices)
        if entry := library.find(role, name):
            return _from_entry(entry, chosen)
        path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path's own raises on an unknown ~name)
        if os.path.isfile(path):  # noqa: PTH113 (Path's own raises on a name that is too long)
            return _from_file(role, path, chosen)
    is_path = Path(text).suffix[1:2].isalpha()
    if looks_like_quantity(text) and not is_path:
        if role == "antenna":
            number, unit = parse_quantity(text, (*TABLE_UNITS, "dBS"), "antenna factor or gain")
            # A probe's admittance is the inverse of its transfer impedance.
            constant, unit = (f"{-number} dBohm", "dBohm") if unit == "dBS" else (text, unit)
            profile = profile_from({"kind": kind_for(unit), "constant": constant}, text)
            return Found(text, profile, constant=True)
        if role in ("cable", "preamp"):
            return Found(text, PartProfile(kind=role, constant=f"{parse_decibels(text)} dB"), constant=True)
    if is_path:
        raise InputError(f"There is no {role} file '{folder / text}'. Check the path.")
    raise unknown(role, text, library.entries(role))


def find_any(text: str) -> Found:
    """A profile of whatever kind, by name or by its TOML file."""
    for name, variant in name_and_variant_splits(text):
        for role in library.FOLDERS:
            if entry := library.find(role, name):
                return _from_entry(entry, variant)
        if name.lower().endswith(".toml"):
            return _from_file("setup", Path(name), variant)
    raise unknown("profile", text, [entry for role in library.FOLDERS for entry in library.entries(role)])


def unknown(what: str, text: str, known: list[Entry]) -> InputError:
    close = difflib.get_close_matches(text.lower(), [entry.name for entry in known], n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    return InputError(f"No {what} is named '{text}'. {hint}`fieldsweep profiles list` shows the names.")


def _from_entry(entry: Entry, variant: str) -> Found:
    profile, notices = entry.read_with_notices()
    if entry.replaces_bundled:
        notices += (
            Notice("replaced-profile", f"Your own '{entry.name}' is used in place of the bundled one."),
        )
    return Found(entry.name, profile, variant, notices, entry.path)


def _from_file(role: Role, path: Path, variant: str) -> Found:
    if path.suffix.lower() == ".toml" or role in ("setup", "site"):
        profile, notices = Entry(role, path).read_with_notices()
        return Found(path.name, profile, variant, notices, path)
    from fieldsweep.files.importers.opening import read_as_profile

    profile, notices = read_as_profile(path, role, variant)
    # A report must say which of an antenna's tables was used.
    name = f"{path.name}@{variant}" if variant and role == "antenna" else path.name
    return Found(name, profile, notices=notices, path=path)
