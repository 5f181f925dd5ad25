from PySide6.QtWidgets import QPushButton, QStyle

from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.style import Style
from fieldsweep.plot.theme import DARK, DAYLIGHT


def test_a_message_keeps_its_colours_while_its_buttons_follow_the_theme(qtbot, qapp):
    DAYLIGHT.apply()
    qtbot.addWidget(bar := MessageBar())
    bar.offer("Go on?", {"Yes": lambda: None})
    for theme in (DARK, DAYLIGHT, DARK):
        theme.apply()
        qapp.processEvents()
        assert {each.palette().button().color().name() for each in bar.findChildren(QPushButton)} == {
            theme.button
        }
        assert bar.label.palette().windowText().color().name() == DAYLIGHT.text
        assert bar.palette().window().color().lightness() > 200


def test_only_the_buttons_of_a_dialog_lose_their_icons(qapp):
    style = Style()
    assert style.standardIcon(QStyle.StandardPixmap.SP_DialogCloseButton).isNull()
    assert not style.standardIcon(QStyle.StandardPixmap.SP_MessageBoxWarning).isNull()
