"""Finding profiles by name, among the user's and the bundled ones."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import fieldsweep_profiles
from fieldsweep.engine.findings import Notice
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.document import parse_profile
from fieldsweep.files.text import decode, read_bytes
from fieldsweep.files.workspace.storage import home

# The place that a profile takes in a setup. Every passive part goes where a cable does, and a current
# probe where an antenna does.
Role = Literal["antenna", "cable", "preamp", "limit", "site", "setup"]

FOLDERS: dict[Role, str] = {
    "antenna": "antennas",
    "cable": "cables",
    "preamp": "amplifiers",
    "limit": "limits",
    "site": "sites",
    "setup": "setups",
}
_BUNDLED = Path(fieldsweep_profiles.__file__).parent


@dataclass(frozen=True)
class Entry:
    role: Role
    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def bundled(self) -> bool:
        return self.path.is_relative_to(_BUNDLED)

    @property
    def replaces_bundled(self) -> bool:
        return not self.bundled and (_BUNDLED / FOLDERS[self.role] / f"{self.name.lower()}.toml").is_file()

    def read(self) -> Profile:
        return self.read_with_notices()[0]

    def read_with_notices(self) -> tuple[Profile, tuple[Notice, ...]]:
        if self.bundled:
            return _bundled(self.path), ()
        content = read_bytes(self.path)
        text, source = decode(content), str(self.path)
        if _is_unicode(content):
            return parse_profile(text, source), ()
        try:
            profile = parse_profile(text, source)
        except InputError as error:
            raise InputError(f"{error} If that line looks right, save the file as UTF-8.") from error
        # Nothing says which code page it was, so a Cyrillic or Japanese name comes out as Western letters.
        guessed = re.search(r"[^\s'\"]{0,20}[^\0-\x7fµ][^\s'\"]{0,20}", str(profile.as_written()))
        if not guessed:
            return profile, ()
        message = (
            f"'{self.path.name}' is not saved as UTF-8, so '{guessed[0]}' may be garbled. "
            "Save it as UTF-8 in the editor that wrote it."
        )
        return profile, (Notice("not-utf-8", message),)

    def text(self) -> str:
        """The text, for saving a copy. Garbled text is refused: as UTF-8 it would get no warning again."""
        if notices := self.read_with_notices()[1]:
            raise InputError(notices[0].message)
        return decode(read_bytes(self.path))

    def title(self) -> str:
        try:
            profile, notices = self.read_with_notices()
        except InputError as error:
            return f"Broken. {error}"
        return f"{profile.title} (not UTF-8: may be garbled)".strip() if notices else profile.title


@cache
def _bundled(path: Path) -> Profile:
    """A bundled profile. Cached, since the window lists them all again after every change to the library."""
    return parse_profile(decode(read_bytes(path)), path.stem)


def _is_unicode(content: bytes) -> bool:
    """Whether it is valid UTF-8, or has the zero bytes of UTF-16 or UTF-32."""
    return b"\0" in content or content.decode("utf-8", "ignore").encode() == content


def role_of(profile: Profile) -> Role:
    return role_for(profile.kind)


def role_for(kind: str) -> Role:
    return next((role for role in FOLDERS if role == kind), "antenna" if kind == "probe" else "cable")


def is_profile(path: Path) -> bool:
    return path.suffix.lower() == ".toml" and not path.name.startswith(".")


def user_folder(role: Role) -> Path:
    return home() / "profiles" / FOLDERS[role]


def entries(role: Role) -> list[Entry]:
    """The profiles by name. A user's hides a bundled one, so that a release never changes their setups."""
    paths = [*(_BUNDLED / FOLDERS[role]).glob("*"), *user_folder(role).glob("*")]
    by_name = {path.stem.lower(): Entry(role, path) for path in paths if is_profile(path)}
    return [by_name[name] for name in sorted(by_name)]


def find(role: Role, name: str) -> Entry | None:
    return next((entry for entry in entries(role) if entry.name.lower() == name.lower()), None)


Titles = dict[Role, dict[str, str]]


def titles() -> Titles:
    """The title of every profile, by role and name."""
    return {role: {each.name: each.title() for each in entries(role)} for role in FOLDERS}
