import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from fieldsweep.gui.library.importer import Importer
from fieldsweep.gui.spectrum.measurements import KINDS, kind_of
from fieldsweep.gui.widgets.profile_choice import ProfileList
from tests.making import write


def labels(user):
    return [label.text() for label in user.panel.findChildren(QLabel) if label.isVisible()]


def chooses(user, title):
    user.window.welcome.cards[title].click()
    user.settle()


def test_each_answer_on_the_first_screen_sets_up_its_parts_and_keeps_the_users_own(opens):
    user = opens()
    for kind, unit in zip(KINDS, ["dBuV/m", "dBuV", "dBuA", "dBuV"], strict=True):
        chooses(user, kind.title)
        assert (kind_of(user.session.setup), user.session.setup.level_unit()) == (kind, unit)
        assert user.panel.kind.currentText() == kind.title
    assert user.session.setup.limit is None

    chooses(user, "Mains conducted")
    assert [each for each in labels(user) if each in ("LISN", "Limiter", "Cable", "Distance")] == [
        "LISN",
        "Limiter",
        "Cable",
    ]
    assert not user.panel.antenna.isVisible()
    user.types(user.panel.path.lisn, "0.5 dB")
    assert user.session.choices.cables == ("0.5 dB", "typical-limiter", "typical-coax-5m")
    chooses(user, "Radiated emissions")
    later = opens()
    chooses(later, "Mains conducted")
    assert later.session.choices.cables[0] == "0.5 dB"


def test_a_limit_is_found_by_words_of_its_title_and_shown_by_it(opens):
    user = opens()
    user.panel.limit.showPopup()
    popup = user.dialog(ProfileList)
    texts = [popup.list.item(number).text() for number in range(popup.list.count())]
    assert texts.index("Radiated") < texts.index("Mains conducted") < texts.index("Transmitters, FCC")
    user.qtbot.keyClicks(popup.search, "cispr 32 b radiated")
    assert popup.list.count() == 2  # the group and the limit
    user.qtbot.keyClick(popup.search, Qt.Key.Key_Return)
    user.settle()
    assert user.session.setup.limit.name == "cispr-32-b"
    assert user.panel.limit.currentText() == "CISPR 32 Class B, radiated"


def test_an_antenna_that_was_just_imported_is_the_one_selected(opens, tmp_path):
    user = opens()
    sheet = write(tmp_path / "mine.csv", "Frequency (MHz),Antenna factor (dB/m)\n30,18\n300,14\n1000,24\n")
    user.window.library.actions.import_from(sheet)
    importer = user.dialog(Importer)
    user.until(importer.save_button.isEnabled)
    importer.save()
    user.until(lambda: user.session.setup.chain.antenna.name == "mine")
    assert user.session.setup.chain.antenna.table.frequency_hz[1] == pytest.approx(300e6)
    assert user.panel.antenna.value == "mine"


def test_a_small_window_keeps_its_room_for_the_plot(user):
    window = user.window
    window.runs.freeze.trigger()
    window.resize(960, 540)
    user.until(lambda: window.spectrum.width() > 650)
    assert window.results.side.isAncestorOf(window.runs_pane)
    window.resize(1366, 768)
    user.until(lambda: window.runs_pane.isVisible() and not window.results.isAncestorOf(window.runs_pane))
