import re

from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QMessageBox

from fieldsweep.gui.help.keys import KeyList
from fieldsweep.gui.help.manual import Manual, read_pages


def test_the_manual_follows_links_and_searches_and_the_keys_come_from_the_menus(opens):
    user = opens()
    user.window.help.manual.trigger()
    manual = user.dialog(Manual)
    assert manual.text.toPlainText().startswith("Your first pre-scan")
    listed = [manual.contents.item(row).text() for row in range(manual.contents.count())]
    assert (listed[0], listed[6], "Development" in listed[7:]) == ("Guides", "Reference", True)
    manual.text.anchorClicked.emit(QUrl("../reference/verdicts.md#the-burst-search"))
    assert manual.page == "reference/verdicts.md"
    assert manual.text.verticalScrollBar().value() > 0
    manual.search.setText("settings.toml")
    assert manual.text.textCursor().selectedText() == "settings.toml"

    user.window.help.keys.trigger()
    assert re.search(r"F7\s+Scan\s", user.dialog(KeyList).text.toPlainText())
    user.window.help.about.trigger()
    assert re.search(r"Fieldsweep \d+\.\d+", user.dialog(QMessageBox).text())


def test_every_picture_of_the_manual_is_there_offline(qapp):
    pages = read_pages()
    used = {path for text in pages.texts.values() for path in re.findall(r"!\[[^]]*]\(([^)]+)\)", text)}
    assert used
    assert all(not pages.images[path].isNull() for path in used)


def test_the_toolbar_has_its_icons_and_shows_the_demos_switches_only_in_a_demo(opens):
    user = opens()
    image = user.window.scan.scan.icon().pixmap(18).toImage()
    assert any(image.pixelColor(x, 9).alpha() for x in range(image.width()))
    assert not user.window.demo_bar.isVisible()
    user.window.analyzer.demos["prescan"].trigger()
    user.until(user.window.demo_bar.isVisible)
