"""Accepting a station with a click, and the scan's look under it."""

from fieldsweep.gui.spectrum.scan_dialog import ScanDialog


def presses(user, text):
    next(each for each in user.window.messages.offered if each.text() == text).click()
    user.settle()


def test_a_click_accepts_a_captured_station_and_takes_it_back(user, sim):
    user.types(user.panel.sweep.start, "95")
    user.types(user.panel.sweep.stop, "105")
    user.until(lambda: user.result.frequency_hz[-1] == 105e6 and not user.stale)
    user.window.scan.ambient.trigger()
    user.until(lambda: user.session.status.prompt)
    sim.switch("product", False)
    user.session.acquisition.run()
    user.until(lambda: user.session.project.ambient and not user.session.status.busy)
    assert user.session.project.ambient[0].narrow_searches
    sim.switch("product", True)
    user.window.scan.scan.trigger()
    user.until(lambda: user.session.project.last_scan and not user.session.status.busy)
    user.sees("INCONCLUSIVE")
    assert [each.looked_under for each in user.result.hidden] == [True, True]  # one is under the limit

    user.window.spectrum.clicked.emit(98.7e6, False)
    presses(user, "Accept it")
    user.sees("PASS")
    assert "2 stations hide" in user.result.summary
    rows_hz = [peak.frequency_hz for peak in user.result.table_peaks]
    row = next(row for row, hz in enumerate(rows_hz) if abs(hz - 98.7e6) < 200e3)
    user.window.results.table.cellClicked.emit(row, 0)
    presses(user, "Take it back")
    user.sees("INCONCLUSIVE")
    assert user.session.choices.accept_ambient == ()

    user.window.scan.options.trigger()
    assert user.dialog(ScanDialog).under_ambients.isChecked()
