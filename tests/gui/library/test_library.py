import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox

from fieldsweep import load_setup
from fieldsweep.errors import InputError
from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.document import profile_from
from fieldsweep.gui.library.actions import NEW
from fieldsweep.gui.library.component_form import antenna_form, part_form, probe_form
from fieldsweep.gui.library.editor import Editor
from fieldsweep.gui.library.form import Fields, Several
from fieldsweep.gui.library.importer import Importer
from fieldsweep.gui.library.limit_form import limit_form, suits_form
from fieldsweep.gui.shell.column_chooser import ColumnChooser
from fieldsweep.gui.widgets.grid import Grid
from tests.making import antenna_file, write

AT_HZ = np.array([100e6])


class Librarian:
    def __init__(self, user):
        self.user, self.window, self.session = user, user.window, user.session
        self.commands = self.window.library
        self.actions = self.commands.actions

    def browses(self, role, name):
        self.commands.browse.trigger()
        self.user.settle()
        self.commands.browser.choose(role, name)
        self.user.settle()
        return self.commands.browser

    def starts(self, what):
        self.actions.new(next(keys for text, keys in NEW.items() if text.replace("&", "").startswith(what)))
        return self.user.dialog(Editor)

    def fills(self, editor, key, text):
        box = next(each.boxes[key] for each in editor.findChildren(Fields) if key in each.boxes)
        if hasattr(box, "activated"):
            self.picks(box, text)
        else:
            box.selectAll()
            self.user.qtbot.keyClicks(box, text)

    def picks(self, box, text):
        assert box.findText(text) >= 0
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())
        self.user.settle()

    def pastes(self, editor, text):
        grid = next(each for each in editor.findChildren(Grid) if each.isVisible())
        QApplication.clipboard().setText(text)
        grid.view.selectAll()
        grid.paste()

    def saves(self, dialog, name=None):
        if name:
            dialog.name.setText(name)
        dialog.save()
        self.user.settle()

    def clicks(self, text):
        box = self.user.dialog(QMessageBox)
        next(button for button in box.buttons() if button.text().replace("&", "") == text).click()
        if self.window.isVisible():  # a closed window calls nobody back
            self.user.settle()

    def answers(self, text):
        dialog = self.user.dialog(QInputDialog)
        dialog.setTextValue(text)
        dialog.accept()
        self.user.settle()

    def shown(self, kind):
        return [each for each in self.window.findChildren(kind) if each.isVisible()]


@pytest.fixture
def she(opens):
    librarian = Librarian(opens())
    yield librarian
    for dialog in (*librarian.shown(Editor), *librarian.shown(Importer)):
        dialog.done(0)


def factor(antenna):
    return load_setup(antenna=antenna).chain.antenna.factor_db_m(AT_HZ)[0]


@pytest.mark.parametrize("role", ["antenna", "cable", "preamp", "limit"])
def test_a_form_gives_back_what_it_was_given(qtbot, role):
    for entry in library.entries(role):
        profile = entry.read()
        keys = profile.as_written()
        if role == "limit" and not suits_form(keys):
            continue
        forms = {"antenna": antenna_form, "probe": probe_form, "limit": limit_form}
        form = forms[profile.kind](keys) if profile.kind in forms else part_form(keys, {})
        qtbot.addWidget(form)
        assert profile_from(form.store(keys), entry.name).model_dump() == profile.model_dump()


def test_a_bundled_profile_is_plotted_and_read_only(she):
    browser = she.browses("limit", "fcc-15.107-b")
    assert [name for name, _ in browser.preview.plot.chart.curves] == ["Quasi-peak", "Average"]
    assert [each.isEnabled() for each in (browser.edit, browser.delete, browser.duplicate)] == [
        False,
        False,
        True,
    ]
    browser.duplicate.trigger()
    she.saves(she.user.dialog(Editor))
    assert (browser.chosen.entry.name, browser.edit.isEnabled()) == ("fcc-15.107-b-copy", True)
    assert "fcc-15.107-b-copy" in she.window.panel.limit.listings
    assert "Checked against" not in load_setup(limit="fcc-15.107-b-copy").limit.citation


