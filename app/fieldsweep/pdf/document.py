"""A paged PDF, built from top to bottom. It needs no display, and any thread may build one.

Lengths are in pixels of 1/96 inch, so that code which paints a widget can paint a figure.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QBuffer, QByteArray, QLocale, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextLayout,
    QTextOption,
)

from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.plot.theme import DAYLIGHT

Paper = Literal["a4", "letter"]
Painting = Callable[[QPainter, QRectF], object]

_DPI = 96
_SIZES = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}
_MARGIN, _GAP, _PAD_X, _PAD_Y = 60.0, 10.0, 5.0, 2.5
_SHORT_TABLE_ROWS = 6
_LOGO_PX = QSizeF(170, 40)
_ITEM_INDENT = {False: 50.0, True: 14.0}  # after a number, and after a bullet
_BODY_PX, _SMALL_PX, _BOX_PX, _HEADING_PX = 12, 11, 14, {0: 24, 1: 16, 2: 13}
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight


def local_paper() -> Paper:
    imperial = QLocale.system().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    return "letter" if imperial or QLocale.system().territory() == QLocale.Country.Canada else "a4"


@dataclass(frozen=True)
class Text:
    """Text with emphasis. Like any other, it is never read as markup."""

    text: str
    bold: bool = False
    colour: str = DAYLIGHT.text


def _styled(text: str | Text) -> Text:
    return text if isinstance(text, Text) else Text(text)


def _font(size_px: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(size_px)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # paper has no pixels to fit
    # Any spacing turns off ligatures, which a search for "field" would miss. PySide6 6.8.0 has no setFeature.
    font.setLetterSpacing(QFont.SpacingType.PercentageSpacing, 100)
    return font


class _Cell:
    """A text broken into lines."""

    def __init__(self, text: Text, size_px: int, left: float, width: float, right: bool = False) -> None:
        self._colour, self._left = QColor(text.colour), left
        lines = "\u2028".join(text.text.expandtabs(4).splitlines())
        self._layout = layout = QTextLayout(lines, _font(size_px, text.bold))
        option = QTextOption(_RIGHT if right else _LEFT)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setUseDesignMetrics(True)
        layout.setTextOption(option)
        layout.setCacheEnabled(True)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
        layout.endLayout()
        self.lines = layout.lineCount()

    def paint(self, painter: QPainter, lines: range, top: float, leading: float) -> None:
        painter.setPen(self._colour)
        for row, number in enumerate(range(lines.start, min(lines.stop, self.lines))):
            self._layout.lineAt(number).draw(painter, QPointF(self._left, top + row * leading))


class Document:
    """`mark`, such as SIMULATED DATA, heads every page. Off the main thread, Qt must be running already."""

    def __init__(
        self,
        title: str,
        paper: Paper | None = None,
        mark: str = "",
        company: str = "",
        logo: QImage | None = None,
    ) -> None:
        if QGuiApplication.instance() is None:
            from fieldsweep.plot.picture import application

            application(window=False)
        self._title, self._mark = title, mark
        self._size = QPageSize(_SIZES[paper or local_paper()])
        page = self._size.sizePixels(_DPI)
        self._body = QRectF(0, 0, page.width(), page.height()).marginsRemoved(QMarginsF(*[_MARGIN] * 4))
        self._pages: list[list[tuple[Painting, QRectF]]] = []
        self._headings: list[tuple[Painting, QRectF]] = []  # those that nothing follows yet
        self.new_page()
        if company or logo:
            self._letterhead(company, logo)
        self.heading(title, level=0)

    def _letterhead(self, company: str, logo: QImage | None) -> None:
        name = _Cell(
            Text(company, True, DAYLIGHT.faint),
            _HEADING_PX[2],
            self._body.left(),
            self.width - _LOGO_PX.width() - _GAP,
        )

        def paint(painter: QPainter, area: QRectF) -> None:
            leading, lines = 1.3 * _HEADING_PX[2], min(name.lines, 2)
            name.paint(painter, range(lines), area.center().y() - lines * leading / 2, leading)
            if logo:
                size = logo.size().toSizeF().scaled(_LOGO_PX, Qt.AspectRatioMode.KeepAspectRatio)
                corner = QPointF(area.right() - size.width(), area.center().y() - size.height() / 2)
                painter.drawImage(QRectF(corner, size), logo)
            painter.fillRect(
                QRectF(area.left(), area.bottom() + _PAD_Y, area.width(), 0.8), QColor(DAYLIGHT.grid)
            )

        self._place(paint, _LOGO_PX.height())

    @property
    def width(self) -> float:
        """The width between the margins."""
        return self._body.width()

    def new_page(self) -> None:
        if not self._pages or self._pages[-1]:
            self._pages.append([])
        self._y, self._headings = self._body.top(), []

    def heading(self, text: str, level: Literal[0, 1, 2] = 1) -> None:
        """It moves to the next page if what follows it does."""
        self._y += _GAP if self._pages[-1] and not self._headings else 0
        waiting, size_px = len(self._headings), _HEADING_PX[level]
        self._row([_Cell(Text(text, bold=True), size_px, self._body.left(), self.width)], size_px)
        self._headings = self._pages[-1][-1 - waiting :] if level else []
        self._y += _GAP / 4

    def paragraph(self, text: str | Text, small: bool = False) -> None:
        size_px = _SMALL_PX if small else _BODY_PX
        self._row([_Cell(_styled(text), size_px, self._body.left(), self.width)], size_px)
        self._y += _GAP / 2

    def item(self, label: str, text: str | Text) -> None:
        """One of a list, after its number or its bullet."""
        left, indent = self._body.left(), _ITEM_INDENT[len(label) == 1]
        cells = [
            _Cell(Text(label, colour=DAYLIGHT.faint), _BODY_PX, left, indent),
            _Cell(_styled(text), _BODY_PX, left + indent, self.width - indent),
        ]
        self._row(cells, _BODY_PX)

    def box(self, text: str, colour: str) -> None:
        """Bold white text on a colour."""
        self._y += _GAP / 2
        cell = _Cell(Text(text, True, "white"), _BOX_PX, self._body.left() + _GAP, self.width - 2 * _GAP)

        def paint(painter: QPainter, area: QRectF) -> None:
            painter.fillRect(area, QColor(colour))
            cell.paint(painter, range(cell.lines), area.top() + 0.8 * _GAP, 1.3 * _BOX_PX)

        self.figure(paint, cell.lines * 1.3 * _BOX_PX + 1.6 * _GAP)

    def has_room(self, text: str, spare: float) -> bool:
        """Whether this page can take it as an item, and then `spare` more."""
        lines = _Cell(Text(text), _BODY_PX, 0, self.width - _ITEM_INDENT[True]).lines
        return self._y + lines * 1.3 * _BODY_PX + 2 * _PAD_Y + spare <= self._body.bottom()

    def facts(self, facts: Mapping[str, str | Text]) -> None:
        """Names at the left, and their values beside them."""
        metrics, left = QFontMetricsF(_font(_BODY_PX)), self._body.left()
        indent = min(max(map(metrics.horizontalAdvance, facts), default=0) + 2 * _GAP, 0.45 * self.width)
        for name, value in facts.items():
            cells = [
                _Cell(Text(name, colour=DAYLIGHT.faint), _BODY_PX, left, indent - _GAP),
                _Cell(_styled(value), _BODY_PX, left + indent, self.width - indent),
            ]
            self._row(cells, _BODY_PX)
        self._y += _GAP

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[str | Text]], right: Collection[int] = ()
    ) -> None:
        """`right` numbers the columns to align at the right. The headings repeat on every page."""
        self.grouped_table(headings, [([row], "") for row in rows], right)

    def grouped_table(
        self,
        headings: Sequence[str],
        groups: Sequence[tuple[Sequence[Sequence[str | Text]], str]],
        right: Collection[int] = (),
    ) -> None:
        """Each group is rows that stay together, and a remark that runs under them from the second column."""
        head = [Text(heading, bold=True) for heading in headings]
        body = [[_styled(text) for text in row] for rows, _ in groups for row in rows]
        widths = _column_widths(head, body, self.width)

        def cells(row: Iterable[Text]) -> list[_Cell]:
            return [
                _Cell(
                    text,
                    _SMALL_PX,
                    self._body.left() + sum(widths[:at]) + _PAD_X,
                    width - 2 * _PAD_X,
                    at in right,
                )
                for at, (text, width) in enumerate(zip(row, widths, strict=True))
            ]

        def add_headings() -> None:
            self._row(cells(head), _SMALL_PX, DAYLIGHT.grid)
            paint_headings, placed = self._pages[-1][-1]

            def paint(painter: QPainter, area: QRectF) -> None:
                paint_headings(painter, area)
                for edge in accumulate(widths[:-1]):  # a gap parts each heading from the next
                    painter.fillRect(
                        QRectF(area.left() + edge - 1, area.top(), 2, area.height()), QColor("white")
                    )

            self._pages[-1][-1] = paint, placed

        if len(body) <= _SHORT_TABLE_ROWS:  # keep it on one page
            self._make_room((len(body) + 1) * (1.3 * _SMALL_PX + 2 * _PAD_Y))
        waiting = len(self._headings)
        add_headings()
        self._headings = self._pages[-1][-1 - waiting :]
        for number, (rows, remark) in enumerate(groups):
            shade, lines = "#f3f5f7" if number % 2 else "", [cells(map(_styled, row)) for row in rows]
            if remark:
                left = self._body.left() + widths[0] + _PAD_X
                lines.append(
                    [_Cell(Text(remark, colour=DAYLIGHT.faint), _SMALL_PX, left, self._body.right() - left)]
                )
            if len(lines) > 1 and self._make_room(len(lines) * (1.3 * _SMALL_PX + 2 * _PAD_Y)):
                add_headings()
            for line in lines:
                self._row(line, _SMALL_PX, shade, add_headings)
        self._headings = []
        self._y += _GAP

    def figure(self, paint: Painting, height: float, caption: str = "") -> None:
        """`paint` gets a painter and the rectangle to fill when the file is written. Lines stay vectors."""
        height = min(height, 0.8 * self._body.height())
        self._make_room(height + (4 * _SMALL_PX if caption else 0))
        self._place(paint, height)
        self._y += _GAP / 2
        if caption:
            self.paragraph(Text(caption, colour=DAYLIGHT.faint), small=True)

    def image(self, image: QImage, caption: str = "", most_height: float = 400.0) -> None:
        """As large as fits the width and `most_height`, in its own proportions."""

        def paint(painter: QPainter, area: QRectF) -> None:
            size = image.size().toSizeF().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.drawImage(QRectF(area.topLeft(), size), image)

        self.figure(paint, min(most_height, self.width * image.height() / max(image.width(), 1)), caption)

    def save(self, path: Path) -> None:
        content = QByteArray()
        buffer = QBuffer(content)
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setResolution(_DPI)
        writer.setPageSize(self._size)
        writer.setPageMargins(QMarginsF())
        writer.setTitle(self._title)
        writer.setCreator("Fieldsweep")
        pages = [page for page in self._pages if page]
        with QPainter(writer) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            painter.setFont(_font(_SMALL_PX))
            for number, page in enumerate(pages, 1):
                if number > 1:
                    writer.newPage()
                for paint, area in page:
                    painter.save()
                    try:
                        paint(painter, QRectF(area))
                    finally:
                        painter.restore()
                self._paint_margins(painter, f"Page {number} of {len(pages)}")
        write_atomically(path, bytes(content.data()))

    def _paint_margins(self, painter: QPainter, folio: str) -> None:
        foot = QRectF(self._body.left(), self._body.bottom() + 1.5 * _GAP, self.width, 2 * _GAP)
        title = QFontMetricsF(painter.font()).elidedText(
            " ".join(self._title.split()), Qt.TextElideMode.ElideRight, 0.75 * self.width
        )
        painter.save()
        painter.setPen(QColor(DAYLIGHT.faint))
        painter.drawText(foot, title, QTextOption(_LEFT))
        painter.drawText(foot, folio, QTextOption(_RIGHT))
        if self._mark:
            head = QRectF(self._body.left(), self._body.top() - 3 * _GAP, self.width, 2 * _GAP)
            painter.fillRect(head, QColor("#ffd98a"))
            painter.setPen(QColor(DAYLIGHT.text))
            painter.setFont(_font(_BODY_PX, bold=True))
            painter.drawText(head, self._mark, QTextOption(Qt.AlignmentFlag.AlignCenter))
        painter.restore()

    def _row(
        self, cells: list[_Cell], size_px: int, shade: str = "", on_new_page: Callable[[], None] | None = None
    ) -> None:
        """Cells side by side. A short row stays whole; a long one goes on overleaf."""
        leading, done, lines = 1.3 * size_px, 0, max(cell.lines for cell in cells)
        while done < lines:
            if self._make_room(min(lines - done, 8) * leading + 2 * _PAD_Y) and on_new_page:
                on_new_page()
            fitting = max(1, int((self._body.bottom() - self._y - 2 * _PAD_Y) / leading + 1e-6))
            part = range(done, done := min(lines, done + fitting))

            def paint(painter: QPainter, area: QRectF, part: range = part) -> None:
                if shade:
                    painter.fillRect(area, QColor(shade))
                for cell in cells:
                    cell.paint(painter, part, area.top() + _PAD_Y, leading)

            self._place(paint, len(part) * leading + 2 * _PAD_Y)

    def _make_room(self, height: float) -> bool:
        """Start a new page if `height` does not fit. True if the new page is still empty."""
        if self._y + height <= self._body.bottom():
            return False
        moving = self._headings
        del self._pages[-1][len(self._pages[-1]) - len(moving) :]
        self.new_page()
        for paint, area in moving:
            self._place(paint, area.height())
        return not moving

    def _place(self, paint: Painting, height: float) -> None:
        self._pages[-1].append((paint, QRectF(self._body.left(), self._y, self.width, height)))
        self._y += height
        self._headings = []


def _column_widths(head: list[Text], body: list[list[Text]], total: float) -> list[float]:
    """Narrow columns get all that they need, and the wide ones share the rest. Headings may wrap."""
    metrics = {bold: QFontMetricsF(_font(_SMALL_PX, bold)) for bold in (False, True)}

    def widest(texts: Iterable[Text]) -> float:
        lines = ((text.bold, line[:200]) for text in texts for line in text.text.splitlines())
        return (
            max((metrics[bold].horizontalAdvance(line) for bold, line in lines), default=0) + 2 * _PAD_X + 1
        )

    columns = list(zip(head, *body, strict=True))
    wanted = [widest(column) for column in columns]
    if sum(wanted) > total:
        wanted = [
            widest([*(Text(word, bold=True) for word in heading.text.split(" ")), *cells])
            for heading, *cells in columns
        ]
    widths, left = [0.0] * len(wanted), total
    for done, at in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[at] = min(wanted[at], left / (len(wanted) - done))
        left -= widths[at]
    return [width + left / len(widths) for width in widths]
