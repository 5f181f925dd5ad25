"""Changing the user's library. Whatever is replaced or deleted can be had back."""

import re
from collections.abc import Iterable
from itertools import count, takewhile
from pathlib import Path

from fieldsweep.errors import InputError
from fieldsweep.files.library.lookup import name_and_variant_splits, unknown
from fieldsweep.files.library.resolve import map_names
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.document import as_toml
from fieldsweep.files.profiles.library import Entry, Role
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.text import read_bytes
from fieldsweep.files.workspace.storage import store, write_atomically

_RESERVED = re.compile(r"(none|con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # by us, and by Windows


def name_from(text: str) -> str:
    return re.sub(r"[^\w.-]+", "-", text)[:80].strip(".-")


def free_name(name: str, taken: Iterable[str]) -> str:
    in_use = {each.lower() for each in taken}
    names = (f"{name}-{number}" if number > 1 else name for number in count(1))
    return next(each for each in names if each.lower() not in in_use)


def place_for(role: Role, name: str) -> Path:
    """Where the user's profile of this name is, in whatever letter case, or would go."""
    if not re.fullmatch(r"\w([\w.-]{0,78}\w)?", name) or _RESERVED.fullmatch(name):
        raise InputError(f"'{name}' cannot name a profile. Give a name of letters, digits and hyphens.")
    known = library.find(role, name)
    return known.path if known and not known.bundled else library.user_folder(role) / f"{name}.toml"


def save(path: Path, text: str) -> None:
    """What the file held before stays beside it, as NAME.toml.bak."""
    if path.is_file():
        write_atomically(path.with_name(f"{path.name}.bak"), read_bytes(path))
    store(path, text)


def text_of_copy(entry: Entry) -> str:
    """A copy is made to be changed, so it cannot claim to be checked against the rule."""
    return re.sub(r"(?m)^checked_against *=.*\n", "", entry.text())


def opening_comments(text: str) -> str:
    return "".join(takewhile(lambda line: line.startswith("#"), text.splitlines(keepends=True)))


def entry_named(name: str, role: Role | None = None) -> Entry:
    roles = [role] if role else list(library.FOLDERS)
    known = [entry for each in roles for entry in library.entries(each)]
    if matches := [entry for entry in known if entry.name.lower() == name.lower()]:
        return _the_one(matches, name)
    raise unknown(role or "profile", name, known)


def _the_one(matches: list[Entry], name: str) -> Entry:
    if len(roles := dict.fromkeys(entry.role for entry in matches)) > 1:
        raise InputError(f"Several profiles are named '{name}'. Say which with --kind: {', '.join(roles)}.")
    return matches[0]


def setups_using(entry: Entry) -> list[str]:
    def uses(saved: Entry) -> bool:
        named: set[tuple[Role, str]] = set()

        def note(role: Role, text: str) -> str:
            named.update((role, name.lower()) for name, _ in name_and_variant_splits(text))
            return text

        try:
            choices = saved.read()
        except InputError:
            return False
        if isinstance(choices, SetupProfile):
            map_names(choices, note)
        return (entry.role, entry.name.lower()) in named

    return [saved.name for saved in library.entries("setup") if not saved.bundled and uses(saved)]


def rename(entry: Entry, name: str) -> tuple[Entry, list[str]]:
    """Gives it under its new name, and the saved setups that named it and now use that."""
    if entry.bundled:
        raise InputError(f"'{entry.name}' is bundled, and cannot be renamed. Duplicate it.")
    place_for(entry.role, name)
    if (known := library.find(entry.role, name)) and known != entry:
        raise InputError(f"Another {entry.role} is named '{known.name}'. Choose another name.")
    users = [entry_named(each, "setup") for each in setups_using(entry)]
    texts = {}
    for user in users:  # all are read before anything changes
        if isinstance(choices := user.read(), SetupProfile):
            texts[user.path] = opening_comments(user.text()) + as_toml(with_new_name(choices, entry, name))
    moved = _moved(entry, entry.path.with_name(f"{name}.toml"))
    for path, text in texts.items():
        save(path, text)
    return moved, [user.name for user in users]


def with_new_name(choices: SetupProfile, entry: Entry, name: str) -> SetupProfile:
    """With `name` wherever it named the entry."""

    def anew(role: Role, text: str) -> str:
        for old, variant in name_and_variant_splits(text):
            if (role, old.lower()) == (entry.role, entry.name.lower()):
                return f"{name}@{variant}" if variant else name
        return text

    return map_names(choices, anew)


def delete(entry: Entry) -> Entry:
    """Move it to a numbered folder under `deleted`, and give it as it lies there."""
    if entry.bundled:
        raise InputError(f"'{entry.name}' is bundled, and cannot be deleted. Only your own can.")
    number = 1 + max((int(gone.path.parent.name) for gone in deleted()), default=0)
    return _moved(entry, _bin(entry.role) / str(number) / entry.path.name)


def deleted() -> list[Entry]:
    """Newest first."""
    found = [Entry(role, path) for role in library.FOLDERS for path in _bin(role).glob("*/*")]
    numbered = [
        entry for entry in found if entry.path.parent.name.isdecimal() and library.is_profile(entry.path)
    ]
    return sorted(numbered, key=lambda entry: -int(entry.path.parent.name))


def last_deleted(name: str | None, role: Role | None = None) -> Entry:
    gone = [entry for entry in deleted() if role in (None, entry.role)]
    if name is None and gone:
        return gone[0]
    if name and (matches := [entry for entry in gone if entry.name.lower() == name.lower()]):
        return _the_one(matches, name)
    names = ", ".join(list(dict.fromkeys(entry.name for entry in gone))[:10])
    raise InputError(
        f"No deleted profile is named '{name}'. Choose from: {names}."
        if gone
        else "No profile has been deleted."
    )


def restore(gone: Entry) -> Entry:
    """Under its own name, or with a number after it if another has taken that meanwhile."""
    own = [entry.name for entry in library.entries(gone.role) if not entry.bundled]
    return _moved(gone, library.user_folder(gone.role) / f"{free_name(gone.name, own)}.toml")


def _bin(role: Role) -> Path:
    return library.user_folder(role) / "deleted"


def _moved(entry: Entry, to: Path) -> Entry:
    try:
        to.parent.mkdir(parents=True, exist_ok=True)
        entry.path.rename(to)
    except OSError as error:
        raise InputError(
            f"Cannot move '{entry.path}': {error.strerror}. Close any program that has it open."
        ) from error
    return Entry(entry.role, to)
