"""Beside the spectrum: the list of runs. A click shows a run, and a tick overlays it."""

from functools import partial
from html import escape

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QIcon, QPalette, QPixmap
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from fieldsweep.engine.verdict.comparison import JudgedRun
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.gui.session import Session
from fieldsweep.gui.spectrum.commands.runs import RunCommands
from fieldsweep.gui.widgets.layout import column, row
from fieldsweep.measure.live.worker import Phase
from fieldsweep.plot.runs import colour_of
from fieldsweep.plot.theme import DARK, Theme
from fieldsweep.report import run_tables

_NUMBER = Qt.ItemDataRole.UserRole
_NAME, _TIME, _VERDICT, _MARGIN = range(4)
_WIDTH_DIGITS = 44
_LIVE = 0  # in place of a run's number


class _TickBoxEdges(QStyledItemDelegate):
    """Fusion outlines a tick box in a darker shade of the window, which a dark window does not have."""

    theme = DARK

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        palette = QPalette(option.palette)
        palette.setColor(QPalette.ColorRole.Window, QColor(self.theme.tick_box_edge))
        option.palette = palette


class RunsPane(QWidget):
    live_wanted = Signal()

    def __init__(self, session: Session, commands: RunCommands) -> None:
        super().__init__()
        self._session, self._commands = session, commands
        self._theme = DARK
        self._listed: object = None
        self._rows: list[object] = []
        self.tree = tree = QTreeWidget()
        tree.setRootIsDecorated(False)
        tree.setItemsExpandable(False)
        self._cells = _TickBoxEdges(tree)
        tree.setItemDelegate(self._cells)
        tree.setAccessibleName("Runs")
        tree.setHeaderLabels(["Run", "Time", "Verdict", "Margin"])
        tree.setAllColumnsShowFocus(True)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header = tree.header()
        header.setStretchLastSection(False)
        header.setSectionsMovable(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        header.setToolTip(
            "Click a run to show it. Tick runs to overlay them. The margin is the worst, in dB."
        )
        tree.itemChanged.connect(self._on_ticked)
        tree.itemClicked.connect(self._on_clicked)
        tree.itemActivated.connect(self._on_clicked)
        tree.itemDoubleClicked.connect(self._on_double_clicked)
        tree.customContextMenuRequested.connect(self._show_menu)
        self._ticked = False  # the click that follows a tick does not show the run

        self.buttons = {
            text: _button(action, text)
            for text, action in (
                ("Name…", commands.edit),
                ("Baseline", commands.baseline),
                ("Steps", commands.steps_apart),
                ("Add file…", commands.add),
                ("Remove…", commands.remove),
            )
        }
        buttons = row(*self.buttons.values(), None)
        buttons.setSpacing(2)
        self.setLayout(column(tree, buttons, grow=tree, margins=(0, 0, 0, 2)))
        session.changed.connect(self._show_runs)
        self.hide()

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH_DIGITS * self.fontMetrics().horizontalAdvance("0"), 0)

    def set_theme(self, theme: Theme) -> None:
        self._theme = self._cells.theme = theme
        self._show_runs()

    def item_of(self, name: str) -> QTreeWidgetItem:
        return self.tree.findItems(name, Qt.MatchFlag.MatchExactly)[0]

    def _show_runs(self) -> None:
        session = self._session
        connected, busy = session.status.phase != Phase.CLOSED, session.status.busy
        listed = session.judged_runs, session.project.runs, self._theme, connected, busy, bool(session.faults)
        if listed == self._listed:
            return
        self._listed = listed
        runs = session.project.runs
        self.setVisible(bool(runs))
        rows: list[object] = [
            (self._texts(each), each.run.overlaid, each.run.number) for each in session.judged_runs
        ]
        rows.append((self._theme, connected, runs.shown, runs.ambient, runs.baseline))
        if rows != self._rows:
            self._rows = rows
            self._fill(connected)

    def _texts(self, run: JudgedRun) -> list[str]:
        """Its four cells, and the line under them."""
        session, runs = self._session, self._session.project.runs
        verdict, margin = run_tables.verdict_word(run).capitalize(), run_tables.worst_margin(run)
        if session.faults:  # it was judged by the last setup that worked
            verdict, margin = "Not judged", ""
        elif session.status.busy and run.run.number == runs.shown and run.run.whole.remaining:
            verdict, margin = "Measuring", ""
        remarks = [
            "⚠ Other setup" if run.caveat and run.result else "",
            "⚠ Earlier fails not covered" if run.not_covered else "",
            "Baseline" if run.is_baseline else "",
            "Not in use" if run.is_ambient and run.run.number != runs.ambient else "",
            run.run.note,
        ]
        return [run.name, run_tables.measured_at(run), verdict, margin, " · ".join(filter(None, remarks))]

    def _fill(self, connected: bool) -> None:
        tree, shown = self.tree, self._session.project.runs.shown or _LIVE
        scrolled = tree.verticalScrollBar().value()
        tree.blockSignals(True)
        tree.clear()
        items = {each.run.number: self._add_run(each) for each in self._session.judged_runs}
        if connected:
            items[_LIVE] = QTreeWidgetItem(tree, ["Live view"])
            items[_LIVE].setData(_NAME, _NUMBER, _LIVE)
        tree.expandAll()
        tree.doItemsLayout()
        tree.verticalScrollBar().setValue(scrolled)
        if shown in items:
            tree.setCurrentItem(items[shown])
        tree.blockSignals(False)

    def _add_run(self, run: JudgedRun) -> QTreeWidgetItem:
        theme, (*cells, remark) = self._theme, self._texts(run)
        item = QTreeWidgetItem(self.tree, cells)
        item.setData(_NAME, _NUMBER, run.run.number)
        item.setCheckState(_NAME, Qt.CheckState.Checked if run.run.overlaid else Qt.CheckState.Unchecked)
        swatch = QPixmap(6, 14)
        is_shown = run.run.number == self._session.project.runs.shown
        swatch.fill(QColor(theme.live if is_shown else colour_of(run, theme)))
        icon = QIcon(swatch)
        icon.addPixmap(swatch, QIcon.Mode.Selected)  # or the selection would tint it
        item.setIcon(_NAME, icon)
        item.setTextAlignment(_MARGIN, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        colours = {Verdict.PASS: theme.warning, Verdict.FAIL: theme.bad, Verdict.INCONCLUSIVE: theme.warning}
        colour, cautions = (
            theme.faint,
            [*filter(None, [run.caveat]), *(each.message for each in run.not_covered)],
        )
        if run.verdict and cells[_VERDICT].upper() == run_tables.verdict_word(run):
            colour = theme.good if run_tables.is_clear_pass(run) else colours[run.verdict]
        reasons = [each.message for each in run.result.reasons[:1]] if run.result and run.verdict else []
        reasons += [run.result.outlook.sentence] if run.result and run.result.outlook else []
        lines = [run.name, run_tables.measured_at(run, with_date=True), run.run.note, *cautions, *reasons]
        tip = "".join(f"<div>{escape(line)}</div>" for line in lines if line)
        for place in range(len(cells)):
            item.setToolTip(place, tip)
        for place in (_VERDICT, _MARGIN):
            item.setForeground(place, QColor(colour))
        if remark:
            under = QTreeWidgetItem(item, [remark])
            under.setFirstColumnSpanned(True)
            under.setFlags(Qt.ItemFlag.ItemIsEnabled)
            under.setForeground(_NAME, QColor(theme.warning if cautions else theme.faint))
            under.setToolTip(_NAME, tip)
        return item

    def _on_ticked(self, item: QTreeWidgetItem) -> None:
        on, self._ticked = item.checkState(_NAME) == Qt.CheckState.Checked, True
        # Later, because the change fills the list again, and Qt is still using this item.
        QTimer.singleShot(0, self, partial(self._overlay, _number(item), on))

    def _overlay(self, number: int, on: bool) -> None:
        self._ticked, self._listed, self._rows = False, None, []
        self._session.change_run(number, overlaid=on)

    def _on_clicked(self, item: QTreeWidgetItem) -> None:
        if not self._ticked:
            QTimer.singleShot(0, self, partial(self._show, _number(item)))

    def _on_double_clicked(self, item: QTreeWidgetItem) -> None:
        if _number(item) != _LIVE:
            self._commands.ask_for_name(_number(item))

    def _show(self, number: int) -> None:
        if number == (self._session.project.runs.shown or _LIVE):
            return
        self._listed, self._rows = None, []  # so that the selection goes back if the run cannot be shown now
        if number != _LIVE:
            self._session.show_run(number)
        elif not self._session.status.busy:
            self.live_wanted.emit()
        self._show_runs()

    def _show_menu(self, at: QPoint) -> None:
        if item := self.tree.itemAt(at):
            self._show(_number(item))
        self._commands.menu.popup(self.tree.viewport().mapToGlobal(at))


def _number(item: QTreeWidgetItem) -> int:
    return int((item.parent() or item).data(_NAME, _NUMBER))


def _button(action: QAction, text: str) -> QToolButton:
    action.setIconText(text)
    button = QToolButton()
    button.setDefaultAction(action)
    return button
