"""From what the user names (a profile, a file or a constant) to the engine's setup."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from fieldsweep.engine.chain import Antenna, Chain, Part
from fieldsweep.engine.limit import Limit
from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import looks_like_quantity, parse_decibels, parse_distance, parse_quantity
from fieldsweep.engine.setup import Setup
from fieldsweep.errors import InputError
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.components import ANTENNA_UNITS, AntennaProfile, PartProfile
from fieldsweep.files.profiles.library import Entry, Role
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.files.profiles.setups import SetupProfile

AnyProfile = TypeVar("AnyProfile", bound=Profile)
Named = str | os.PathLike[str]

NONE = "none"


@dataclass(frozen=True)
class Found:
    name: str
    profile: Profile
    variant: str = ""  # what followed an @
    notices: tuple[Notice, ...] = ()
    path: Path | None = None


def find(role: Role, text: str, folder: Path = Path()) -> Found:
    """A name in the library, else a file (from `folder`), else a constant such as 2dB."""
    text = text.strip()
    stem, at, variant = text.rpartition("@")
    for name, chosen in [(text, ""), *([(stem, variant)] if at else [])]:
        if entry := library.find(role, name):
            return _from_entry(entry, chosen)
        path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path's own raises on an unknown ~name)
        if os.path.isfile(path):  # noqa: PTH113 (Path's own raises on a name that is too long)
            return _from_file(role, path, chosen)
    is_path = Path(text).suffix[1:2].isalpha()
    if looks_like_quantity(text) and not is_path:
        if role == "antenna":
            parse_quantity(text, ANTENNA_UNITS, "antenna factor or gain")
            return Found(text, AntennaProfile(constant=text))
        if role in ("cable", "preamp"):
            return Found(text, PartProfile(kind=role, constant=f"{parse_decibels(text)} dB"))
    if is_path:
        raise InputError(f"There is no {role} file '{folder / text}'. Check the path.")
    raise _unknown(role, text, library.entries(role))


def find_any(text: str) -> Found:
    """A profile of whatever kind, by name or by its TOML file."""
    for role in library.FOLDERS:
        if entry := library.find(role, text):
            return _from_entry(entry, "")
    if text.lower().endswith(".toml"):
        return _from_file("setup", Path(text), "")
    raise _unknown("profile", text, [entry for role in library.FOLDERS for entry in library.entries(role)])


def _unknown(what: str, text: str, known: list[Entry]) -> InputError:
    close = difflib.get_close_matches(text.lower(), [entry.name for entry in known], n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    return InputError(f"No {what} is named '{text}'. {hint}`fieldsweep profiles list` shows the names.")


def _from_entry(entry: Entry, variant: str) -> Found:
    notices: tuple[Notice, ...] = ()
    if entry.replaces_bundled:
        notices = (
            Notice("replaced-profile", f"Your own '{entry.name}' is used in place of the bundled one."),
        )
    return Found(entry.name, entry.read(), variant, notices, entry.path)


def _from_file(role: Role, path: Path, variant: str) -> Found:
    if path.suffix.lower() == ".toml" or role == "setup":
        return Found(path.name, Entry(role, path).read(), variant, path=path)
    from fieldsweep.files.imported import read_as_profile

    profile, notices = read_as_profile(path, role, variant)
    return Found(path.name, profile, notices=notices, path=path)


def _profile(found: Found, role: Role, model: type[AnyProfile]) -> AnyProfile:
    profile = found.profile
    if library.role_of(profile) != role or not isinstance(profile, model):
        raise InputError(
            f"'{found.name}' is of the kind '{profile.kind}' and cannot serve as the {role}. "
            f"Use it as the {library.role_of(profile)}."
        )
    if found.variant and not (isinstance(profile, AntennaProfile) and profile.table):
        raise InputError(f"'{found.name}' has nothing to choose among. Leave out '@{found.variant}'.")
    return profile


def _is_none(text: str) -> bool:
    return text.strip().lower() == NONE


def _antenna(text: str) -> Antenna:
    found = find("antenna", text)
    antenna = _profile(found, "antenna", AntennaProfile).build(found.name, found.variant)
    return replace(antenna, notices=found.notices)


def _part(role: Role, text: str) -> Part:
    found = find(role, text)
    part = _profile(found, role, PartProfile).build(found.name)
    return replace(part, notices=found.notices + part.notices)


def load_limit(text: str) -> Limit:
    found = find("limit", text)
    return replace(_profile(found, "limit", LimitProfile).build(found.name), notices=found.notices)


def check_component(role: Role, text: str) -> None:
    if role == "antenna":
        _antenna(text)
    elif role == "limit":
        load_limit(text)
    else:
        _part(role, text)


def read_setup(text: str) -> SetupProfile:
    """A saved setup, with the files that it names found from its own folder."""
    found = find("setup", text)
    saved = _profile(found, "setup", SetupProfile)
    folder = found.path.parent if found.path else Path()

    def anchored(role: Role, named: str) -> str:
        name = named.rpartition("@")[0] or named
        return str(folder / named) if not library.find(role, name) and (folder / name).is_file() else named

    return saved.model_copy(
        update={
            "antenna": anchored("antenna", saved.antenna),
            "cables": tuple(anchored("cable", cable) for cable in saved.cables),
            "preamp": anchored("preamp", saved.preamp),
            "limit": anchored("limit", saved.limit),
        }
    )


def build_setup(choices: SetupProfile) -> Setup:
    named: list[tuple[Role, str]] = [("cable", cable) for cable in choices.cables]
    parts = tuple(
        _part(role, text) for role, text in [*named, ("preamp", choices.preamp)] if not _is_none(text)
    )
    return Setup(
        Chain(None if _is_none(choices.antenna) else _antenna(choices.antenna), parts),
        None if _is_none(choices.limit) else load_limit(choices.limit),
        parse_distance(choices.distance),
        choices.analyzer.build() if choices.analyzer else None,
    )


def load_setup(
    saved: Named | None = None,
    *,
    antenna: Named | None = None,
    cables: Named | Sequence[Named] | None = None,
    preamp: Named | None = None,
    limit: Named | None = None,
    distance: str | float | None = None,
) -> Setup:
    """An antenna, path, limit and distance, named as on the command line.

    Each is a profile's name, a file's path or a constant such as "15dB/m" or "2dB". Those given
    replace their counterparts in the `saved` setup. A bare number as `distance` is in metres.
    """
    given = {"antenna": antenna, "preamp": preamp, "limit": limit}
    changes: dict[str, object] = {key: str(value) for key, value in given.items() if value is not None}
    if cables is not None:
        several = [cables] if isinstance(cables, str | os.PathLike) else cables
        changes["cables"] = tuple(map(str, several))
    if distance is not None:
        changes["distance"] = f"{parse_distance(distance)} m"
    return build_setup((read_setup(str(saved)) if saved else SetupProfile()).model_copy(update=changes))
