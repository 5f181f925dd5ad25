"""A text field that ends in an ellipsis where its text does not fit, until it is edited."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLineEdit, QStyle, QStyleOptionFrame

_MARGIN_PX = 2  # QLineEdit's own, at each side


class ElidingEdit(QLineEdit):
    def shown_text(self) -> str:
        if self.hasFocus():
            return self.text()
        return self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width() - 2 * _MARGIN_PX
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        if (text := self.shown_text()) == self.text():
            super().paintEvent(event)
            return
        option = QStyleOptionFrame()
        self.initStyleOption(option)
        with QPainter(self) as painter:
            self.style().drawPrimitive(QStyle.PrimitiveElement.PE_PanelLineEdit, option, painter, self)
            painter.setPen(self.palette().color(QPalette.ColorRole.Text))
            painter.drawText(self.rect().adjusted(_MARGIN_PX, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
