"""The real window against the simulator."""

import csv
import threading

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtWidgets import QFileDialog, QMenu

from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles import library
from fieldsweep.gui.shell.column_chooser import ColumnChooser
from fieldsweep.gui.shell.command_log import CommandLog
from fieldsweep.gui.shell.connect_dialog import ConnectDialog
from fieldsweep_drivers.diagnostics.transcript import replay
from fieldsweep_sim import Simulator
from tests.drivers.firmware import Firmware
from tests.making import closed_port, write

TRUTH_125_MHZ = -45 + 95.23


def first_row(user):
    table = user.window.results.table
    return [table.item(0, column).text() for column in range(table.columnCount())]


def pick(user, action, path):
    action()
    dialog = user.dialog(QFileDialog)
    dialog.fileSelected.emit(str(path))
    dialog.close()
    user.settle()


def test_the_demo_from_the_welcome_to_a_pass(opens):
    user = opens()
    assert user.window.welcome.isVisible()
    user.window.analyzer.demos["prescan"].trigger()
    assert user.sees("FAIL").margin.startswith("−6.")
    assert (user.window.spectrum.overlay.simulated, user.window.welcome.isVisible()) == (True, False)
    user.clicks(user.window.analyzer.switches["ferrite"])
    user.clicks(user.window.analyzer.switches["ambient"])
    user.sees("PASS")


def test_the_setup_recomputes_the_hold_at_once_even_when_stopped(user):
    user.clicks(user.window.analyzer.stop)
    held = user.result.sweep
    assert first_row(user)[1:5] == ["50.2", "43.5", "−6.7", "over"]
    user.types(user.panel.distance, "1")
    assert user.sees("PASS").margin == "+2.8 dB"
    user.types(user.panel.limit, "fcc-15.109-a")
    assert user.result.limit[0] == pytest.approx(59.08, abs=0.01)
    user.panel.path.add.click()
    user.types(user.panel.path.cables[1], "3dB")
    user.types(user.panel.preamp, "none")
    assert np.interp(125e6, user.result.frequency_hz, user.result.correction_db) == pytest.approx(
        106.99 + (41.94 - 29.77 - 0.97) + 0.55 + 3, abs=0.02
    )
    user.types(user.panel.antenna, "typical-horn")
    assert "typical-horn" in user.window.results.notices.toPlainText()
    assert user.result.sweep is held


def test_run_stop_single_and_the_hold(user, sim):
    commands = user.window.analyzer
    user.clicks(commands.stop)
    count = user.session.status.hold.sweeps
    sim.switch("product", False)
    sim.switch("ambient", False)
    user.clicks(commands.single)
    user.until(lambda: user.window.activity.text() == f"Stopped, {count + 1} in hold")
    user.sees("FAIL")
    user.clicks(commands.max_hold)
    user.sees("PASS")
    user.clicks(commands.max_hold)
    user.sees("FAIL")
    user.clicks(commands.clear_hold)
    user.clicks(commands.run)
    user.until(lambda: user.session.status.hold and user.session.status.hold.sweeps > 1)
    user.sees("PASS")


def test_span_rbw_and_detector_reach_the_analyzer(user):
    user.types(user.panel.sweep.start, "300")
    user.types(user.panel.sweep.stop, "0.4 GHz")
    user.types(user.panel.sweep.rbw, "30")
    user.qtbot.keyClick(user.panel.sweep.detector, Qt.Key.Key_End)
    user.until(lambda: user.result.sweep.settings.detector == "sample")
    user.sees("INCONCLUSIVE")
    assert (*user.result.frequency_hz[[0, -1]], user.result.sweep.settings.rbw_hz) == (300e6, 400e6, 30e3)
    assert user.panel.sweep.stop.currentText() == "400 MHz"


def test_a_trace_from_other_settings_gives_no_verdict(user):
    user.clicks(user.window.analyzer.stop)
    user.types(user.panel.sweep.stop, "500")
    assert (user.sees("STOPPED").margin, user.stale) == ("", True)


@pytest.mark.parametrize(
    ("field", "wrong", "says", "right"),
    [
        ("start", "2 GHz", "not below the stop", "40"),
        ("stop", "900 GHz", "within its range", "900"),
        ("rbw", "3 cubits", "not a unit", "Auto"),
        ("antenna", "<b>yagi", "No antenna is named '<b>yagi'", "dipole"),
        ("antenna", "none", "needs an antenna", "typical-bilog"),
        ("distance", "0", "above zero", "3 m"),
    ],
)
def test_bad_input_leaves_the_last_trace_stale_until_mended(user, field, wrong, says, right):
    box = getattr(user.panel if hasattr(user.panel, field) else user.panel.sweep, field)
    user.types(box, wrong)
    assert says in user.sees("CHECK SETUP").detail
    assert (user.stale, box.currentText()) == (True, wrong)
    user.types(box, right)
    user.sees("FAIL")
    assert not user.stale


