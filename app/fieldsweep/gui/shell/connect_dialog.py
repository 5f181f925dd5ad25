"""Choosing an analyzer: a recent one, one found by a search, or an address typed in."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from fieldsweep.engine.units.table import SECONDS_PER_UNIT
from fieldsweep.files.settings.preferences import RecentAnalyzer
from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons, row
from fieldsweep.gui.widgets.number_box import NumberBox
from fieldsweep.measure.connection import Connection

_STORED = Qt.ItemDataRole.UserRole
_EXAMPLES = (
    "With a baud rate: COM3@1200 or /dev/ttyUSB0@1200.\n"
    "GPIB address 18 on a Prologix adapter: prologix:COM3/18 or prologix:192.168.1.30/18."
)


def _driver_names() -> list[str]:
    from fieldsweep_drivers.connect import driver_names

    return driver_names()


def _search(lan: bool, visa: str | None) -> Sequence[tuple[str, str]]:
    from fieldsweep_drivers.transport import discovery

    return discovery.search(lan, visa)


class ConnectDialog(QDialog):
    chosen = Signal(Connection)

    def __init__(self, parent: QWidget, recent: Sequence[RecentAnalyzer]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect an analyzer")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.background = Background()  # its own, so that a slow search holds up nothing else
        self.known = QTreeWidget()
        self.known.setRootIsDecorated(False)
        self.known.setHeaderLabels(["Address", "Description"])
        self.known.setColumnWidth(0, 330)
        self.known.setAccessibleName("Recent and found analyzers")
        self.search_local = QPushButton("Search &USB and serial", autoDefault=False)
        self.search_lan = QPushButton("Search the &LAN too", autoDefault=False)
        self.search_lan.setToolTip("Sends a broadcast on your network")
        self.note = Note("Press a Search button to find analyzers.")
        self.address = QLineEdit(placeholderText="A host name, an IP address, COM3 or a VISA resource")
        self.driver, self.visa = QComboBox(), QComboBox()
        self.driver.addItem("Detect automatically", None)
        self.visa.addItem("Built in", None)
        self.visa.addItem("The installed vendor VISA", "vendor")
        self.timeout = NumberBox("timeout", 0.5, 600, 5, "s", SECONDS_PER_UNIT)
        self.problem = Note()
        self.buttons = dialog_buttons(self, Button.Cancel, self._connect)
        self.connect_button = self.buttons.addButton("Connect", QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out()

        self.finished.connect(self.background.close)
        self.address.textChanged.connect(self._show_state)
        self.timeout.changed.connect(self._show_state)
        self.known.currentItemChanged.connect(self._fill)
        self.known.itemDoubleClicked.connect(self._connect)
        self.search_local.clicked.connect(lambda: self._search(lan=False))
        self.search_lan.clicked.connect(lambda: self._search(lan=True))
        self.background.run(_driver_names, self._offer_drivers)

        self._show_state()
        for analyzer in recent:
            self._add(analyzer, "Used recently")
        if first := self.known.topLevelItem(0):
            self.known.setCurrentItem(first)
        self.address.setFocus()

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&Address", self.address)
        form.addRow("", Note(_EXAMPLES))
        form.addRow("&Driver", self.driver)
        form.addRow("&VISA", self.visa)
        form.addRow("&Timeout", self.timeout)
        form.addRow(self.problem)
        searches = row(self.search_local, self.search_lan, None)
        self.setLayout(column(self.known, searches, self.note, form, self.buttons))
        self.connect_button.setDefault(True)
        self.resize(660, 470)

    def _show_state(self) -> None:
        self.problem.setText(f"⚠ {self.timeout.problem}")
        self.problem.setVisible(bool(self.timeout.problem))
        self.connect_button.setEnabled(bool(self.address.text().strip()) and not self.timeout.problem)

    def _offer_drivers(self, names: list[str]) -> None:
        for name in names:
            _index_of(self.driver, name)

    def _add(self, analyzer: RecentAnalyzer, description: str) -> None:
        if same := self.known.findItems(analyzer.address, Qt.MatchFlag.MatchExactly):
            same[0].setText(1, description)
        else:
            QTreeWidgetItem(self.known, [analyzer.address, description]).setData(0, _STORED, analyzer)

    def _fill(self, item: QTreeWidgetItem) -> None:
        analyzer: RecentAnalyzer = item.data(0, _STORED)
        self.address.setText(analyzer.address)
        self.driver.setCurrentIndex(_index_of(self.driver, analyzer.driver))
        self.visa.setCurrentIndex(_index_of(self.visa, analyzer.visa))
        self.timeout.setValue(analyzer.timeout_s)

    def _search(self, lan: bool) -> None:
        visa = self.visa.currentData()
        self._searching(True, "Searching…")
        self.background.run(
            partial(_search, lan, visa),
            partial(self._on_found, visa),
            lambda error: self._searching(False, str(error)),
        )

    def _on_found(self, visa: str | None, found: Sequence[tuple[str, str]]) -> None:
        for address, description in found:
            self._add(RecentAnalyzer(address=address, visa=visa), description)
        nothing = "Nothing was found. Type the address, or run “fieldsweep doctor” to check USB access."
        self._searching(False, f"Found {len(found)}." if found else nothing)

    def _searching(self, busy: bool, note: str) -> None:
        self.search_local.setEnabled(not busy)
        self.search_lan.setEnabled(not busy)
        self.note.setText(note)

    def _connect(self) -> None:
        if not self.connect_button.isEnabled():  # a double click on the list comes here too
            return
        address = self.address.text().strip()
        self.chosen.emit(
            Connection(address, self.driver.currentData(), self.visa.currentData(), self.timeout.value())
        )
        self.accept()


def _index_of(box: QComboBox, value: str | None) -> int:
    """Adds the value if the list lacks it."""
    if value and box.findData(value) < 0:
        box.addItem(value, value)
    return box.findData(value) if value else 0
