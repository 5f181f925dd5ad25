"""One leakage reading as a picture or a PDF that can stand alone."""

from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.files.workspace.storage import write_atomically
from fieldsweep.pdf.document import Document, Text
from fieldsweep.plot.leak_meter.face import Face, paint_face
from fieldsweep.plot.painting import write
from fieldsweep.plot.picture import application, as_png
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report.leak_meter import words

_WIDTH_PX, _FACE_PX, _NOTICE_PX = 1200, 560, 40


def _notices(reading: LeakReading) -> list[Text]:
    return [
        *(Text(f"No pass: {notice.message}", colour=DAYLIGHT.warning) for notice in reading.reasons),
        *(Text(f"Warning: {notice.message}") for notice in words.other_warnings(reading)),
    ]


def save_picture(face: Face, path: Path) -> None:
    assert face.reading
    application(window=False)
    notices = _notices(face.reading)
    image = QImage(_WIDTH_PX, _FACE_PX + len(notices) * _NOTICE_PX + 8, QImage.Format.Format_RGB32)
    image.fill(DAYLIGHT.plot)
    with QPainter(image) as painter:
        paint_face(painter, QRectF(0, 0, _WIDTH_PX, _FACE_PX), face, DAYLIGHT)
        for row, notice in enumerate(notices):
            place = QRectF(16, _FACE_PX + row * _NOTICE_PX, _WIDTH_PX - 32, _NOTICE_PX)
            write(painter, place, notice.text, 15, notice.colour, wrap=True)
    write_atomically(path, as_png(image))


def save_report(face: Face, particulars: dict[str, str], path: Path) -> None:
    reading = face.reading
    assert reading
    document = Document("Cable leakage measurement", mark="SIMULATED DATA" if reading.simulated else "")
    document.paragraph(Text(f"{reading.verdict.upper()}: {words.summary(reading)}", bold=True))
    document.figure(lambda painter, area: paint_face(painter, area, face, DAYLIGHT), 0.5 * document.width)
    measured = datetime.fromtimestamp(reading.time_s).astimezone()
    document.facts({"Measured": measured.isoformat(" ", "seconds"), **particulars})
    for notice in _notices(reading):
        document.paragraph(notice)
    document.save(path)
