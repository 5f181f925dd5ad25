"""The calculators' window, worked as a person would."""

import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from fieldsweep.engine.calculators.forms import FORMS
from fieldsweep.files.profiles import library
from tests.making import antenna_file, codes


class CalculatorUser:
    def __init__(self, user):
        self.user = user
        user.window.tools.open_calculators.trigger()
        self.window = user.window.tools.calculators
        self.answer_pane = self.window.answer_pane
        user.settle()

    def turns_to(self, name):
        self.window.titles.setCurrentRow([form.name for form in FORMS].index(name))
        return self.result

    def types(self, **texts):
        for name, text in texts.items():
            self.window.page.edits[name].selectAll()
            self.user.qtbot.keyClicks(self.window.page.edits[name], text)
        return self.result

    @property
    def result(self):
        self.user.until(lambda: not self.window.busy)
        return self.answer_pane.calculation


def test_it_starts_from_the_setup_and_its_worst_peak(user):
    peak = user.result.peaks[0]
    calculator = CalculatorUser(user)
    assert not calculator.window.isModal()
    assert calculator.result["field_dbuv_m"] == pytest.approx(peak.level, abs=0.02)
    assert "simulated" in codes(calculator.result.warnings)
    assert "simulated" not in codes(calculator.types(level="-50dBm").warnings)
    assert calculator.turns_to("reading")["field_dbuv_m"] == pytest.approx(peak.limit)
    for form in FORMS:
        assert calculator.turns_to(form.name), calculator.answer_pane.answer.text()
    assert calculator.answer_pane.plot.isVisible()


def test_every_page_has_an_answer_with_no_setup(opens):
    calculator = CalculatorUser(opens())
    for form in FORMS:
        assert calculator.turns_to(form.name), calculator.answer_pane.answer.text()


def test_it_recomputes_as_one_types_and_reads_profiles_off_the_windows_thread(opens, monkeypatch):
    calculator, threads, entries = CalculatorUser(opens()), set(), library.entries
    monkeypatch.setattr(
        library, "entries", lambda role: threads.add(threading.current_thread()) or entries(role)
    )
    result = calculator.types(level="-12dBm", frequency="2300", antenna="17dBi", path_gain="28")
    assert result["field_dbuv_m"] == pytest.approx(87.45, abs=0.02)
    assert threads
    assert threading.main_thread() not in threads

    calculator.user.qtbot.mouseClick(calculator.window.copy, Qt.MouseButton.LeftButton)
    assert QApplication.clipboard().text() == str(result)
    assert "87.45" in QApplication.clipboard().mimeData().html()
    QApplication.clipboard().clear()


def test_a_senseless_value_leaves_no_old_answer(opens):
    calculator = CalculatorUser(opens())
    assert calculator.types(distance="0 m") is None
    assert "distance '0 m'" in calculator.answer_pane.answer.text()
    assert (calculator.answer_pane.working.toPlainText(), calculator.window.copy.isEnabled()) == ("", False)
    calculator.window.restart.click()
    assert calculator.result


def test_typing_one_alternative_clears_the_others(opens):
    calculator = CalculatorUser(opens())
    calculator.turns_to("mismatch")
    assert calculator.types(load="75")["vswr"] == pytest.approx(1.5)
    assert calculator.window.page.edits["vswr"].text() == ""


def test_the_setups_own_antenna_serves_after_its_file_has_gone(opens, tmp_path):
    user, path = opens(), antenna_file(tmp_path / "a&amp;b.toml", [(200, 10), (900, 10)])
    user.session.choose(antenna=str(path), cables=("2dB", "1dB"))
    user.settle()
    path.unlink()
    calculator = CalculatorUser(user)
    assert calculator.result["field_dbuv_m"] == pytest.approx(-50 + 106.99 + 10 + 3, abs=0.02)
    assert "a&amp;b.toml" in calculator.answer_pane.working.toPlainText()
