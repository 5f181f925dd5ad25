"""The meter's faces, one above the other."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from fieldsweep.plot.leak_meter.face import Face, paint_face
from fieldsweep.plot.theme import DARK
from fieldsweep.report.leak_meter import words

_GAP_PX = 4


class Faces(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.faces: list[Face] = []
        self.theme = DARK
        self.setAccessibleName("Leakage meter")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # with the focus here, letters act as shortcuts
        self.setMinimumSize(520, 300)

    def show_faces(self, faces: list[Face]) -> None:
        self.faces = faces
        spoken = (
            f"{face.title}: {f'{words.field(face.reading)} µV/m, ' if face.reading else ''}{face.badge[0]}."
            for face in faces
        )
        self.setAccessibleDescription(" ".join(spoken))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        pitch = (self.height() + _GAP_PX) / max(len(self.faces), 1)
        with QPainter(self) as painter:
            for row, face in enumerate(self.faces):
                paint_face(painter, QRectF(0, row * pitch, self.width(), pitch - _GAP_PX), face, self.theme)
