"""What can be done with profiles, from the library window and the main one alike."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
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
from fieldsweep.gui.library.editor import Editor
from fieldsweep.gui.library.form import Keys
from fieldsweep.gui.library.importer import Importer
from fieldsweep.gui.library.model import Item, ProfileModel
from fieldsweep.gui.shell.file_dialogs import ask_text, choose_file
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.widgets.questions import ask

if TYPE_CHECKING:
    from fieldsweep.gui.main_window import Window

NEW: dict[str, Keys] = {
    "&Antenna…": {"kind": "antenna"},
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
    def __init__(self, window: "Window") -> None:
        self.window, self.model = window, ProfileModel(window)
        self.model.arrived.connect(lambda _, news: window.messages.inform(news))
        self.model.load()

    @staticmethod
    def bring_up(widget: QWidget) -> None:
        widget.setWindowState(widget.windowState() & ~Qt.WindowState.WindowMinimized)
        widget.show()
        widget.raise_()
        widget.activateWindow()

    def new(self, keys: Keys) -> None:
        Editor(self.model, "", keys).show()

    def choose_import(self, asker: QWidget) -> None:
        choose_file(asker, "Import into the library", self.import_from)

    def import_from(self, path: Path | None) -> None:
        Importer(self.model, path).show()

    def edit(self, entry: Entry, tell: Callable[[str], object], copy: bool = False) -> None:
        """A file that is broken opens as text, to be mended."""

        def read() -> tuple[Keys | None, str]:
            try:
                entry.read()
            except InputError:
                return None, read_text(entry.path)
            text = text_of_copy(entry) if copy else entry.text()
            # What stands above a bundled profile speaks of its figures, which the copy is made to change.
            text = text.removeprefix(opening_comments(text) if entry.bundled else "")
            return parse_profile(text, entry.name).as_written(), text

        def on_read(content: tuple[Keys | None, str]) -> None:
            opened = [
                editor
                for editor in self.window.findChildren(Editor)
                if editor.own == entry and editor.isVisible()
            ]
            if copy:
                self.bring_up(
                    Editor(
                        self.model, free_name(f"{entry.name}-copy", self.model.names(entry.role)), *content
                    )
                )
            else:
                self.bring_up(opened[0] if opened else Editor(self.model, entry.name, *content, own=entry))

        self.window.background.run(read, on_read, lambda error: tell(str(error)))

    def use(self, item: Item, asker: QWidget, bar: MessageBar) -> None:
        """In the setup of the main window. A passive part is added to the path."""
        role, session = item.entry.role, self.window.session

        def take(named: str) -> None:
            change: dict[str, Any] = (
                {"cables": (*session.choices.cables, named)} if role == "cable" else {role: named}
            )
            session.choose(**change)
            bar.inform(
                f"'{named}' is added to the path." if role == "cable" else f"'{named}' is the {role} now."
            )

        def check(variant: str) -> None:
            named = f"{item.entry.name}@{variant}" if variant else item.entry.name
            self._run(lambda: check_component(role, named), lambda _: take(named), bar)

        if role == "setup":
            self.use_setup(str(item.entry.path), bar)
        else:
            _ask_variant(item, asker, check, tables_too=True)

    def use_setup(self, named: str, bar: MessageBar) -> None:
        def on_read(choices: SetupProfile) -> None:
            self.window.session.choose_all(choices)
            bar.inform(f"The setup '{Path(named).stem}' is in use.")

        def read() -> SetupProfile:
            build_setup(choices := read_setup(named))  # the present setup gives way only to one that works
            return choices

        self._run(read, on_read, bar)

    def export(self, item: Item, ending: str, asker: QWidget, bar: MessageBar) -> None:
        entry = item.entry

        def write(variant: str, path: Path) -> None:
            def job() -> None:
                exporting.export(Found(entry.name, entry.read(), variant, path=entry.path), path)

            self._run(job, lambda _: bar.inform(f"Saved {path}"), bar)

        def choose(variant: str) -> None:
            choose_file(asker, "Export a profile", partial(write, variant), f"{entry.name}.{ending}")

        if ending == "csv":
            _ask_variant(item, asker, choose, tables_too=False)
        else:
            choose("")

    def save_setup(self, name: str = "", problem: str = "") -> None:
        window, choices = self.window, self.window.session.choices

        def save(name: str) -> None:
            self.model.save(
                window,
                name,
                lambda: as_toml(for_saving(choices)),
                lambda: None,
                partial(self.save_setup, name),
            )

        if self._setup_is_sound():
            question = problem or "Save the chain, limit, distance and analyzer settings under the name:"
            ask_text(window, question, save, name)

    def export_setup(self, path: Path) -> None:
        choices, bar = self.window.session.choices, self.window.messages
        if self._setup_is_sound():
            self._run(
                lambda: write_atomically(path, snapshot(build_setup(for_saving(choices))).encode("utf-8")),
                lambda _: bar.inform(f"Saved {path}, with copies of all its profiles."),
                bar,
            )

    def _setup_is_sound(self) -> bool:
        """What the panel refused is not among the choices, and would be left out unseen."""
        if fault := next(iter(self.window.session.faults.values()), ""):
            self.window.messages.warn(f"Mend the setup first. {fault}")
        return not fault

    def holds_up_leaving(self) -> bool:
        """Whether there are unsaved edits. If so, it asks, and closes the window once they are given up."""
        dialogs: list[QDialog] = [*self.window.findChildren(Editor), *self.window.findChildren(Importer)]
        unsaved = [dialog for dialog in dialogs if dialog.isVisible() and dialog.isWindowModified()]

        def leave() -> None:
            for dialog in unsaved:
                dialog.done(0)
            self.window.close()

        if unsaved:
            self.bring_up(unsaved[0])
            ask(unsaved[0], "A profile has changes that are not saved.", {"Discard them and quit": leave})
        return bool(unsaved)

    def _run(self, job: Callable[[], Any], on_done: Callable[[Any], object], bar: MessageBar) -> None:
        self.window.background.run(job, on_done, lambda error: bar.warn(str(error)))


def _ask_variant(item: Item, asker: QWidget, then: Callable[[str], object], tables_too: bool) -> None:
    """What must follow the @ of its name, if anything."""
    profile = item.profile
    if isinstance(profile, AntennaProfile) and len(profile.table) > 1 and tables_too:
        labels = [table.label for table in profile.table]
        ask_text(asker, "It has several tables. Which fits your measurement?", then, choices=labels)
    elif isinstance(profile, PartProfile) and profile.coax and not profile.coax.length:
        ask_text(asker, "How long is the cable? Give a unit, as in 5 m or 20 ft.", then)
    elif isinstance(profile, LimitProfile) and profile.needs_fundamental:
        ask_text(asker, f"What is the fundamental? Give a unit, as in {profile.example_fundamental}.", then)
    else:
        then("")
