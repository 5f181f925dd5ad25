"""The turntable in the window."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.spectrum.positioner_dialog import PositionerDialog


def test_it_is_remembered_and_stops_on_the_button_on_esc_and_on_closing(user, sim):
    table, scan, bar = sim.positioner("turntable"), user.window.scan, user.window.task_bar
    user.types(user.panel.sweep.stop, "35")
    scan.positioners.trigger()
    dialog = user.dialog(PositionerDialog)
    dialog.turntable.address.setText(table.address)
    dialog.turntable.highest.setText("far")
    dialog.accept()
    assert "⚠" in dialog.note.text()
    dialog.turntable.highest.setText("300°")
    dialog.accept()
    user.settle()
    assert Preferences.load().turntable == f"{table.address},max=300°"
    assert not table.received

    table.time_scale = 20
    scan.plan = replace(scan.plan, turns=2, sweeps=1, watch_s=0)
    scan.scan.trigger()
    user.until(lambda: table.moving and bar.go.text() == "STOP (Esc)")
    bar.go.click()
    user.until(lambda: not table.moving and bar.label.text().startswith("Stopped"))
    bar.go.click()
    user.until(lambda: table.moving)
    user.window.activateWindow()
    user.until(lambda: user.window.isActiveWindow() and bar.go.text() == "STOP (Esc)")
    QTest.keyClick(user.window, Qt.Key.Key_Escape)
    user.until(lambda: not table.moving and bar.label.text().startswith("Stopped"))
    bar.go.click()
    user.until(lambda: table.moving)
    user.window.close()
    user.window.finish()
    assert not table.moving
    assert table.position < 170
