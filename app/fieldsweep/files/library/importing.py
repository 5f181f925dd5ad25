"""Making a profile for the user's library from a table, pasted rows or a profile file."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from fieldsweep.engine.chain.components import PartKind
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.units.quantities import match_choice
from fieldsweep.errors import AmbiguityError, InputError
from fieldsweep.files.importers import opening
from fieldsweep.files.library.resolve import load_setup, read_setup
from fieldsweep.files.library.snapshot import self_contained
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.antennas import ANTENNA_UNITS, PROBE_UNITS
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.document import as_toml
from fieldsweep.files.profiles.setups import SetupProfile

KINDS = ("antenna", "probe", *get_args(PartKind), "limit")
WRITTEN_KINDS = ("site", "setup")  # these come only as TOML
_KIND_OF_CONTENT = {"antenna-factor": "antenna", "loss": "cable", "limit": "limit"}  # a gain is ambiguous


@dataclass(frozen=True)
class Draft:
    profile: Profile
    text: str
    notices: tuple[Notice, ...]


def draft_from(source: opening.Source, kind: str | None, hints: opening.Hints, variant: str = "") -> Draft:
    """The profile, not yet saved. `variant` follows the @, such as a limit's distance or `log`."""
    kind = kind and match_choice(kind, (*KINDS, *WRITTEN_KINDS), "kind")
    if isinstance(source, Path) and (source.suffix.lower() == ".toml" or kind in WRITTEN_KINDS):
        return _from_profile(source, kind)
    if not kind:
        held = opening.inspect(source, hints)
        is_antenna = held["unit"] in (*ANTENNA_UNITS, *PROBE_UNITS)
        kind = "antenna" if is_antenna else _KIND_OF_CONTENT.get(held["kind"])
    if kind is None or kind in WRITTEN_KINDS:
        raise AmbiguityError(f"'{source.name}' does not say what it describes.", "kind", KINDS)
    profile, notices = opening.read_as_profile(source, library.role_for(kind), variant, hints, keep_all=True)
    if kind == "probe" and profile.kind != kind:
        raise InputError(f"'{source.name}' holds no transfer impedance. Head its column with dBohm or ohm.")
    kind = profile.kind if kind == "antenna" else kind  # a probe is given where an antenna is
    notes = [f"Imported from {source.name}.", profile.notes, *(notice.message for notice in notices)]
    profile = profile.model_copy(update={"kind": kind, "notes": " ".join(filter(None, notes))})
    return Draft(profile, as_toml(profile), notices)


def _from_profile(path: Path, kind: str | None) -> Draft:
    entry = library.Entry("setup", path)
    profile, text = entry.read(), entry.text()
    if kind and kind != profile.kind:
        raise InputError(f"'{path.name}' is of the kind '{profile.kind}', not '{kind}'. Leave the kind out.")
    if isinstance(profile, SetupProfile) and (anchored := read_setup(str(path.absolute()))) != profile:
        profile = self_contained(load_setup(anchored))  # the files that it names are not imported
        return Draft(profile, as_toml(profile), ())
    return Draft(profile, text, ())