def test_a_wrong_address_leaves_the_last_trace_stale(user):
    user.types(user.panel.address, closed_port())
    assert "refused" in user.sees("NO LINK").detail
    assert (user.stale, user.result.worst.level) == (True, pytest.approx(TRUTH_125_MHZ, abs=0.1))


def test_a_pulled_cable(user, sim):
    port = sim.port
    sim.close()
    assert "Reconnecting" in user.sees("LINK LOST").detail
    assert user.stale
    with Simulator(noise=False, time_scale=0.2, port=port) as back:
        back.switch("product", False)
        user.sees("FAIL")
        assert (user.stale, user.result.worst.level) == (False, pytest.approx(TRUTH_125_MHZ, abs=0.1))


def test_closing_restores_the_analyzer(opens, sim):
    before = sim.state()
    user = opens()
    user.types(user.panel.address, sim.resource)
    user.until(lambda: user.session.traces)
    assert sim.state() != before
    user.window.close()
    user.window.finish()
    assert sim.state() == before


def test_units_axes_zoom_and_the_sum(user):
    view, spectrum = user.window.view, user.window.spectrum
    user.window.units.actions["uV/m"].trigger()
    assert first_row(user)[1:4] == ["325", "150", "−6.7"]
    user.window.units.actions["dBm"].trigger()
    assert "dBm" in spectrum.level_axis.labelText
    user.clicks(view.log_frequency)
    assert spectrum.view.viewRange()[0] == pytest.approx([30e6, 1e9])

    table = user.window.results.table
    user.qtbot.mouseClick(
        table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(table.item(0, 0)).center()
    )
    assert spectrum.shown_span_hz() == pytest.approx([120e6, 130e6], abs=0.5e6)
    user.clicks(view.zoom_reset)
    assert spectrum.shown_span_hz() == pytest.approx([30e6, 1e9])

    spectrum.scene().sigMouseMoved.emit(
        spectrum.view.mapViewToScene(QPointF(175.5e6, np.mean(spectrum.view.viewRange()[1])))
    )
    assert "preamp = 46.6 dBµV/m;  limit 43.5, margin −3.1 dB" in user.window.level_sum.text()


def test_exports(user, tmp_path):
    as_csv, as_png = user.window.files.exports[-2:]
    pick(user, as_csv.trigger, tmp_path / "out.csv")
    pick(user, as_png.trigger, tmp_path / "out.png")
    with (tmp_path / "out.csv").open(encoding="utf-8") as stream:
        assert max(float(row["level"]) for row in csv.DictReader(stream)) == pytest.approx(
            TRUTH_125_MHZ, abs=0.1
        )
    assert QImage(str(tmp_path / "out.png")).width() >= 1400
    pick(user, as_csv.trigger, tmp_path / "gone" / "out.csv")
    assert "does not exist" in user.window.messages.label.text()


def test_the_setup_and_the_analyzer_are_remembered_but_not_the_demos(opens, user, sim):
    user.types(user.panel.antenna, "dipole")
    user.window.view.daylight.trigger()
    user.window.analyzer.demos["conducted"].trigger()
    user.until(lambda: user.result.setup.limit.name == "fcc-15.107-b")
    user.settle()
    later = opens()
    assert (later.panel.antenna.value, later.panel.address.currentText()) == ("dipole", sim.resource)
    assert later.window.view.daylight.isChecked()


def test_the_demos_preamp_never_corrects_a_real_analyzer(opens, sim):
    user = opens("prescan")
    user.sees("FAIL")
    user.types(user.panel.address, sim.resource)
    assert (user.session.setup.chain.parts, user.panel.preamp.value) == ((), "none")


def test_unreadable_settings_are_reported_and_kept(opens, home):
    path = write(home / "settings.toml", "version = 99\n")
    user = opens()
    user.types(user.panel.distance, "10 m")
    assert "newer" in user.window.messages.label.text()
    assert path.read_text(encoding="utf-8") == "version = 99\n"


def test_the_windows_thread_reads_no_profile(opens, monkeypatch):
    threads, read = set(), library.Entry.read_with_notices
    monkeypatch.setattr(
        library.Entry,
        "read_with_notices",
        lambda entry: threads.add(threading.current_thread()) or read(entry),
    )
    user = opens()
    user.types(user.panel.antenna, "dipole")
    assert threads
    assert threading.main_thread() not in threads


def test_every_toolbar_action_is_in_a_menu(opens):
    window = opens().window
    in_menus = {action for menu in window.findChildren(QMenu) for action in menu.actions()}
    assert {action for action in window.toolbar.actions() if action.text()} <= in_menus


