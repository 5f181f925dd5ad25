"""The list of profiles, and every change to their files. The disk is used in the background."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from fieldsweep.errors import InputError
from fieldsweep.files.library import editing
from fieldsweep.files.library.review import review
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.document import parse_profile
from fieldsweep.files.profiles.library import Entry, Role
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.background import Value
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.questions import ask

Report = Callable[[str], object]


@dataclass(frozen=True)
class Item:
    entry: Entry
    profile: Profile | None  # None if its file is broken


class ProfileModel(QObject):
    changed = Signal()  # `items` or `last_deleted`
    written = Signal()  # the files may have changed
    imported = Signal(object)  # an entry that was saved from a maker's file or from pasted rows
    arrived = Signal(object, str)  # an entry that was saved or restored, and what to tell the user

    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self.items: list[Item] = []
        self.last_deleted: Entry | None = None

    def run(self, job: Callable[[], Value], then: Callable[[Value], object], report: Report) -> None:
        """Run `job` in the background. `report` gets the text of an error."""
        self._services.background.run(job, then, lambda error: report(str(error)))

    def names(self, role: Role) -> list[str]:
        return [item.entry.name for item in self.items if item.entry.role == role]

    def load(self) -> None:
        def on_done(read: tuple[list[Item], list[Entry]]) -> None:
            self.items, self.last_deleted = read[0], next(iter(read[1]), None)
            self.changed.emit()

        self._services.background.run(lambda: (_items(), editing.deleted()), on_done)

    def save(
        self,
        parent: QWidget,
        name: str,
        text: Callable[[], str],
        on_saved: Callable[[], object],
        on_error: Callable[[str], object],
        own: Entry | None = None,
        replace: bool = False,
        imported: bool = False,
    ) -> None:
        """Saves only what can be used, and asks before it replaces any profile but `own`."""

        def attempt() -> tuple[Entry, bool]:
            content = text()
            profile = parse_profile(content, name)
            role = library.role_of(profile)
            path = editing.place_for(role, name)
            review(profile, name)
            if (known := library.find(role, name)) and known != own and not replace:
                return known, False
            editing.save(path, content)
            return Entry(role, path), True

        def on_done(outcome: tuple[Entry, bool]) -> None:
            entry, saved = outcome
            if saved:
                self._announce(entry, "Saved")
            if saved and imported:
                self.imported.emit(entry)
            if isValid(parent) and saved:
                on_saved()
            elif isValid(parent):
                whose = "A bundled" if entry.bundled else "Your"
                ask(
                    parent,
                    f"{whose} {entry.role} is named '{entry.name}' already. Replace it?",
                    {
                        "Replace": lambda: self.save(
                            parent, name, text, on_saved, on_error, None, True, imported
                        )
                    },
                )

        def on_failed(error: Exception) -> None:
            (on_error if isValid(parent) else self._services.background.failed.emit)(str(error))

        self._services.background.run(attempt, on_done, on_failed)

    def delete(self, entry: Entry, report: Report) -> None:
        def attempt() -> list[str]:
            editing.delete(entry)
            return editing.setups_using(entry)

        def on_done(users: list[str]) -> None:
            self.reload()
            report(
                f"Deleted '{entry.name}'." + (f" These setups use it: {', '.join(users)}." if users else "")
            )

        self.run(attempt, on_done, report)

    def rename(self, entry: Entry, name: str, report: Report) -> None:
        def on_done(outcome: tuple[Entry, list[str]]) -> None:
            session = self._session
            session.choices = editing.with_new_name(session.choices, entry, name)
            self._announce(outcome[0], f"'{entry.name}' is now")

        self.run(lambda: editing.rename(entry, name), on_done, report)

    def undo_delete(self, report: Report) -> None:
        self.run(
            lambda: editing.restore(editing.last_deleted(None)),
            lambda entry: self._announce(entry, "Restored"),
            report,
        )

    def reload(self) -> None:
        """Read the profiles again, and rebuild the setup so that its readings are judged again."""
        self.load()
        self.written.emit()
        self._session.choose()

    def _announce(self, entry: Entry, verb: str) -> None:
        self.reload()
        self.arrived.emit(entry, f"{verb} the {entry.role} '{entry.name}'.")


def _items() -> list[Item]:
    def item(entry: Entry) -> Item:
        try:
            return Item(entry, entry.read())
        except InputError:
            return Item(entry, None)

    return [item(entry) for role in library.FOLDERS for entry in library.entries(role)]
