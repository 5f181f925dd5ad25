"""The page that measures a transmitter, and shows each figure of the run with its plot."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPushButton,
    QSplitter,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QWidget,
)

from fieldsweep.engine.chain.duty_cycle import takes_duty_cycle
from fieldsweep.engine.readings.run_list import Run
from fieldsweep.engine.readings.scan import Scan
from fieldsweep.engine.readings.setup_changes import measured_with
from fieldsweep.engine.transmitter.figures import ChannelFigures, factor_db
from fieldsweep.engine.units.quantities import format_frequency
from fieldsweep.engine.verdict.result import Result
from fieldsweep.errors import InputError
from fieldsweep.gui.session import Session
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Note, plain_tip
from fieldsweep.gui.widgets.layout import column, holding, row
from fieldsweep.measure.live.worker import Phase
from fieldsweep.measure.scan.sweeper import Sweeper
from fieldsweep.measure.transmitter.procedure import TransmitterPlan, TransmitterProcedure, follows_by_itself
from fieldsweep.plot.picture import notices_html
from fieldsweep.plot.theme import THEMES, Theme
from fieldsweep.plot.transmitter import FigureView, state_colour
from fieldsweep.report import transmitter as tables
from fieldsweep.report.words import decibels

_JOB = "TRANSMITTER"
_COLUMNS = (0, 1, 2)  # of a figure's row. The others are said under the plot
_MARKS = {"pass": "✓ ", "fail": "✕ ", "withheld": "? "}
_HINT = (
    "Put the radio into a test mode on one channel, give its frequency, and press Measure. "
    "For a conducted measurement, choose the antenna “none”, and add your attenuator to the path."
)


class TransmitterPage(QWidget):
    _call_in_gui_thread = Signal(object)

    def __init__(self, services: Services, session: Session) -> None:
        super().__init__()
        self._services, self._session = services, session
        self._shown: tuple[Result | None, Theme] | None = None
        self._proposed = ""
        self.frequency = _field(
            "Frequency", "such as 2440 MHz", "One channel, or several with ; between them", 16
        )
        self.span = _field("Span", "auto", "Take the strongest signal in this span, and ignore others", 8)
        self.radio_gain = _field("Radio's gain", "dBi", "The gain of the radio's own antenna", 6)
        self.one_channel = QCheckBox("One channel")
        self.one_channel.setToolTip("Do not ask for the other channels that the rule needs")
        self.measure, self.use_duty_cycle = QPushButton("Measure"), QPushButton()
        self.use_duty_cycle.setToolTip("Put it into the setup, where it raises the average limits (15.35(c))")
        self.channels = QTabBar(drawBase=False, expanding=False)
        self.table = QTableWidget(0, len(_COLUMNS))
        self.plot, self.remark = FigureView(self._theme), Note(_HINT)
        self.notices = QTextBrowser(openLinks=False)
        self._lay_out()
        self.measure.clicked.connect(self.start)
        self.frequency.returnPressed.connect(self.start)
        self.use_duty_cycle.clicked.connect(self._use_duty_cycle)
        self.channels.currentChanged.connect(self._show_channel)
        self.table.itemSelectionChanged.connect(self._show_figure)
        self._call_in_gui_thread.connect(lambda do: do(), Qt.ConnectionType.QueuedConnection)
        session.changed.connect(self._show_session)
        services.preferences.changed.connect(self._show_session)
        self._show_session()

    def _lay_out(self) -> None:
        table = self.table
        table.setAccessibleName("Figures")
        table.setHorizontalHeaderLabels([tables.HEADINGS[at] for at in _COLUMNS])
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setStretchLastSection(True)
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setShowGrid(False)
        self.notices.setAccessibleName("Reasons and warnings")
        self.notices.setFixedHeight(5 * self.fontMetrics().height() + 12)
        fields = [
            each
            for field in (self.frequency, self.span, self.radio_gain)
            for each in (QLabel(field.accessibleName()), field)
        ]
        none = (0, 0, 0, 0)
        split = QSplitter(childrenCollapsible=False)
        split.addWidget(holding(column(self.channels, table, grow=table, margins=none)))
        split.addWidget(
            holding(column(self.plot, self.remark, self.use_duty_cycle, grow=self.plot, margins=none))
        )
        split.setSizes([500, 500])
        controls = row(*fields, self.one_channel, self.measure, None)
        self.setLayout(column(controls, split, self.notices, grow=split, margins=(8, 6, 8, 2)))

    @property
    def _theme(self) -> Theme:
        return THEMES[self._services.preferences.now.theme]

    @property
    def _result(self) -> Result | None:
        traces = self._session.traces
        return traces.judged if traces and traces.judged.transmitter and not traces.stale else None

    @property
    def _channel(self) -> ChannelFigures | None:
        figures = self._result.transmitter if self._result else None
        channels = sorted(figures.channels, key=lambda each: each.frequency_hz) if figures else []
        return (
            channels[self.channels.currentIndex()]
            if 0 <= self.channels.currentIndex() < len(channels)
            else None
        )

    def start(self) -> None:
        session, setup, acquisition = self._session, self._session.setup, self._session.acquisition
        if acquisition is None or not self.measure.isEnabled():
            return
        frequencies = [each for each in self.frequency.text().split(";") if each.strip()]
        span, gain = (each.text().strip() or None for each in (self.span, self.radio_gain))
        try:
            plan = TransmitterPlan.parsed(setup, frequencies, span, gain)
        except InputError as error:
            self._services.messages.warn(str(error))
            return
        plan = replace(
            plan,
            attenuation_db=setup.request.attenuation_db if setup.request else None,
            guided=not self.one_channel.isChecked(),
            switches_simulator=follows_by_itself(acquisition.connection.address),
        )
        show, newest = self._run_display(), list[Scan]()

        def on_update(scan: Scan) -> None:
            newest[:] = [replace(scan, steps=measured_with(scan.steps, setup))]
            if (
                channel := scan.steps[-1].channel
            ) and channel.finished:  # judging is too slow for each capture
                show(newest.pop())

        def job(sweeper: Sweeper) -> None:
            try:
                TransmitterProcedure(sweeper, plan, setup, on_update).measure()
            finally:
                if newest:
                    show(newest[0])

        self._services.messages.withdraw()
        session.show_run(None)  # hide the old verdict
        acquisition.start(job, _JOB)
        session.refresh()

    def _run_display(self) -> Callable[[Scan], None]:
        """A callback, for the analyzer's thread, that puts the readings into one new run."""
        session, project, number = self._session, self._session.projects_opened, 0

        def show(scan: Scan) -> None:
            nonlocal number
            if session.projects_opened != project:
                return
            if number:
                session.change_run(number, whole=scan)
            else:
                count = sum(bool(run.whole.steps[0].channel) for run in session.project.runs)
                number = session.add_run(Run(f"Transmitter {count + 1}", scan), "shown", measured=True)

        return lambda scan: self._call_in_gui_thread.emit(partial(show, scan))

    def _use_duty_cycle(self) -> None:
        if (
            self._result
            and self._result.transmitter
            and (share := self._result.transmitter.duty_cycle_for_scan)
        ):
            self._session.choose(duty_cycle=f"{100 * share:.3g} %")

    def _show_session(self) -> None:
        session, status, result = self._session, self._session.status, self._result
        self.measure.setEnabled(status.phase == Phase.CONNECTED and not status.busy and not session.faults)
        fundamental_hz = session.setup.limit.fundamental_hz if session.setup.limit else None
        if fundamental_hz and self.frequency.text() == self._proposed != format_frequency(fundamental_hz, 9):
            self._proposed = format_frequency(fundamental_hz, 9)
            self.frequency.setText(self._proposed)
        figures = result.transmitter if result else None
        share = figures.duty_cycle_for_scan if figures else None
        self.use_duty_cycle.setVisible(
            share is not None and share < 1 and takes_duty_cycle(session.setup.limit)
        )
        if share:
            in_use = abs((session.setup.duty_cycle or 0.0) - share) < 1e-9
            factor = f"{100 * share:.3g} % ({decibels(factor_db(share))} dB)"
            self.use_duty_cycle.setText(
                f"Scans use {factor}" if in_use else f"Use the duty cycle {factor} for scans"
            )
            self.use_duty_cycle.setEnabled(not in_use and not status.busy)
        if self._shown and self._shown[0] is result and self._shown[1] is self._theme:
            return
        self._shown = result, self._theme
        self.notices.setHtml(notices_html(result, self._theme) if result else "")
        self._show_channels(sorted(figures.channels, key=lambda each: each.frequency_hz) if figures else [])

    def _show_channels(self, channels: list[ChannelFigures]) -> None:
        """The one with the worst figure is in front."""
        self.channels.blockSignals(True)
        while self.channels.count():
            self.channels.removeTab(0)
        for channel in channels:
            states = {figure.state for figure in channel.figures}
            mark = next((_MARKS[state] for state in ("fail", "withheld") if state in states), "")
            self.channels.addTab(mark + tables.channel_name(channel))
        ranks = [max(figure.severity[0] for figure in channel.figures) for channel in channels]
        self.channels.setCurrentIndex(ranks.index(max(ranks)) if ranks else -1)
        self.channels.blockSignals(False)
        self._show_channel()

    def _show_channel(self) -> None:
        figures, chosen = tables.listed(self._channel) if self._channel else [], self.table.currentRow()
        self.table.setRowCount(len(figures))
        for number, figure in enumerate(figures):
            cells = tables.row_of(figure)
            cells[0] = _MARKS.get(figure.state or "", "") + figure.name
            for place, at in enumerate(_COLUMNS):
                item = QTableWidgetItem(cells[at])
                item.setToolTip(plain_tip(tables.remark_on(figure)))
                if figure.state:
                    item.setForeground(QColor(state_colour(figure, self._theme)))
                self.table.setItem(number, place, item)
        columns = range(self.table.columnCount())
        self.table.setMinimumWidth(
            sum(map(self.table.sizeHintForColumn, columns)) + self.fontMetrics().height()
        )
        if figures and not 0 <= chosen < len(figures):
            self.table.selectRow(max(range(len(figures)), key=lambda at: figures[at].severity[0]))
        self._show_figure()

    def _show_figure(self) -> None:
        figures, chosen = tables.listed(self._channel) if self._channel else [], self.table.currentRow()
        figure = figures[chosen] if 0 <= chosen < len(figures) else None
        self.plot.show_figure(figure, self._theme)
        if figure is None:
            self.remark.setText(_HINT)
            return
        _, _, _, margin, clause, _ = tables.row_of(figure)
        ruled = f"{clause}: margin {margin}." if margin else f"{clause}." * bool(clause)
        self.remark.setText(
            " ".join(filter(None, [ruled, tables.remark_on(figure), tables.caption_of(figure)]))
        )


def _field(name: str, placeholder: str, tip: str, letters: int) -> QLineEdit:
    field = QLineEdit(placeholderText=placeholder)
    field.setToolTip(tip)
    field.setAccessibleName(name)
    field.setFixedWidth((letters + 2) * field.fontMetrics().horizontalAdvance("0"))
    return field
