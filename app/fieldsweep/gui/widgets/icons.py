"""Icons from the Lucide set, in the colours of the theme."""

from collections.abc import Iterable

from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap

_SCREEN_SCALES = (1, 1.5, 2, 3)


def read_icons(names: Iterable[str]) -> dict[str, str]:
    """The SVG of each. It imports the library and reads the disk, so call it in the background."""
    from lucide import lucide_icon

    return {name: lucide_icon(name) for name in names}


def coloured(svg: str, colour: str, size_px: int) -> QIcon:
    from PySide6.QtSvg import QSvgRenderer

    renderer, icon = QSvgRenderer(svg.replace("currentColor", colour).encode()), QIcon()
    for scale in _SCREEN_SCALES:
        pixmap = _clear(round(scale * size_px))
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        icon.addPixmap(pixmap)
    return icon


def blank(size_px: int) -> QIcon:
    """Takes an icon's room until that is read."""
    return QIcon(_clear(size_px))


def _clear(size_px: int) -> QPixmap:
    pixmap = QPixmap(size_px, size_px)
    pixmap.fill(QColor(0, 0, 0, 0))
    return pixmap
