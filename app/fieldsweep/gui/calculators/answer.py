"""The answer, its working and, for a band, its plot."""

from html import escape

from PySide6.QtCore import QMimeData, Qt
from PySide6.QtWidgets import QApplication, QLabel, QSizePolicy, QTextBrowser, QWidget

from fieldsweep.engine.calculators.working import Calculation
from fieldsweep.gui.widgets.layout import column
from fieldsweep.plot.power import PowerPlot
from fieldsweep.plot.theme import DAYLIGHT, Theme


class AnswerPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.calculation: Calculation | None = None  # None while the inputs have no answer
        self.answer = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.answer.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.answer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        font = self.answer.font()
        font.setPointSizeF(1.25 * font.pointSizeF())
        font.setBold(True)
        self.answer.setFont(font)
        self.answer.setMinimumHeight(2 * self.answer.fontMetrics().lineSpacing())  # so typing moves nothing
        self.plot = PowerPlot()
        self.plot.setFixedHeight(13 * self.fontMetrics().height())
        self.plot.hide()
        self.working = QTextBrowser()
        self.working.setAccessibleName("Working")
        self.setLayout(column(self.answer, self.plot, self.working, grow=self.working, margins=(0, 0, 0, 0)))

    def show_calculation(self, calculation: Calculation, theme: Theme) -> None:
        self.calculation = calculation
        self._say(calculation.answer, theme.text)
        scrolled = self.working.verticalScrollBar().value()
        self.working.setHtml(_html(calculation, theme))
        self.working.verticalScrollBar().setValue(scrolled)
        self.plot.setVisible(calculation.curve is not None)
        if calculation.curve:
            self.plot.show_band(calculation, theme)

    def show_problem(self, message: str, theme: Theme) -> None:
        """Also clear the last working, which no longer matches the inputs."""
        self.calculation = None
        self._say(f"⚠ {message}", theme.warning)
        self.working.clear()
        self.plot.hide()

    def copy(self) -> None:
        """As text, and as a table for a word processor."""
        if self.calculation is not None:
            content = QMimeData()
            content.setText(str(self.calculation))
            content.setHtml(
                f"{_html(self.calculation, DAYLIGHT)}<p><b>{escape(self.calculation.answer)}</b></p>"
            )
            QApplication.clipboard().setMimeData(content)

    def _say(self, text: str, colour: str) -> None:
        self.answer.setText(text)
        self.answer.setStyleSheet(f"color: {colour}")


def _html(calculation: Calculation, theme: Theme) -> str:
    warnings = "".join(
        f'<div><b style="color: {theme.warning}">Warning:</b> {escape(notice.message)}</div>'
        for notice in calculation.warnings
    )
    rows = "".join(
        f'<tr><td style="color: {theme.faint}; white-space: nowrap">{escape(step.label)}</td>'
        f'<td style="padding: 2px 10px">{escape(step.sum)}</td>'
        f'<td style="white-space: nowrap">= <b>{escape(step.result)}</b></td></tr>'
        for step in calculation.steps
    )
    return f'{warnings}<table cellspacing="0" cellpadding="2" style="margin-top: 4px">{rows}</table>'
