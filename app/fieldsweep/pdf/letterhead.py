"""Who a report is from, and the pictures that a user gives for it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from PySide6.QtCore import QBuffer, QByteArray, QSize, Qt
from PySide6.QtGui import QImage, QImageReader

from fieldsweep.errors import InputError
from fieldsweep.files.text import read_bytes
from fieldsweep.pdf.document import Paper

_PICTURE_PX = QSize(1400, 1400)
_PAPERS: dict[str, Paper] = {"a4": "a4", "letter": "letter"}


@dataclass(frozen=True)
class Letterhead:
    company: str = ""
    engineer: str = ""
    logo: bytes | None = None  # a PNG or JPEG file
    paper: Paper | None = None  # None for that of the user's country

    @classmethod
    def read(
        cls, company: str | None, engineer: str | None, logo: str | os.PathLike[str] | None, paper: str | None
    ) -> Self:
        size = _PAPERS.get((paper or "").strip().lower())
        if paper and not size:
            raise InputError(f"There is no paper size '{paper}'. Use A4 or Letter.")
        picture = read_picture(Path(logo)) if logo else None
        return cls(" ".join((company or "").split()), " ".join((engineer or "").split()), picture, size)


def read_picture(path: Path) -> bytes:
    content = read_bytes(path)
    if decoded_picture(content).isNull():
        raise InputError(f"'{path}' is not a picture that can be read. Save it as JPEG or PNG.")
    return content


def decoded_picture(content: bytes) -> QImage:
    """Turned upright by its EXIF data, and no larger than a page needs."""
    buffer = QBuffer()
    buffer.setData(QByteArray(content))
    reader = QImageReader(buffer)
    reader.setAutoTransform(True)
    if reader.size().boundedTo(_PICTURE_PX) != reader.size():
        reader.setScaledSize(reader.size().scaled(_PICTURE_PX, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