def test_the_connect_dialog_searches_only_when_asked(opens, sim, monkeypatch):
    searches = []

    def search(lan, visa):
        searches.append((lan, threading.current_thread() is threading.main_thread()))
        return [(sim.resource, "A bench analyzer")]

    monkeypatch.setattr("fieldsweep_drivers.transport.discovery.search", search)
    user = opens()
    user.window.analyzer.connect_analyzer.trigger()
    dialog = user.dialog(ConnectDialog)
    user.until(lambda: dialog.driver.findText("tinysa") > 0)
    assert searches == []
    for button in (dialog.search_local, dialog.search_lan):
        button.click()
        user.until(button.isEnabled)
    assert (searches, dialog.known.topLevelItemCount()) == ([(False, False), (True, False)], 1)
    dialog.known.setCurrentItem(dialog.known.topLevelItem(0))
    dialog.connect_button.click()
    user.until(lambda: user.session.traces)

    user.window.analyzer.log.trigger()
    assert "> *IDN?" in user.dialog(CommandLog).text.toPlainText()


def test_a_dropped_trace_is_worked_on_like_a_live_one(opens, tmp_path):
    user = opens()
    dropped = QMimeData()
    dropped.setUrls(
        [QUrl.fromLocalFile(write(tmp_path / "t.csv", "Frequency (MHz),Level\n100,20\n101,31\n102,20\n"))]
    )
    user.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            dropped,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    chooser = user.dialog(ColumnChooser)
    chooser.units[1].setCurrentText("dBµV")
    chooser.units[1].activated.emit(0)
    user.until(chooser.ok_button.isEnabled)
    chooser.accept()
    user.until(lambda: user.session.traces)
    user.types(user.panel.antenna, "10 dB/m")
    assert user.sees("PASS").margin == "+2.5 dB"
    table = write(tmp_path / "af.csv", "Frequency (MHz),Antenna Factor (dB/m)\n30,15\n300,15\n")
    pick(user, user.panel.antenna.browse.emit, table)
    assert user.sees("FAIL").margin == "−2.5 dB"


def test_a_field_trace_gets_no_second_antenna_factor(user, tmp_path):
    pick(
        user,
        user.window.files.open.trigger,
        write(tmp_path / "t.csv", "Frequency (MHz),Level (dBuV/m)\n100,20\n101,41\n102,20\n"),
    )
    assert user.sees("PASS").margin == "+2.5 dB"
    assert not user.panel.antenna.isEnabled()


def test_an_analyzer_that_cannot_be_asked_needs_the_users_word_for_each_connection(opens):
    user = opens()
    with Simulator("rigol-rsa", time_scale=0.2, switches={"product": False, "ambient": False}) as sim:
        user.session.choose_all(read_setup("demo-prescan"))
        user.types(user.panel.address, sim.resource)
        user.sees("INCONCLUSIVE")
        assert "correction tables" in user.window.messages.label.text()
        user.window.messages.offered[0].click()
        user.sees("PASS")
        assert user.window.analyzer.panel_check.action.isChecked()
        user.types(user.panel.address, sim.resource)
        user.sees("INCONCLUSIVE")
        user.window.analyzer.disconnect_analyzer.trigger()


def test_a_detector_that_cannot_be_read_is_confirmed_by_name_and_the_analyzer_can_be_tested(opens, tmp_path):
    user, path = opens(), tmp_path / "report.txt"
    quiet = {"product": False, "ambient": False}
    with Simulator(time_scale=0.2, switches=quiet) as sim, Firmware({":DET:TRAC1?": "deaf"}).fitted():
        user.session.choose_all(read_setup("demo-prescan"))
        user.types(user.panel.address, sim.resource)
        user.sees("INCONCLUSIVE")
        [button] = user.window.messages.offered
        assert button.text() == "Confirm the detector"
        button.click()
        user.sees("PASS")
        assert user.window.analyzer.panel_check.confirm["detector"].isChecked()
        user.window.analyzer.test.run(path)
        user.until(lambda: "Every step worked" in user.window.messages.text)
        user.sees("PASS")
        user.window.analyzer.disconnect_analyzer.trigger()
    assert ":DET:TRAC1? (no reply)" in path.read_text(encoding="utf-8")
    assert all(step.ok for step in replay(path))


def test_a_failed_connection_offers_the_test(opens):
    user = opens()
    with Simulator() as sim, Firmware({"*IDN?": "deaf", "ID?": "deaf"}).fitted():
        user.types(user.panel.address, sim.resource)
        user.until(lambda: [each.text() for each in user.window.messages.offered] == ["Test the analyzer…"])
        user.window.analyzer.disconnect_analyzer.trigger()


def test_the_unchanged_attenuation_shows_the_analyzers_value(user):
    field = user.panel.sweep.attenuation
    user.types(field, "20 dB")
    user.until(lambda: field.itemText(0) == "Unchanged (20 dB)")
    assert field.currentText() == "20 dB"
    user.types(field, "Unchanged (20 dB)")
    assert (user.session.choices.analyzer.attenuation, user.session.faults) == (None, {})
    assert field.currentText() == "Unchanged (20 dB)"
