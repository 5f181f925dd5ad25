"""The calculators beside a running measurement: a list of them, the inputs of one, and its working."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QListWidget, QPushButton, QStackedWidget

from fieldsweep import calc
from fieldsweep.engine.calculators.forms import FORMS
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.findings import Notice
from fieldsweep.errors import InputError
from fieldsweep.files.profiles import library
from fieldsweep.gui.calculators import start
from fieldsweep.gui.calculators.answer import AnswerPane
from fieldsweep.gui.calculators.inputs import CalculatorInputs
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell import file_dialogs
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.layout import row
from fieldsweep.plot.theme import THEMES

_SIZE = QSize(1180, 620)
_SIMULATED = Notice("simulated", "The level is simulated, not measured.")


class Calculators(QDialog):
    def __init__(self, services: Services, session: Session) -> None:
        super().__init__(services.parent)
        self._services, self._session = services, session
        self._started_from: Setup | None = None
        self._loaded: start.Loaded = {}
        self._simulated: set[str] = set()  # the starting levels, if they came from a simulator
        self._running = False
        self._outdated = False  # the inputs have changed since the last calculation began
        self._soon = QTimer(self, singleShot=True, interval=0)  # one calculation for many changes at once
        self._soon.timeout.connect(self._calculate)

        self.pages = [CalculatorInputs(form) for form in FORMS]
        self.titles = QListWidget()
        self.titles.setAccessibleName("Calculator")
        self.titles.addItems([form.title for form in FORMS])
        self._stack = QStackedWidget()
        for page in self.pages:
            self._stack.addWidget(page)
            page.edited.connect(self._on_edited)
            page.file_wanted.connect(partial(file_dialogs.choose_component, self, self._services.background))
        self.answer_pane = AnswerPane()
        self.restart = QPushButton("From the &setup", autoDefault=False)
        self.restart.setToolTip("Fill the fields from the present setup and its worst peak")
        self.copy = QPushButton("&Copy the calculation", autoDefault=False)
        self._lay_out()

        self.titles.currentRowChanged.connect(self._stack.setCurrentIndex)
        self.titles.currentRowChanged.connect(self._on_edited)
        self.restart.clicked.connect(self._start_from_setup)
        self.copy.clicked.connect(self.answer_pane.copy)
        services.preferences.changed.connect(self._on_edited)  # the theme
        self.titles.setCurrentRow(0)

    def _lay_out(self) -> None:
        self.setWindowTitle("Calculators")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.titles.setSpacing(3)
        self.titles.setFixedWidth(self.titles.sizeHintForColumn(0) + 3 * digit_px)
        self._stack.setFixedWidth(48 * digit_px)
        grid = QGridLayout(self)
        for column, widget in enumerate([self.titles, self._stack, self.answer_pane]):
            grid.addWidget(widget, 0, column)
        grid.addLayout(row(self.restart, None, self.copy), 1, 0, 1, 3)
        grid.setColumnStretch(2, 1)
        grid.setRowStretch(0, 1)
        self.resize(_SIZE.boundedTo(self.screen().availableSize()))

    @property
    def page(self) -> CalculatorInputs:
        return self.pages[self._stack.currentIndex()]

    @property
    def busy(self) -> bool:
        return self._running or self._outdated

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if event.spontaneous():  # back from being minimized
            return
        if self._session.setup is not self._started_from:
            self._start_from_setup()
        self._services.background.run(library.titles, self._offer)

    def _offer(self, titles: library.Titles) -> None:
        for page in self.pages:
            page.offer(titles)

    def _start_from_setup(self) -> None:
        setup, traces = self._session.setup, self._session.traces
        result = traces.judged if traces and not traces.stale else None
        self._started_from, self._loaded = setup, start.loaded(setup)
        texts = start.texts(setup, result)
        for page in self.pages:
            page.fill(texts[page.form.name])
        self._simulated = set(start.levels(result).values()) if result and result.sweep.simulated else set()
        self._on_edited()

    def _on_edited(self) -> None:
        self._outdated = True
        self._soon.start()

    def _calculate(self) -> None:
        """Off the window's thread, since a name may be a file. Fast typing queues no more than one."""
        if self._running:
            return
        self._outdated = False
        try:
            job = partial(getattr(calc, self.page.form.name), **self.page.arguments(self._loaded))
        except InputError as error:
            self._show(error)
        else:
            self._running = True
            self._services.background.run(job, self._show, self._show)

    def _show(self, outcome: calc.Calculation | Exception) -> None:
        self._running = False
        if self._outdated:
            self._soon.start()
            return
        theme = THEMES[self._services.preferences.now.theme]
        if isinstance(outcome, Exception):
            self.answer_pane.show_problem(str(outcome), theme)
        else:
            if any(edit.text() in self._simulated for edit in self.page.edits.values()):
                outcome = replace(outcome, warnings=(_SIMULATED, *outcome.warnings))
            self.answer_pane.show_calculation(outcome, theme)
        self.copy.setEnabled(self.answer_pane.calculation is not None)