def test_the_setup_in_use_follows_an_edit_a_deletion_and_its_undoing(she):
    path = antenna_file(library.user_folder("antenna") / "mine.toml", [(30, 3), (300, 3)])
    write(path, "# From the 2024 certificate\n" + path.read_text(encoding="utf-8"))
    browser = she.browses("antenna", "mine")
    browser.use.trigger()
    browser.edit.trigger()
    editor = she.user.dialog(Editor)
    she.pastes(editor, "30\t7,5\n0.3 GHz\t7.5 dB/m")
    she.fills(editor, "serial", "0042")
    she.saves(editor)
    antenna = she.session.setup.chain.antenna
    assert (antenna.factor_db_m(AT_HZ)[0], antenna.table.span_hz, antenna.serial) == (
        7.5,
        (30e6, 300e6),
        "0042",
    )
    assert path.read_text(encoding="utf-8").startswith("# From the 2024")
    assert "0042" not in path.with_suffix(".toml.bak").read_text(encoding="utf-8")

    browser.delete.trigger()
    she.user.sees("CHECK SETUP")
    she.user.settle()
    browser.undo.trigger()
    she.user.settle()
    assert (she.session.faults, browser.chosen.entry.name, factor("mine")) == ({}, "mine", 7.5)


def test_a_mistake_is_named_and_nothing_is_saved(she):
    editor = she.starts("Antenna")
    she.pastes(editor, "30\t7\n300\t1O")
    she.saves(editor, "mine")
    assert "Row 2: '1O'" in editor.preview.shown.problem
    editor.as_text.click()
    assert not editor.as_text.isChecked()
    she.pastes(editor, "30\t7\n300\t7")
    she.saves(editor, "my/antenna")
    assert "not a valid name" in editor.preview.shown.problem
    she.saves(editor, "Dipole")
    she.clicks("Cancel")
    assert all(entry.bundled for entry in library.entries("antenna"))
    she.saves(editor)
    she.clicks("Replace")
    assert factor("dipole") == 7


def test_unsaved_edits_are_not_lost_without_asking(she):
    editor = she.starts("Pad")
    she.fills(editor, "constant", "6 dB")
    editor.name.setText("six")
    she.user.qtbot.keyClick(editor, Qt.Key.Key_Escape)
    she.clicks("Cancel")
    assert not she.window.close()
    she.clicks("Cancel")
    assert (editor.isVisible(), she.window.isVisible()) == (True, True)
    editor.close()
    she.clicks("Save")
    assert load_setup(cables="six").chain.path_gain_db(AT_HZ)[0] == -6

    she.fills(she.starts("Pad"), "constant", "3 dB")
    she.window.close()
    she.clicks("Discard them and quit")
    assert not she.window.isVisible()


def test_a_limit_with_a_step_a_slope_and_a_gap(she):
    editor = she.starts("Limit…")
    she.fills(editor, "distance", "10 m")
    she.pastes(editor, "10\t100\t50\t30\tlog\n>100\t200\t100 uV/m\t\t\n300\t1 GHz\t45\t\t")
    she.saves(editor, "house")
    levels = load_setup(limit="house").limit.level_at(np.array([1e7 * 10**0.5, 100e6, 101e6, 250e6, 1e9]), 10)
    np.testing.assert_allclose(levels, [40, 30, 40, np.nan, 45])


def test_a_cable_from_a_type_and_a_length(she):
    she.user.settle()
    editor = she.starts("Cable from a type")
    she.fills(editor, "coax.length", "100 ft")
    she.fills(editor, "type", "lmr-400")
    she.saves(editor, "roof")
    (part,) = load_setup(cables="roof").chain.parts
    assert (part.gain_db(AT_HZ)[0], part.typical) == (pytest.approx(-1.25, abs=0.01), True)

    she.browses("cable", "rg-58").use.trigger()
    she.answers("2 m")
    assert she.session.choices.cables == ("rg-58@2 m",)


def test_a_broken_file_is_mended_as_text(she):
    write(library.user_folder("antenna") / "bad.toml", 'version = 1\nkind = "antenna"\nconstant = 15 # flat')
    browser = she.browses("antenna", "bad")
    assert "has no unit" in browser.preview.shown.problem
    browser.edit.trigger()
    editor = she.user.dialog(Editor)
    editor.text.setPlainText(editor.text.toPlainText().replace("15", '"15 dB/m"'))
    editor.as_text.click()
    assert editor.form is not None
    she.saves(editor)
    assert factor("bad") == 15
    assert "# flat" in library.find("antenna", "bad").text()


def test_pasted_rows_are_asked_about_and_never_guessed(she):
    QApplication.clipboard().setText("1 12\n2 13\n18 14")
    she.actions.import_from(None)
    importer = she.user.dialog(Importer)
    she.user.settle()
    she.picks(importer.kind, "antenna")
    assert not importer.save_button.isEnabled()
    she.picks(importer.questions["frequency_unit"][1], "MHz")
    assert "taken as an antenna factor" in importer.preview.remarks.toPlainText()
    she.picks(importer.questions["frequency_unit"][1], "GHz")
    assert "taken as a gain" in importer.preview.remarks.toPlainText()
    she.saves(importer, "horn")
    assert load_setup(antenna="horn").chain.antenna.gain_dbi(np.array([2e9]))[0] == pytest.approx(13)


