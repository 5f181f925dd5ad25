"""What can be done with profiles, from the library window and the main one alike."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from fieldsweep.errors import InputError
from fieldsweep.files.library import exporting
from fieldsweep.files.library.editing import free_name, opening_comments, text_of_copy
from fieldsweep.files.library.lookup import Found
from fieldsweep.files.library.resolve import build_setup, check_component, for_saving, read_setup
from fieldsweep.files.library.snapshot import snapshot
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.document import as_toml, parse_profile
from fieldsweep.files.profiles.library import Entry
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.files.profiles.parts import PartProfile
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.text import read_text
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.gui.library.budget_dialog import BudgetDialog
from fieldsweep.gui.library.editor import Editor
from fieldsweep.gui.library.form import Keys
from fieldsweep.gui.library.importer import Importer
from fieldsweep.gui.library.learn_dialog import LearnDialog
from fieldsweep.gui.library.model import Item, ProfileModel
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.file_dialogs import ask_text, choose_file
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import bring_up
from fieldsweep.gui.widgets.questions import ask

NEW: dict[str, Keys] = {
    "&Antenna…": {"kind": "antenna"},
    "C&urrent probe…": {"kind": "probe"},
    "Cable from a &type and a length…": {"kind": "cable", "coax": {}},
    "&Cable from a table…": {"kind": "cable"},
    "&Pad…": {"kind": "pad", "constant": ""},
    "&Filter…": {"kind": "filter"},
    "Li&miter…": {"kind": "limiter", "constant": ""},
    "LIS&N…": {"kind": "lisn"},
    "P&reamp…": {"kind": "preamp"},
    "&Limit…": {"kind": "limit"},
}


class LibraryActions:
    def __init__(self, services: Services, session: Session) -> None:
        self._services, self._session = services, session
        self.model = ProfileModel(services, session)
        self._new_editor = partial(Editor, services, self.model)
        self._new_importer = partial(Importer, services, self.model)
        self.model.arrived.connect(lambda _, news: services.messages.inform(news))
        self.model.load()

    def new(self, keys: Keys) -> None:
        self._new_editor("", keys).show()

    def show_budget(self) -> None:
        self._show_when_listed(BudgetDialog)

    def learn_site(self) -> None:
        self._show_when_listed(LearnDialog)

    def _show_when_listed(self, dialog: type[BudgetDialog | LearnDialog]) -> None:
        """It suggests a name that no site has, so it waits for the list."""
        self._services.background.after_pending(
            lambda: dialog(self._services, self._session, self.model).show()
        )

    def choose_import(self, parent: QWidget) -> None:
        choose_file(parent, "Import into the library", self.import_from)

    def import_from(self, path: Path | None) -> None:
        self._new_importer(path).show()

    def edit(self, entry: Entry, report: Callable[[str], object], copy: bool = False) -> None:
        """Open an editor. A file with an error opens as text."""

        def read() -> tuple[Keys | None, str]:
            try:
                entry.read()
            except InputError:
                return None, read_text(entry.path)
            text = text_of_copy(entry) if copy else entry.text()
            # A bundled profile's opening comment describes its figures, which the copy will change.
            text = text.removeprefix(opening_comments(text) if entry.bundled else "")
            return parse_profile(text, entry.name).as_written(), text

        def on_read(content: tuple[Keys | None, str]) -> None:
            if copy:
                name = free_name(f"{entry.name}-copy", self.model.names(entry.role))
                bring_up(self._new_editor(name, *content))
            else:
                editors = self._services.parent.findChildren(Editor)
                opened = next((each for each in editors if each.own == entry and each.isVisible()), None)
                bring_up(opened or self._new_editor(entry.name, *content, own=entry))

        self.model.run(read, on_read, report)

    def use(self, item: Item, parent: QWidget, bar: MessageBar) -> None:
        """Put a profile into the setup. A passive part is added to the path."""
        role, session = item.entry.role, self._session

        def choose(named: str) -> None:
            change: dict[str, Any] = (
                {"cables": (*session.choices.cables, named)} if role == "cable" else {role: named}
            )
            session.choose(**change)
            bar.inform(
                f"'{named}' is added to the path." if role == "cable" else f"'{named}' is the {role} now."
            )

        def check(variant: str) -> None:
            named = f"{item.entry.name}@{variant}" if variant else item.entry.name
            self.model.run(lambda: check_component(role, named), lambda _: choose(named), bar.warn)

        if role == "setup":
            self.use_setup(str(item.entry.path), bar)
        else:
            _ask_variant(item, parent, check, tables_too=True)

    def use_setup(self, named: str, bar: MessageBar) -> None:
        def on_read(choices: SetupProfile) -> None:
            self._session.choose_all(choices)
            bar.inform(f"The setup '{Path(named).stem}' is in use.")

        def read() -> SetupProfile:
            build_setup(choices := read_setup(named))  # the present setup gives way only to one that works
            return choices

        self.model.run(read, on_read, bar.warn)

    def export(self, item: Item, ending: str, parent: QWidget, bar: MessageBar) -> None:
        entry = item.entry

        def write(variant: str, path: Path) -> None:
            def job() -> None:
                exporting.export(Found(entry.name, entry.read(), variant, path=entry.path), path)

            self.model.run(job, lambda _: bar.inform(f"Saved {path}"), bar.warn)

        def choose(variant: str) -> None:
            choose_file(parent, "Export a profile", partial(write, variant), f"{entry.name}.{ending}")

        if ending == "csv":
            _ask_variant(item, parent, choose, tables_too=False)
        else:
            choose("")

    def save_setup(self, name: str = "", problem: str = "") -> None:
        choices = self._session.choices

        def save(name: str) -> None:
            ask_again = partial(self.save_setup, name)
            self.model.save(
                self._services.parent, name, lambda: as_toml(for_saving(choices)), lambda: None, ask_again
            )

        if self._setup_is_sound():
            question = (
                problem or "Name for this setup (antenna, path, limit, distance, site and analyzer settings):"
            )
            ask_text(self._services.parent, question, save, name)

    def export_setup(self, path: Path) -> None:
        choices, bar = self._session.choices, self._services.messages
        if self._setup_is_sound():
            self.model.run(
                lambda: write_atomically(path, snapshot(build_setup(for_saving(choices))).encode("utf-8")),
                lambda _: bar.inform(f"Saved {path}, with copies of all its profiles."),
                bar.warn,
            )

    def _setup_is_sound(self) -> bool:
        """Warn if the panel has a refused entry, which saving would silently leave out."""
        if fault := next(iter(self._session.faults.values()), ""):
            self._services.messages.warn(f"Correct the setup first. {fault}")
        return not fault

    def ask_about_unsaved(self) -> bool:
        """Whether there are unsaved edits. If so, it asks, and closes the window once they are given up."""
        dialogs: list[QDialog] = [
            *self._services.parent.findChildren(Editor),
            *self._services.parent.findChildren(Importer),
        ]
        unsaved = [dialog for dialog in dialogs if dialog.isVisible() and dialog.isWindowModified()]

        def leave() -> None:
            for dialog in unsaved:
                dialog.done(0)
            self._services.parent.close()

        if unsaved:
            bring_up(unsaved[0])
            ask(unsaved[0], "A profile has changes that are not saved.", {"Discard them and quit": leave})
        return bool(unsaved)


def _ask_variant(item: Item, parent: QWidget, then: Callable[[str], object], tables_too: bool) -> None:
    """Ask for the table, length or fundamental that follows the @ in a profile's name, if it needs one."""
    profile = item.profile
    if isinstance(profile, AntennaProfile) and len(profile.table) > 1 and tables_too:
        labels = [table.label for table in profile.table]
        ask_text(parent, "This antenna has several tables. Which one do you use?", then, choices=labels)
    elif isinstance(profile, PartProfile) and profile.coax and not profile.coax.length:
        ask_text(parent, "How long is the cable? Give a unit, such as 5 m or 20 ft.", then)
    elif isinstance(profile, LimitProfile) and profile.needs_fundamental:
        ask_text(
            parent, f"What is the fundamental? Give a unit, such as {profile.example_fundamental}.", then
        )
    else:
        then("")
