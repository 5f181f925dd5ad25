"""The plot of a profile, with its problems, warnings and description."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser, QWidget
from shiboken6 import isValid

from fieldsweep.engine.findings import Notice
from fieldsweep.files.library.review import review
from fieldsweep.files.profiles.base import Profile
from fieldsweep.gui.shell.services import Services
from fieldsweep.gui.widgets.fields import Note
from fieldsweep.gui.widgets.layout import column
from fieldsweep.plot.curves import ChartView
from fieldsweep.plot.theme import THEMES
from fieldsweep.report.curves import Chart, chart_of


@dataclass(frozen=True)
class Shown:
    chart: Chart | None = None
    lines: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problem: str = ""


def shown_of(profile: Profile, name: str, notices: Sequence[Notice] = (), lines: Sequence[str] = ()) -> Shown:
    reviewed = review(profile, name)
    warnings = tuple(notice.message for notice in (*notices, *reviewed.notices))
    return Shown(chart_of(reviewed.built), (reviewed.summary, *lines), warnings)


class Preview(QWidget):
    def __init__(self, services: Services, lines: int = 7) -> None:
        super().__init__()
        self._services = services
        self._request = 0
        self.shown = Shown()
        self.plot, self.readout, self.remarks = ChartView(), Note(), QTextBrowser()
        self.readout.setWordWrap(False)
        self.remarks.setAccessibleName("Remarks")
        self.remarks.setFrameShape(QFrame.Shape.NoFrame)
        self.remarks.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 10)
        layout = column(self.plot, self.readout, self.remarks, grow=self.plot, margins=(0, 0, 0, 0))
        layout.setSpacing(2)
        self.setLayout(layout)
        self.plot.setAcceptDrops(False)  # so that a file dropped on it reaches its window
        self.plot.pointed.connect(self.readout.setText)
        self._services.preferences.changed.connect(self._show_theme)
        self._show_theme()

    def work_out(
        self, job: Callable[[], Shown], then: Callable[[Exception | None], object] = lambda _: None
    ) -> None:
        """Run `job` in the background and show its result, unless a newer one was asked for."""
        self._request = request = self._request + 1

        def on_answer(shown: Shown, error: Exception | None = None) -> None:
            if isValid(self) and request == self._request:
                self.present(shown)
                then(error)

        self._services.background.run(
            job, on_answer, lambda error: on_answer(Shown(problem=str(error)), error)
        )

    def present(self, shown: Shown) -> None:
        self._request += 1
        self.shown = shown
        self.plot.show_chart(shown.chart)
        self.readout.clear()
        self._show_remarks()

    def _show_theme(self) -> None:
        self.plot.set_theme(THEMES[self._services.preferences.now.theme])
        self._show_remarks()

    def _show_remarks(self) -> None:
        shown, theme = self.shown, THEMES[self._services.preferences.now.theme]
        gaps, caption = (shown.chart.gaps, shown.chart.caption) if shown.chart else ((), "")
        remarks = [
            ("Cannot be used:", theme.bad, [shown.problem]),
            ("Gap (hatched):", theme.bad, [str(gap) for gap in gaps]),
            ("Check:", theme.warning, list(shown.warnings)),
            ("", theme.text, [*shown.lines, caption]),
        ]
        self.remarks.setHtml(
            "".join(
                f'<div><b style="color: {colour}">{word}</b> {escape(text)}</div>'
                for word, colour, texts in remarks
                for text in filter(None, texts)
            )
        )
