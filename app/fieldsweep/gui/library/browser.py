"""The library window: every profile by kind, the plot of one, and what can be done with it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QShowEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QLabel,
    QLineEdit,
    QMainWindow,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
)

from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.components import ComponentProfile
from fieldsweep.files.profiles.library import Entry, Role
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.gui.library.actions import NEW, LibraryActions
from fieldsweep.gui.library.editor import SIZE
from fieldsweep.gui.library.model import Item
from fieldsweep.gui.library.preview import Preview, Shown, shown_of
from fieldsweep.gui.shell.file_dialogs import ask_text
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import plain_tip
from fieldsweep.gui.widgets.layout import column, holding
from fieldsweep.gui.widgets.menus import command

_GROUPS: dict[Role, str] = {
    "antenna": "Antennas and probes",
    "cable": "Cables, pads, filters and LISNs",
    "preamp": "Preamps",
    "limit": "Limits",
    "site": "Sites",
    "setup": "Setups",
}


class Browser(QMainWindow):
    def __init__(self, services: Services, actions: LibraryActions) -> None:
        super().__init__(services.parent)
        self._actions, self._model = actions, actions.model
        self._rows: dict[QTreeWidgetItem, Item] = {}
        self._wanted: Entry | None = None  # to be chosen as soon as it is listed
        self.search = QLineEdit(placeholderText="Find", clearButtonEnabled=True)
        self.search.setAccessibleName("Find")
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Profiles")
        self.heading = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.messages, self.preview = MessageBar(), Preview(services, lines=8)
        self._lay_out()
        self._add_commands()
        self.search.textChanged.connect(self._narrow)
        self.tree.currentItemChanged.connect(self._show_chosen)
        self.tree.itemActivated.connect(lambda: self.edit.trigger())
        self._model.changed.connect(self._list)
        self._model.arrived.connect(self._on_arrived)
        self._list()

    def _lay_out(self) -> None:
        self.setWindowTitle("Profile library")
        self.setAcceptDrops(True)
        self.tree.setHeaderLabels(["Name", "Source"])
        self.tree.setIndentation(12)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.setColumnWidth(1, self.fontMetrics().horizontalAdvance("bundled") + 16)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        font = self.heading.font()
        font.setBold(True)
        self.heading.setFont(font)
        split = QSplitter(childrenCollapsible=False)
        split.addWidget(holding(column(self.search, self.tree, grow=self.tree)))
        split.addWidget(holding(column(self.messages, self.heading, self.preview, grow=self.preview)))
        split.setStretchFactor(1, 1)
        split.setSizes([380, 800])
        self.setCentralWidget(split)
        self.resize(*SIZE)

    def _add_commands(self) -> None:
        actions, menu, report = self._actions, self.menuBar().addMenu("&Profile"), self.messages.warn
        self.use = command(
            menu, "&Use", self._on_chosen(lambda item: actions.use(item, self, self.messages)), "Ctrl+U"
        )
        menu.addSeparator()
        new = menu.addMenu("&New")
        for text, keys in NEW.items():
            command(new, text, partial(actions.new, keys))
        bring = [
            command(menu, "&Import a file…", partial(actions.choose_import, self), "Ctrl+I"),
            command(menu, "Import &pasted rows…", partial(actions.import_from, None), "Ctrl+Shift+V"),
        ]
        menu.addSeparator()
        edit = self._on_chosen(lambda item: actions.edit(item.entry, report))
        duplicate = self._on_chosen(lambda item: actions.edit(item.entry, report, copy=True))
        self.edit = command(menu, "&Edit…", edit, "F2")
        self.duplicate = command(menu, "&Duplicate…", duplicate, "Ctrl+D")
        self.rename = command(menu, "Rena&me…", self._on_chosen(self._ask_for_name), "Shift+F2")
        export = menu.addMenu("E&xport")
        write = partial(actions.export, parent=self, bar=self.messages)
        as_toml, as_csv = (self._on_chosen(partial(write, ending=each)) for each in ("toml", "csv"))
        self.export_toml = command(export, "As &TOML, for Fieldsweep…", as_toml)
        self.export_csv = command(export, "As &CSV, for a spreadsheet…", as_csv)
        menu.addSeparator()
        self.delete = command(
            menu, "De&lete", self._on_chosen(lambda item: self._model.delete(item.entry, report)), "Del"
        )
        self.undo = command(menu, "Und&o delete", partial(self._model.undo_delete, report), "Ctrl+Z")
        menu.addSeparator()
        command(menu, "&Find", self.search.setFocus, "Ctrl+F")
        command(menu, "&Reload the list", self._model.reload, "F5")
        command(menu, "&Close", self.close, "Ctrl+W", "Esc")

        toolbar = self.addToolBar("Profile")
        toolbar.setMovable(False)
        toolbar.toggleViewAction().setVisible(False)
        changing = [self.edit, self.duplicate, self.rename, export.menuAction()]
        for group in ([self.use], [new.menuAction(), *bring], changing, [self.delete, self.undo]):
            toolbar.addActions(group)
            toolbar.addSeparator()
        for button in toolbar.findChildren(QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setMinimumWidth(button.sizeHint().width() + 14)

    @property
    def chosen(self) -> Item | None:
        row = self.tree.currentItem()
        return self._rows.get(row) if row else None

    def choose(self, role: Role, name: str) -> None:
        for row, item in self._rows.items():
            if (item.entry.role, item.entry.name) == (role, name):
                self.tree.setCurrentItem(row)

    def _on_chosen(self, do: Callable[[Item], object]) -> Callable[[], object]:
        return lambda: self.chosen and do(self.chosen)

    def _ask_for_name(self, item: Item) -> None:
        rename = partial(self._model.rename, item.entry, report=self.messages.warn)
        ask_text(self, "Enter the new name. Your saved setups are updated too.", rename, item.entry.name)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._model.load()
        self.tree.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        for url in event.mimeData().urls():
            if url.isLocalFile():
                self._actions.import_from(Path(url.toLocalFile()))

    def _on_arrived(self, entry: Entry, news: str) -> None:
        self._wanted = entry
        self.search.clear()
        self.messages.inform(news)

    def _list(self) -> None:
        wanted, self._wanted = self._wanted or (self.chosen and self.chosen.entry), None
        groups = [self.tree.topLevelItem(at) for at in range(self.tree.topLevelItemCount())]
        folded = {group.text(0) for group in groups if group and not group.isExpanded()}
        self.tree.blockSignals(True)
        self._rows = {}
        self.tree.clear()
        for role, heading in _GROUPS.items():
            group = QTreeWidgetItem(self.tree, [heading])
            group.setFont(0, self.heading.font())
            group.setFirstColumnSpanned(True)
            own_first = sorted(self._model.items, key=lambda item: item.entry.bundled)
            for item in (item for item in own_first if item.entry.role == role):
                source = "broken" if item.profile is None else "bundled" if item.entry.bundled else "yours"
                row = QTreeWidgetItem(group, [item.entry.name, source])
                row.setToolTip(0, plain_tip(item.profile.title if item.profile else ""))
                self._rows[row] = item
            group.setExpanded(heading not in folded)
        if first := wanted or next((item.entry for item in self._rows.values()), None):
            self.choose(first.role, first.name)
        self.tree.blockSignals(False)
        self._narrow()
        self._show_chosen()

    def _narrow(self) -> None:
        words = self.search.text().lower().split()
        for row, item in self._rows.items():
            text = f"{item.entry.name} {item.profile and (item.profile.title, item.profile.kind)}".lower()
            row.setHidden(not all(word in text for word in words))

    def _show_chosen(self) -> None:
        item, gone = self.chosen, self._model.last_deleted
        readable, own = bool(item and item.profile), bool(item and not item.entry.bundled)
        for action in (self.use, self.duplicate, self.export_toml):
            action.setEnabled(readable)
        self.export_csv.setEnabled(readable and bool(item and item.entry.role not in ("setup", "site")))
        for action in (self.edit, self.rename, self.delete):
            action.setEnabled(own)
        self.undo.setEnabled(gone is not None)
        self.undo.setToolTip(plain_tip(f"Restore '{gone.name}'" if gone else "Nothing has been deleted"))
        self.heading.setText((item.profile and item.profile.title) or item.entry.name if item else "")
        if item:
            self.preview.work_out(partial(_shown, item.entry))
        else:
            self.preview.present(
                Shown(lines=("Choose a profile, or drop a calibration file here to import it.",))
            )


def _shown(entry: Entry) -> Shown:
    profile, notices = entry.read_with_notices()
    if isinstance(profile, SetupProfile):
        profile = read_setup(str(entry.path))
    place = (
        "This profile is bundled and read-only. To change it, duplicate it."
        if entry.bundled
        else str(entry.path)
    )
    return shown_of(profile, entry.name, notices, [_particulars(profile), profile.notes, place])


def _particulars(profile: Profile) -> str:
    facts: dict[str, object] = {}
    if isinstance(profile, SetupProfile):
        analyzer = profile.analyzer
        facts = {
            "Limit": " and ".join([profile.limit, *profile.other_limits]),
            "distance": profile.distance,
            "site": profile.site,
        }
        facts |= {"margin": profile.margin, "excluded": " and ".join(profile.exclude)}
        facts |= {"RBW": analyzer.rbw, "detector": analyzer.detector} if analyzer else {}
    elif isinstance(profile, ComponentProfile):
        facts = {
            "Kind": profile.kind + (", typical values" if profile.typical else ""),
            "model": profile.model,
            "serial number": profile.serial,
            "calibrated": profile.calibrated,
            "due": profile.calibration_due,
            "uncertainty": profile.uncertainty,
        }
        if isinstance(profile, AntennaProfile):
            facts |= {"impedance": profile.impedance, "size": profile.size}
    return "; ".join(f"{name}: {value}" for name, value in facts.items() if value)
