"""A result as a picture that can stand alone: verdict, spectrum, setup, reasons and warnings."""

import sys
from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QBuffer, QByteArray, QMessageLogContext, Qt, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QApplication, QLabel

from fieldsweep.engine.transmitter.figures import TransmitterFigures
from fieldsweep.engine.verdict.result import Result
from fieldsweep.plot.banner import Banner, Headline
from fieldsweep.plot.spectrum import Look, Spectrum, Traces
from fieldsweep.plot.still import OffscreenPage
from fieldsweep.plot.theme import DAYLIGHT, Theme
from fieldsweep.report import words

_WIDTH_PX, _PLOT_HEIGHT_PX = 1400, 600


def application(window: bool) -> QApplication:
    """The running QApplication, or a new one. Without `window`, Linux draws offscreen."""
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    offscreen = not window and sys.platform not in ("win32", "darwin")
    qInstallMessageHandler(_pass_on)
    return QApplication(["fieldsweep", *(["-platform", "offscreen"] if offscreen else [])])


def _pass_on(_kind: QtMsgType, _context: QMessageLogContext, message: str) -> None:
    """Print Qt's messages, except the offscreen platform's complaints about missing features."""
    if sys.stderr and not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def notices_html(result: Result, theme: Theme, remarks: Sequence[str] = ()) -> str:
    """Reasons, remarks, then warnings. Their words hold the user's names, so they are escaped."""
    label = words.reason_label(result)
    lines = [
        *(f'<b style="color: {theme.warning}">{label}:</b> {escape(one.message)}' for one in result.reasons),
        *map(escape, remarks),
        *(f'<b style="color: {theme.faint}">Warning:</b> {escape(one.message)}' for one in result.warnings),
    ]
    return "".join(f'<div style="margin-bottom: 3px">{line}</div>' for line in lines)


def draw(
    traces: Traces,
    look: Look,
    headline: Headline,
    span_hz: tuple[float, float] | None = None,
    markers_hz: Sequence[float] = (),
) -> QImage:
    banner, spectrum, notes = Banner(), Spectrum(), QLabel()
    banner.show_headline(headline)
    if figures := traces.judged.transmitter:
        return _draw_transmitter(traces.judged, figures, banner)
    spectrum.setFixedHeight(_PLOT_HEIGHT_PX)
    spectrum.set_look(look)
    particulars = words.particulars(traces.judged).items()
    notes.setTextFormat(Qt.TextFormat.RichText)
    notes.setText(
        "".join(f"<div><b>{name}:</b> {escape(text)}</div>" for name, text in particulars)
        + notices_html(traces.judged, look.theme)
    )
    notes.setWordWrap(True)
    notes.setMargin(12)

    page = OffscreenPage(look.theme, banner, spectrum, notes)
    page.column.setSpacing(0)
    page.lay_out(_WIDTH_PX)
    spectrum.show_traces(traces)
    spectrum.show_markers(markers_hz)
    if span_hz:
        spectrum.zoom_to(*span_hz)
    return page.finish()


def _draw_transmitter(result: Result, figures: TransmitterFigures, banner: Banner) -> QImage:
    from fieldsweep.plot.transmitter import draw_figures

    plots, notes = QLabel(), QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True, margin=12)
    plots.setPixmap(QPixmap.fromImage(draw_figures(figures, _WIDTH_PX)))
    notes.setText(notices_html(result, DAYLIGHT))
    page = OffscreenPage(DAYLIGHT, banner, plots, notes)
    page.lay_out(_WIDTH_PX)
    return page.finish()


def as_png(image: QImage) -> bytes:
    content = QByteArray()
    image.save(QBuffer(content), "PNG")  # type: ignore[call-overload]
    return bytes(content.data())
