"""Changing the user's library. A replaced or deleted profile can be restored."""

import re
from collections.abc import Iterable
from itertools import count, takewhile
from pathlib import Path

from fieldsweep.engine.chain.site import SITE_KINDS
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
    """The path of the user's profile with this name in any letter case, or the path for a new one."""
    if not re.fullmatch(r"\w([\w.-]{0,78}\w)?", name) or _RESERVED.fullmatch(name):
        raise InputError(
            f"'{name}' is not a valid name for a profile. Give a name of letters, digits and hyphens."
        )
    if role == "site" and name.lower() in SITE_KINDS:
        raise InputError(f"'{name}' is a kind of site. Give yours another name, such as my-{name}.")
    known = library.find(role, name)
    return known.path if known and not known.bundled else library.user_folder(role) / f"{name}.toml"


def save(path: Path, text: str) -> None:
    """Write a profile, and keep its previous content as NAME.toml.bak."""
    if path.is_file():
        write_atomically(path.with_name(f"{path.name}.bak"), read_bytes(path))
    store(path, text)


def text_of_copy(entry: Entry) -> str:
    """The profile's text without `checked_against`, which will not be true of an edited copy."""
    return re.sub(r"(?m)^checked_against *=.*\n", "", entry.text())


def opening_comments(text: str) -> str:
    return "".join(takewhile(lambda line: line.startswith("#"), text.splitlines(keepends=True)))


def entry_named(name: str, role: Role | None = None) -> Entry:
    roles = [role] if role else list(library.FOLDERS)
    known = [entry for each in roles for entry in library.entries(each)]
    if matches := [entry for entry in known if entry.name.lower() == name.lower()]:
        return _only_match(matches, name)
    raise unknown(role or "profile", name, known)


def _only_match(matches: list[Entry], name: str) -> Entry:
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
    """Rename a profile, also in saved setups. Returns the new entry and the names of those setups."""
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
    """The setup with `name` in place of the entry's name."""

    def replaced(role: Role, text: str) -> str:
        for old, variant in name_and_variant_splits(text):
            if (role, old.lower()) == (entry.role, entry.name.lower()):
                return f"{name}@{variant}" if variant else name
        return text

    return map_names(choices, replaced)


def delete(entry: Entry) -> Entry:
    """Move it to a numbered folder under `deleted`, and return its entry there."""
    if entry.bundled:
        raise InputError(f"'{entry.name}' is bundled, and cannot be deleted. Only your own can.")
    number = 1 + max((int(removed.path.parent.name) for removed in deleted()), default=0)
    return _moved(entry, _deleted_folder(entry.role) / str(number) / entry.path.name)


def deleted() -> list[Entry]:
    """The deleted profiles, newest first."""
    found = [Entry(role, path) for role in library.FOLDERS for path in _deleted_folder(role).glob("*/*")]
    numbered = [
        entry for entry in found if entry.path.parent.name.isdecimal() and library.is_profile(entry.path)
    ]
    return sorted(numbered, key=lambda entry: -int(entry.path.parent.name))


def last_deleted(name: str | None, role: Role | None = None) -> Entry:
    removed = [entry for entry in deleted() if role in (None, entry.role)]
    if name is None and removed:
        return removed[0]
    if name and (matches := [entry for entry in removed if entry.name.lower() == name.lower()]):
        return _only_match(matches, name)
    names = ", ".join(list(dict.fromkeys(entry.name for entry in removed))[:10])
    raise InputError(
        f"No deleted profile is named '{name}'. Choose from: {names}."
        if removed
        else "No profile has been deleted."
    )


def restore(removed: Entry) -> Entry:
    """Restore a deleted profile. A number is added to its name if that is now in use."""
    own = [entry.name for entry in library.entries(removed.role) if not entry.bundled]
    return _moved(removed, library.user_folder(removed.role) / f"{free_name(removed.name, own)}.toml")


def _deleted_folder(role: Role) -> Path:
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
