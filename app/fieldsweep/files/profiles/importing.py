"""Turning someone else's table into a profile for the user's library."""

import re
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from fieldsweep.engine.notices import Notice
from fieldsweep.engine.quantities import match_choice
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files import imported
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.library import Role

_ROLES: dict[str, Role] = {"antenna": "antenna", "cable": "cable", "preamp": "preamp", "limit": "limit"}
_ROLE_OF_CONTENT = {"antenna-factor": "antenna", "loss": "cable", "limit": "limit"}  # a gain may be either's
_RESERVED = re.compile(r"(none|con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # by us, and by Windows


@dataclass(frozen=True)
class Draft:
    role: Role
    path: Path  # where it belongs
    text: str
    notices: tuple[Notice, ...]


def draft_from(source: Path, kind: str | None, name: str | None, hints: imported.Hints) -> Draft:
    name = name or re.sub(r"[^\w.-]+", "-", source.stem).strip(".-")
    if not re.fullmatch(r"\w([\w.-]{0,78}\w)?", name) or _RESERVED.fullmatch(name):
        raise InputError(f"'{name}' cannot name a profile. Give --name with letters, digits and hyphens.")
    kind = kind or _ROLE_OF_CONTENT.get(imported.inspect(source, hints)["kind"])
    if kind is None:
        raise AmbiguityError(f"'{source.name}' does not say what it describes.", "kind", list(_ROLES))
    role = _ROLES[match_choice(kind, tuple(_ROLES), "kind")]
    profile, notices = imported.read_as_profile(source, role, hints=hints, keep_all=True)

    keys = {"version": profile.version, "kind": profile.kind}
    keys |= profile.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    keys["notes"] = " ".join(
        [f"Imported from {source.name}.", profile.notes, *(n.message for n in notices)]
    ).strip()
    text = re.sub(
        r"\[\n\s+([-\d.e+]+),\n\s+([-\d.e+]+),\n\s+\]", r"[\1, \2]", tomli_w.dumps(keys)
    )  # a point a line
    known = library.find(role, name)  # whatever its letter case
    path = known.path if known and not known.bundled else library.user_folder(role) / f"{name}.toml"
    return Draft(role, path, text, notices)
