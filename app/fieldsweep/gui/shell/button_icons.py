"""The buttons' icons, from the Lucide set, in the colours of the theme."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QAbstractButton

from fieldsweep.gui.shell.background import Background
from fieldsweep.plot.theme import DARK, Theme

_SCREEN_SCALES = (1, 1.5, 2, 3)


class ButtonIcons:
    """Icons are blank until `load`, so that the first frame does not wait for the library."""

    def __init__(self) -> None:
        self._wanted: list[tuple[QAction | QAbstractButton, str, int, Callable[[Theme], str]]] = []
        self._svgs: dict[str, str] = {}
        self._theme = DARK

    def put(
        self, on: QAction | QAbstractButton, name: str, size_px: int, colour: Callable[[Theme], str]
    ) -> None:
        self._wanted.append((on, name, size_px, colour))
        on.setIcon(QIcon(_clear(size_px)))

    def load(self, background: Background) -> None:
        def read() -> dict[str, str]:
            from lucide import lucide_icon

            return {name: lucide_icon(name) for _, name, _, _ in self._wanted}

        def show(svgs: dict[str, str]) -> None:
            self._svgs = svgs
            self._draw()

        if not self._svgs:
            background.run(read, show)

    def set_theme(self, theme: Theme) -> None:
        if theme != self._theme:
            self._theme = theme
            self._draw()

    def _draw(self) -> None:
        for on, name, size_px, colour in self._wanted if self._svgs else ():
            colours = {QIcon.Mode.Normal: colour(self._theme), QIcon.Mode.Disabled: self._theme.ambient}
            on.setIcon(_icon(self._svgs[name], size_px, colours))


def _icon(svg: str, size_px: int, colours: dict[QIcon.Mode, str]) -> QIcon:
    from PySide6.QtSvg import QSvgRenderer

    icon = QIcon()
    for mode, colour in colours.items():
        renderer = QSvgRenderer(svg.replace("currentColor", colour).encode())
        for scale in _SCREEN_SCALES:
            pixmap = _clear(round(scale * size_px))
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            icon.addPixmap(pixmap, mode)
    return icon


def _clear(size_px: int) -> QPixmap:
    pixmap = QPixmap(size_px, size_px)
    pixmap.fill(QColor(0, 0, 0, 0))
    return pixmap
