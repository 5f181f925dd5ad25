"""Reading and writing profiles as TOML, with errors that name the key at fault."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fieldsweep.engine.chain.components import PartKind
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.base import VERSION, Profile, Section
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.files.profiles.parts import PartProfile
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.profiles.sites import SiteProfile

AnySection = TypeVar("AnySection", bound=Section)

_KINDS: dict[str, type[Profile]] = {
    "antenna": AntennaProfile,
    "probe": AntennaProfile,
    **dict.fromkeys(get_args(PartKind), PartProfile),
    "limit": LimitProfile,
    "site": SiteProfile,
    "setup": SetupProfile,
}


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """The keys of one of our own files, once its version is known to be one that we read."""
    try:
        keys = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # as pasted from a web page
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"'{source}' is not valid TOML: {error}. Correct that line.") from error
    version = keys.get("version")
    if type(version) is not int or version < 1:
        raise InputError(
            f"'{source}' states no format version as a plain number. "
            f"Put `version = {VERSION}` on its first line."
        )
    if version > VERSION:
        raise InputError(
            f"'{source}' has format version {version}, which is newer than this Fieldsweep. Upgrade it."
        )
    return keys


def parse_profile(text: str, source: str) -> Profile:
    return profile_from(parse_toml(text, source), source)


def profile_from(keys: dict[str, Any], source: str) -> Profile:
    kind = str(keys.get("kind", "")).strip().lower()
    if kind not in _KINDS:
        raise InputError(
            f"'{source}' does not say what it describes. Set `kind` to one of: {', '.join(_KINDS)}."
        )
    return validated(_KINDS[kind], keys | {"kind": kind}, source)


def as_toml(profile: Profile) -> str:
    import tomli_w

    keys = {key: value for key, value in profile.as_written().items() if value != ""}
    # One point to a line, where tomli_w would take four.
    point = r"\[\n((?:\s+[-\d.e+]+,\n){2,3})\s+\]"
    return re.sub(point, lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]", tomli_w.dumps(keys))


def validated(model: type[AnySection], keys: Mapping[str, Any], source: str) -> AnySection:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise InputError(f"In '{source}', {_explain(first)}") from error


def _explain(error: ErrorDetails) -> str:
    steps = [f" no. {step + 1}" if isinstance(step, int) else f" → {step}" for step in error["loc"]]
    place = "".join(steps).removeprefix(" → ")
    if error["type"] == "missing":
        return f"{place} is missing. Add it."
    if error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(error["loc"][-1]).lower(), _known_keys(Section), n=1)
        likely = [key for key in close if key != error["loc"][-1]]
        return f"{place} is not a valid key here. " + (f"Is it `{likely[0]}`?" if likely else "Remove it.")
    if error["type"] == "value_error":
        problem = error["msg"].removeprefix("Value error, ")
    else:
        problem = (
            f"{error['msg'].replace('Input', 'it').replace('tuple', 'list')}, not {error['input']!r:.40}."
        )
    return f"{place}: {problem}" if place else problem


def _known_keys(model: type[Section]) -> set[str]:
    own = {field.alias or name for name, field in model.model_fields.items()}
    return own.union(*map(_known_keys, model.__subclasses__()))
