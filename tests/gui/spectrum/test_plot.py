"""The plot's menus, worked by keys and mouse in the real window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence

from fieldsweep.engine.readings.run_list import Run, RunList
from fieldsweep.engine.readings.scan import Scan, ScanStep
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.gui.spectrum.aperture_dialog import ApertureDialog
from fieldsweep.measure.live.open_project import OpenProject
from tests.making import floor_with
from tests.plot.plotting import legend, place


def opening(opens, sweep, **setup):
    user = opens()
    user.session.show_project(
        OpenProject(RunList().added(Run("Trace", Scan((ScanStep(sweep),))), "shown")), SetupProfile(**setup)
    )
    user.settle()
    return user


@pytest.fixture
def reader(opens):
    """With a saved trace open, and no analyzer."""
    sweep = floor_with({50: 20, 100: 30, 250: 24, 700: 27}, floor=0)
    return opening(opens, sweep, antenna="10dB/m", limit="fcc-15.109-b")


def presses(user, *keys):
    """A window with no desktop has no focus, so each key's one action is looked up."""
    for key in keys:
        actions = user.window.findChildren(QAction)
        (action,) = (each for each in actions if each.isVisible() and QKeySequence(key) in each.shortcuts())
        action.trigger()
    user.settle()


def markers_mhz(user):
    return [round(at_hz / 1e6) for at_hz in user.session.project.annotations.markers_hz]


def readouts(user):
    return [key.name for key in user.window.spectrum.legend.readouts]


def test_markers_by_keyboard_alone(reader):
    steps = [
        ("M", [100]),
        ("M", [100, 700]),
        ("J", [100, 250]),
        ("J", [100, 50]),
        ("J", [100, 50]),
        (".", [100, 100]),
        (".", [100, 250]),
        ("Shift+Right", [100, 254]),
        (",", [100, 250]),
        ("Shift+X", [250, 100]),
    ]
    for key, expected in steps:
        presses(reader, key)
        assert markers_mhz(reader) == expected, key
    assert reader.window.messages.label.text() == "There is no lower peak."
    presses(reader, "2")
    assert readouts(reader)[1] == "100 MHz: 100 µV/m, margin +3.5 dB;  Δ −150 MHz, +6.0 dB"
    presses(reader, "+", "+", "+")
    start_hz, stop_hz = reader.window.spectrum.shown_span_hz()
    assert 150e6 < start_hz < 250e6 < stop_hz < 400e6
    presses(reader, "X", "K", ".")
    start_hz, stop_hz = reader.window.spectrum.shown_span_hz()
    assert (markers_mhz(reader), start_hz < 700e6 < stop_hz) == ([250, 700], True)
    presses(reader, "Del")
    assert markers_mhz(reader) == [250]
    presses(reader, *"MMMMMMM")
    assert len(markers_mhz(reader)) == 6
    presses(reader, "Shift+Del", "J")
    assert readouts(reader) == []


def test_markers_by_mouse(reader):
    spectrum, left = reader.window.spectrum, Qt.MouseButton.LeftButton

    def clicks(mhz, modifier=Qt.KeyboardModifier.NoModifier):
        reader.qtbot.mouseClick(spectrum.viewport(), left, modifier, place(spectrum, mhz * 1e6, 25))
        return markers_mhz(reader)

    spectrum.grab()
    assert clicks(100.5) == [100]
    assert clicks(250) == [250]
    assert clicks(700, Qt.KeyboardModifier.ShiftModifier) == [250, 700]
    assert clicks(250) == [250, 700]
    assert clicks(50) == [50, 700]
    assert clicks(100) == [100, 700]
    reader.qtbot.mouseDClick(spectrum.viewport(), left, pos=place(spectrum, 100e6, 25))
    reader.qtbot.mouseRelease(spectrum.viewport(), left, pos=place(spectrum, 100e6, 25))
    assert markers_mhz(reader) == [50, 700]


def test_units_that_do_not_suit_are_disabled_and_the_digits_follow(opens):
    user = opening(opens, floor_with({10: 60}, 0.15, 30), limit="fcc-15.107-b")
    units, axis = user.window.units, user.window.spectrum.level_axis
    assert [name for name, each in units.actions.items() if each.isEnabled()] == [
        *("dBm", "dBuV", "dBmV", "uV", "raw")
    ]
    for key, title in (("2", "Voltage (µV)"), ("3", "Reading (dBm)"), ("1", "Voltage (dBµV)")):
        presses(user, key)
        assert axis.labelText == title
    user.session.choose(antenna="10dB/m", limit="none")
    user.settle()
    assert (axis.labelText, units.button.text()) == ("Field strength (dBµV/m)", "dBµV/m")
    assert sum(each.isEnabled() and each.isVisible() for each in units.actions.values()) == 13
    units.actions["eirp-dBm"].trigger()
    assert axis.labelText == "EIRP from 3 m (dBm)"


def test_a_constant_aperture_with_a_slope(opens):
    user = opening(opens, floor_with({10_000: 30}, 1000, 18_000, 1701, floor=0), antenna="5.9dBi")
    units, field_db = user.window.units, user.result.level.max()

    def enters(dialog, reference, slope):
        dialog.reference.setText(reference)
        dialog.slope.setText(slope)
        user.qtbot.keyClick(dialog.slope, Qt.Key.Key_Return)
        user.settle()

    units.actions["aperture"].trigger()
    dialog = user.dialog(ApertureDialog)
    enters(dialog, "1 GHz", "670")
    assert ("670" in dialog.problem.text(), dialog.isModal(), units.button.text()) == (True, False, "dBµV/m")
    enters(dialog, "1 GHz", "6.7")
    assert user.result.level.max() == pytest.approx(field_db - 6.7)
    assert (units.button.text(), user.window.spectrum.field_axis.isVisible()) == ("Aperture", True)
    units.actions["aperture"].trigger()
    assert user.dialog(ApertureDialog).slope.text() == "6.7"
    enters(user.dialog(ApertureDialog), "2000", "")
    assert (user.result.level.max(), Preferences.load().aperture_hz) == (field_db, 2e9)


def test_holds_waterfall_and_bands_while_sweeping_and_in_the_next_run(opens, user):
    presses(user, "I", "V", "W", "G")
    spectrum = user.window.spectrum
    user.until(lambda: {"Min hold", "Power average", "Cellular"} <= set(legend(spectrum)))
    assert spectrum.waterfall.height() > 100
    user.window.view.bands["cellular"].trigger()
    user.settle()
    later = opens().window.spectrum.look
    assert (later.min_hold, later.waterfall, later.bands) == (
        True,
        True,
        ("broadcast", "aeronautical", "restricted"),
    )
