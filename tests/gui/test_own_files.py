"""The panel with a saved trace and one's own profiles."""

import pytest
from PySide6.QtWidgets import QInputDialog

from fieldsweep import cli


@pytest.fixture
def user(opens, tmp_path):
    """A key fob that reads 70 dBµV, through an antenna of 15 dB/m."""
    rows = "".join(f"{(43_392 + at * 4) / 100},{5 if at else 70}\n" for at in range(-100, 101))
    (tmp_path / "fob.csv").write_text(f"Frequency (MHz),Level (dBuV)\n{rows}")
    (tmp_path / "sheet.csv").write_text("MHz,AF horizontal (dB/m),AF vertical (dB/m)\n400,17,19\n500,17,19\n")
    user = opens()
    user.types(user.panel.antenna, "15 dB/m")
    user.window.files.open_trace(tmp_path / "fob.csv")
    user.sees("FAIL")
    return user


def answers(user, text):
    dialog = user.dialog(QInputDialog)
    dialog.setTextValue(text)
    dialog.accept()
    user.settle()


def test_a_type_of_cable_asks_for_its_length(user):
    user.panel.path.add.click()
    user.types(user.panel.path.cables[1], "rg-58")
    assert "How long" in user.dialog(QInputDialog).labelText()
    answers(user, "5")
    answers(user, "5 m")
    assert user.session.choices.cables == ("rg-58@5 m",)
    assert 86 < user.result.worst.level < 88


@pytest.mark.parametrize("imported", [True, False])
def test_an_antenna_with_several_tables_asks_which(user, tmp_path, imported):
    if imported:
        assert cli.run(["profiles", "import", str(tmp_path / "sheet.csv"), "--name", "lab"]) == 0
    user.types(user.panel.antenna, "lab" if imported else str(tmp_path / "sheet.csv"))
    answers(user, user.dialog(QInputDialog).comboBoxItems()[1])
    assert user.result.worst.level == pytest.approx(70 + 19)
    assert "vertical" in user.result.setup.chain.antenna.name


def test_a_key_fob_gets_its_carrier_and_duty_cycle_with_no_analyzer(user):
    user.types(user.panel.limit, "fcc-15.231-b")
    assert "Carrier" in user.sees("CHECK SETUP").detail
    assert "Class B" not in user.panel.limit_note.text()
    user.types(user.panel.fundamental, "433.92")
    assert user.result.worst.margin_db == pytest.approx(80.83 - 85, abs=0.01)
    user.types(user.panel.duty_cycle, "50 %")
    user.sees("PASS")
    assert user.result.worst.margin_db == pytest.approx(80.83 + 6.02 - 85, abs=0.01)
    user.types(user.panel.limit, "cispr-32-b")
    user.sees("CHECK SETUP")
    assert user.panel.duty_cycle.isVisible()


def test_start_and_stop_choose_a_part_of_the_file_and_leave_the_analyzers_alone(user):
    panel, analyzer = user.panel, user.session.choices.analyzer
    assert (panel.sweep.start.currentText(), panel.sweep.stop.currentText()) == ("429.92 MHz", "437.92 MHz")
    assert not panel.sweep.detector.isVisible()
    user.types(panel.sweep.start, "435")
    user.sees("PASS")
    assert "narrowed" in [warning.code for warning in user.result.warnings]
    user.types(panel.sweep.start, "500")
    user.sees("CHECK SETUP")
    user.types(panel.sweep.start, "30")
    user.sees("FAIL")
    assert (len(user.result.level), user.session.choices.analyzer) == (201, analyzer)


def test_an_sdrs_trace_asks_for_its_offset(user, tmp_path):
    (tmp_path / "sdr.csv").write_text(
        "2026-01-01, 12:00:00, 100000000, 100040000, 10000, 8, -40, -41, -39, -40, -40\n"
    )
    user.window.files.open_trace(tmp_path / "sdr.csv")
    user.sees("INCONCLUSIVE")
    answers(user, "-60")
    assert max(user.result.level) == pytest.approx(-39 - 60 + 106.99 + 15, abs=0.01)


def test_renaming_an_antenna_keeps_it_in_use(user, tmp_path):
    cli.run(["profiles", "import", str(tmp_path / "sheet.csv"), "--name", "lab"])
    user.types(user.panel.antenna, "lab@vertical")
    user.window.library.browse.trigger()
    user.settle()
    user.window.library.browser.choose("antenna", "lab")
    user.window.library.browser.rename.trigger()
    answers(user, "bilog")
    assert user.result.setup.chain.antenna.name == user.panel.antenna.value == "bilog@vertical"


def test_the_last_picture_is_stale_while_a_new_file_cannot_be_judged(user):
    broken = user.session.choices.model_copy(update={"antenna": "no-such-antenna"})
    user.session.show_project(user.session.project, broken)
    user.sees("CHECK SETUP")
    assert user.stale
    assert not user.window.welcome.isVisible()
    user.types(user.panel.antenna, "15 dB/m")
    user.sees("FAIL")
    assert not user.stale
