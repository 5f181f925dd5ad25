"""The uncertainty budget of the present setup as a table, whose edits are saved as a site."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
)

from fieldsweep.engine.chain.site import SITE_KINDS
from fieldsweep.engine.outlook.budget import ENOUGH_HEIGHTS
from fieldsweep.errors import InputError
from fieldsweep.files.library.editing import free_name, name_from
from fieldsweep.files.library.sites import DEFAULT, site_text, with_terms
from fieldsweep.gui.library.model import ProfileModel
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Choice, Note
from fieldsweep.gui.widgets.layout import Button, column, dialog_buttons
from fieldsweep.report import site_words

_HALF_WIDTH = 1  # the column that can be edited
_HEIGHTS = (*map(str, range(1, ENOUGH_HEIGHTS)), f"{ENOUGH_HEIGHTS} or more")
_HINT = "Type over a half-width, or clear it for the default. The budget changes the outlook, and no verdict."


class BudgetDialog(QDialog):
    def __init__(self, services: Services, session: Session, model: ProfileModel) -> None:
        super().__init__(services.parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._model = session, model
        self._setup, site = session.setup, session.setup.site
        self._refused = False
        self.kind = Choice("Kind of site", SITE_KINDS, editable=False)
        self.kind.set_value(site.kind)
        self.heights = Choice("Heights scanned", _HEIGHTS, editable=False)
        steps = session.traces.judged.evidence if session.traces else ()
        heights = len({each.step.position.height_m for each in steps if not each.step.explored})
        self.heights.set_value(_HEIGHTS[min(max(heights, 1), ENOUGH_HEIGHTS) - 1])
        self.heights.setToolTip("A room's reflections average out over several heights. This is not saved.")
        self.table = QTableWidget(0, len(site_words.TERM_HEADINGS))
        self.totals = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        own = free_name(f"my-{site.kind}", model.names("site"))
        self.name = QLineEdit(own if site.name == site.kind else name_from(site.name.removesuffix(".toml")))
        self.buttons = dialog_buttons(self, Button.Save | Button.Close, self.save)
        self._lay_out()
        self.kind.entered.connect(self._on_kind)
        self.heights.entered.connect(self._show)
        self.table.itemChanged.connect(self._on_edited)
        self._show()

    def _lay_out(self) -> None:
        self.setWindowTitle("Uncertainty budget")
        self.table.setAccessibleName("Budget")
        self.table.setHorizontalHeaderLabels(site_words.TERM_HEADINGS)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.buttons.button(Button.Save).setText("&Save and use")
        top, bottom = QFormLayout(), QFormLayout()
        top.addRow("&Kind of site", self.kind)
        top.addRow("&Heights scanned", self.heights)
        bottom.addRow("Site's &name", self.name)
        self.setLayout(
            column(top, self.table, self.totals, Note(_HINT), bottom, self.buttons, grow=self.table)
        )
        self.resize(720, 480)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter ends a cell, and must not save
            super().keyPressEvent(event)

    def save(self) -> None:
        self.name.setFocus()  # a cell commits its text only when it loses the focus
        name, site = self.name.text().strip(), self._setup.site

        def use() -> None:
            self._session.choose(site=name)
            self.accept()

        if not self._refused:
            self._model.save(self, name, lambda: site_text(site), use, self.totals.setText)
        self._refused = False

    def _on_kind(self) -> None:
        site, kind = self._setup.site, SITE_KINDS[self.kind.currentIndex()]
        name = kind if site.name == site.kind else site.name
        self._setup = replace(self._setup, site=replace(site, name=name, kind=kind))
        self._show()

    def _on_edited(self, item: QTableWidgetItem) -> None:
        term, problem = self.table.item(item.row(), 0), ""
        assert term
        try:
            site = with_terms(self._setup.site, {term.text(): item.text().strip() or DEFAULT})
            self._setup = replace(self._setup, site=site)
        except InputError as error:
            problem = str(error)
        self._show()
        self._refused = bool(problem)
        if problem:
            self.totals.setText(problem)

    def _show(self) -> None:
        heights = self.heights.currentIndex() + 1
        rows = site_words.term_rows(self._setup, heights)
        self.table.blockSignals(True)
        self.table.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            for place, text in enumerate(cells):
                if (item := self.table.item(row, place)) is None:
                    self.table.setItem(row, place, item := QTableWidgetItem())
                item.setText(text)
                if place != _HALF_WIDTH:
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                if place:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        self.table.blockSignals(False)
        self.totals.setText(" ".join(site_words.budget_totals(self._setup, heights)))