def test_an_import_takes_chosen_columns(she, tmp_path):
    she.actions.import_from(write(tmp_path / "odd.csv", "MHz,AF old,AF new\n30,10,12\n300,10,12\n"))
    importer = she.user.dialog(Importer)
    she.user.settle()
    importer.columns_button.click()
    chooser = she.user.dialog(ColumnChooser)
    she.picks(chooser.roles[1], "note")
    she.picks(chooser.units[2], "dB/m")
    chooser.ok_button.click()
    she.user.settle()
    she.saves(importer, "odd")
    assert factor("odd") == 12


def test_an_import_keeps_every_polarization_and_use_asks_which(she, tmp_path):
    rows = "Frequency (MHz),AF horizontal (dB/m),AF vertical (dB/m)\n30,10,12\n300,10,12\n"
    she.actions.import_from(write(tmp_path / "My bicon.csv", rows))
    importer = she.user.dialog(Importer)
    she.user.settle()
    importer.edit_button.click()
    she.saves(she.user.dialog(Editor))
    she.browses("antenna", "My-bicon").use.trigger()
    she.answers("vertical")
    assert she.session.setup.chain.antenna.factor_db_m(AT_HZ)[0] == 12


def test_an_antennas_tabs_name_polarization_and_distance_as_they_are_typed(qtbot):
    places = [{"polarization": "horizontal", "distance": "3 m"}, {"polarization": "vertical"}, {}]
    form = antenna_form({"table": [place | {"points": [[30, 1], [300, 2]]} for place in places]})
    qtbot.addWidget(form)
    several = form.findChild(Several)

    def names():
        return [several.tabs.tabText(at) for at in range(several.tabs.count())]

    assert names() == ["Horizontal, 3 m", "Vertical", "Table 3"]
    vertical = several.tabs.widget(1)
    qtbot.keyClicks(vertical.fields.boxes["distance"], "10 m")
    several.remove.click()
    assert names() == ["Vertical, 10 m", "Table 2"]
    QApplication.clipboard().setText("30\t1\n300\t2 km")
    vertical.grid.view.selectAll()
    vertical.grid.paste()
    with pytest.raises(InputError, match=r"^Vertical, 10 m: Row 2"):
        form.store({})


def test_the_chain_plot_follows_the_setup(she):
    she.session.choose_all(read_setup("demo-prescan"))
    she.commands.plot_chain.trigger()
    she.user.settle()
    preview = she.commands.chain.preview
    assert (len(preview.plot.chart.curves), preview.plot.chart.gaps) == (3, ())
    she.session.choose(antenna="typical-biconical")
    she.user.settle()
    assert "'typical-biconical' from 300 MHz to 1 GHz" in preview.remarks.toPlainText()
    she.session.choose(antenna="<b>none such")
    she.user.settle()
    assert preview.plot.chart is None
    assert "'<b>none such'" in preview.remarks.toPlainText()


def test_a_setup_is_saved_exported_and_opened(she, tmp_path):
    path = antenna_file(tmp_path / "a.toml", [(30, 3), (300, 3)])
    she.session.choose(antenna=str(path), distance="10 m")
    she.user.settle()
    she.commands.save_setup.trigger()
    she.answers("my bench")
    she.answers("bench")
    assert (load_setup("bench").distance_m, load_setup("bench").request.stop_hz) == (10, 1e9)

    she.actions.export_setup(tmp_path / "sent.toml")
    she.session.choose_all(read_setup("demo-prescan"))
    she.user.settle()
    path.unlink()
    she.commands.open_setup.trigger()
    dialog = she.user.dialog(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "sent.toml"))
    dialog.reject()
    she.user.settle()
    assert she.window.panel.antenna.value == "a.toml (copy)"
    assert (she.session.setup.chain.antenna.factor_db_m(AT_HZ)[0], she.session.setup.distance_m) == (3, 10)


def test_a_current_probe_is_made_in_the_form_and_measures_current(she):
    editor = she.starts("Current probe")
    she.fills(editor, "unit", "ohm")
    she.pastes(editor, "1\t0,5\n100\t5")
    she.saves(editor, "clamp")
    setup = load_setup(antenna="clamp")
    assert (setup.chain.unit, library.find("antenna", "clamp").read().kind) == ("dBuA", "probe")
    assert setup.chain.antenna.correction_db(AT_HZ) == pytest.approx(-13.98, abs=0.01)
