import pytest
from PySide6.QtWidgets import QWidget

from fieldsweep.gui.shell.icon import set_icon


@pytest.mark.parametrize("side_px", [16, 32, 256])
def test_a_window_wears_the_icon_at_every_size(qapp, side_px):
    set_icon()
    image = QWidget().windowIcon().pixmap(side_px).toImage()
    assert image.width() >= side_px
    colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in range(image.height())}
    assert {"#ff5c5c", "#f2cc4d"} <= colours  # the limit and the trace
