"""The column chooser, as a refusal or a menu opens it."""

import pytest

from fieldsweep import convert
from fieldsweep.gui.shell.column_chooser import ColumnChooser


@pytest.fixture
def odd(tmp_path):
    (path := tmp_path / "odd.csv").write_text("a;b;c\n7;100;20\n9;200;45\n8;300;21\n", encoding="utf-8")
    return path


def chooses(user, *columns):
    chooser = user.dialog(ColumnChooser)
    for at, (role, unit) in enumerate(columns):
        for choice, text in ((chooser.roles[at], role), (chooser.units[at], unit)):
            choice.setCurrentText(text)
            choice.activated.emit(choice.currentIndex())
    user.settle()
    return chooser


def test_a_refused_trace_is_chosen_plotted_and_remembered(opens, odd):
    user = opens()
    user.window.files.open_trace(odd)
    chooser = chooses(user, ("note", ""), ("note", ""), ("level", "dBµV/m"))
    assert not chooser.ok_button.isEnabled()
    assert "must be the frequency" in chooser.remarks.text()
    chooses(user, ("note", ""), ("frequency", "MHz"))
    assert chooser.plot.chart.curves[0][1].tolist() == [20, 45, 21]
    chooser.remember.setChecked(True)
    chooser.ok_button.click()
    user.until(lambda: user.session.traces)
    user.settle()
    assert user.result.level.tolist() == convert(odd).level.tolist() == [20, 45, 21]

    user.window.files.open_table(odd)
    chooser = chooses(user)
    assert (chooser.columns, chooser.remember.isChecked()) == ("frequency=2:MHz,level=3:dBuV/m", True)
    chooser.remember.setChecked(False)
    chooser.ok_button.click()
    user.settle()
    with pytest.raises(ValueError, match="--columns"):
        convert(odd)


def test_a_refused_antenna_keeps_its_columns_in_the_setup(opens, odd):
    odd.write_text("a;b\n24;1\n27;2\n26;18\n", encoding="utf-8")
    user = opens()
    user.types(user.panel.antenna, str(odd))
    chooses(user, ("factor", "dB/m"), ("frequency", "GHz")).ok_button.click()
    user.until(lambda: "@" in user.session.choices.antenna)
    assert user.session.choices.antenna == f"{odd}@factor=1:dB/m,frequency=2:GHz"
