"""Finding profiles by name, among the user's and the bundled ones."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import fieldsweep_profiles
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.document import parse_profile
from fieldsweep.files.storage import home
from fieldsweep.files.text import read_text

# The place that a profile takes in a setup. Every passive part goes where a cable does.
Role = Literal["antenna", "cable", "preamp", "limit", "setup"]

FOLDERS: dict[Role, str] = {
    "antenna": "antennas",
    "cable": "cables",
    "preamp": "amplifiers",
    "limit": "limits",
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
        return parse_profile(read_text(self.path), self.name if self.bundled else str(self.path))

    def title(self) -> str:
        try:
            return self.read().title
        except InputError as error:
            return f"Broken. {error}"


def role_of(profile: Profile) -> Role:
    return next((role for role in FOLDERS if role == profile.kind), "cable")


def user_folder(role: Role) -> Path:
    return home() / "profiles" / FOLDERS[role]


def entries(role: Role) -> list[Entry]:
    """By name. The user's wins over a bundled one, so that a new release never changes their setups."""
    paths = [*(_BUNDLED / FOLDERS[role]).glob("*.toml"), *user_folder(role).glob("*.toml")]
    by_name = {path.stem.lower(): Entry(role, path) for path in paths if not path.name.startswith(".")}
    return [by_name[name] for name in sorted(by_name)]


def find(role: Role, name: str) -> Entry | None:
    return next((entry for entry in entries(role) if entry.name.lower() == name.lower()), None)
