"""The tabs beside the meter: the leak log, the setup, and notes on the readings."""

from html import escape

from PySide6.QtWidgets import QTabWidget, QTextBrowser

from fieldsweep.gui.leakage.log_pane import LogPane
from fieldsweep.gui.leakage.panel import MeterPanel
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.report.leak_meter.words import other_warnings


class SideTabs(QTabWidget):
    def __init__(self, session: LeakSession) -> None:
        super().__init__()
        self._session, self._html = session, ""
        self.log, self.panel, self.notes = LogPane(), MeterPanel(session), QTextBrowser()
        for page, name in ((self.log, "Leak log"), (self.panel, "Setup"), (self.notes, "Notes")):
            self.addTab(page, name)
        self.setFixedWidth(440)
        self.setDocumentMode(True)
        self.tabBar().setExpanding(True)
        self.currentChanged.connect(self._show_notes)
        session.changed.connect(self._show_notes)

    def _show_notes(self) -> None:
        """List every reason and warning. The meter's face has room for one only."""
        if self.currentWidget() is not self.notes:
            return
        html = ""
        for face in self._session.faces:
            lines = [(face.state[0].capitalize(), face.state[1])] if face.state else []
            if face.reading and not face.state:
                lines += [("No pass", notice.message) for notice in face.reading.reasons]
                lines += [("Warning", notice.message) for notice in other_warnings(face.reading)]
            paragraphs = "".join(f"<p><b>{kind}:</b> {escape(text)}</p>" for kind, text in lines)
            html += f"<h3>{escape(face.title)}</h3>{paragraphs or 'Nothing to note.'}"
        if html != self._html:  # setting it again would lose the scroll position
            self._html = html
            self.notes.setHtml(html)
