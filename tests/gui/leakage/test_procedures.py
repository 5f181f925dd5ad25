"""Finding the signals, the daily check, the alarm, and going on after a kill."""

import time
from dataclasses import replace

import pytest

from fieldsweep.engine.leakage.geo import Fix
from fieldsweep.files.settings.leak_noise import NoiseFile
from fieldsweep.files.settings.leak_resume import Resume
from fieldsweep.files.settings.leak_settings import LeakSettings
from fieldsweep.gui.leakage.found_dialog import FoundDialog
from fieldsweep.gui.leakage.log_dialogs import FormDialog
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.leakage.gps import GpsStatus
from fieldsweep_sim import Channel, Simulator
from tests.gui.leakage.test_meter_window import Technician, no_sound_device, weaken  # noqa: F401
from tests.leaks import north
from tests.making import codes, write


@pytest.fixture
def cable():
    with Simulator(scene="leakage", time_scale=0.02) as simulator:
        yield simulator


@pytest.fixture
def technician(opens, cable):
    made = Technician(opens())
    made.session.use_saved("demo-leakage")
    made.settle()
    made.session.choose(attenuation="0 dB")
    made.session.connect_to(Connection(cable.resource))
    made.sees("FAIL", "FAIL")
    return made


def test_find_my_signal_sets_up_the_bands_and_leaves_the_dipole(technician):
    technician.presses("Ctrl+F")
    technician.until(lambda: technician.window.findChild(FoundDialog))
    technician.window.findChild(FoundDialog).watch.click()
    faces = technician.sees("FAIL", "INCONCLUSIVE", "FAIL")
    assert [face.reading.frequency_hz for face in faces] == [121.2625e6, 259.2625e6, 750e6]
    assert faces[2].reading.field_uv_m == pytest.approx(400, rel=0.2)
    assert (len(LeakSettings.load().frequencies), LeakSettings.load().dipole_cut_for) == (3, "121.2625 MHz")


def test_four_bands_fit_a_small_screen_and_ofdm_gets_its_noise(technician, cable):
    third, fourth = technician.panel.frequencies[2:]
    for fields, frequency, signal in (third, "774.2", "pilot"), (fourth, "792", "ofdm"):
        technician.types(fields.tune, frequency)
        fields.signal.set_value(signal)
        fields.signal.entered.emit(signal)
    technician.types(third.spacing, "50")
    assert "noise-unmeasured" in codes(technician.sees(*["FAIL"] * 4)[3].reading.warnings)
    least = technician.window.minimumSizeHint()
    assert (least.width() <= 1366 / 1.25, least.height() <= 768 / 1.25 - 70) == (True, True)
    cable.scene.switch("product", False)
    technician.window.controls.procedures.measure_noise.trigger()
    technician.window.messages.offered[0].click()
    technician.until(lambda: "noise is measured" in technician.window.messages.text)
    assert len(NoiseFile.load().noise) == 4
    technician.until(lambda: "noise-unmeasured" not in codes(technician.session.gauges[3].reading.warnings))


def test_a_failed_daily_check_withholds_passes_until_one_passes(technician, cable):
    def checks(known):
        technician.window.controls.procedures.check.trigger()
        dialog = technician.window.findChildren(FormDialog)[-1]
        dialog.edits["0"].setText(known)
        dialog.accept()

    assert "No daily check" in technician.window.controls.remark.text()
    weaken(cable, 20)
    technician.sees("PASS", "INCONCLUSIVE")
    checks("50")
    assert "daily check at 121.2625 MHz failed" in technician.sees("INCONCLUSIVE", "INCONCLUSIVE")[0].note
    checks("5")
    technician.sees("PASS", "INCONCLUSIVE")
    assert [check.result for check in technician.window.log.book.checks] == ["fail", "pass"]
    assert LeakSettings.load().frequencies[0].known_leak == "5"


def test_the_alarm_for_an_antenna_that_came_off(technician, cable):
    alarm = technician.window.alarm
    cable.scene = replace(cable.scene, sources=[Channel("noise", 135e6, -52, width_hz=120e6)])
    read = []
    technician.session.read.connect(read.append)
    technician.until(lambda: len(read) > 60)
    assert not alarm.isVisible()
    cable.scene = replace(cable.scene, sources=[])
    technician.until(lambda: alarm.isVisible() and "ANTENNA" in alarm.label.text())
    alarm.button.click()
    technician.until(lambda: not alarm.isVisible())


def test_the_alarm_for_a_truck_that_moves_with_recording_off(technician):
    log, alarm = technician.window.log, technician.window.alarm

    def is_alarmed_at(metres):
        log.gps_status = GpsStatus(fix=Fix(north(metres), time.time()))
        log.moved.emit()
        return alarm.isVisible()

    assert [is_alarmed_at(metres) for metres in (0, 6, 3, 14, 28)] == [False] * 4 + [True]
    technician.presses("B")
    assert (alarm.isVisible(), "NOT RECORDING" in alarm.label.text()) == (True, True)
    alarm.button.click()
    assert (log.recording, alarm.isVisible()) == (True, False)


def test_the_meter_comes_back_after_a_kill_and_not_after_quitting(technician, opens, cable):
    technician.presses("R")
    technician.user.window.leakage.interrupt()
    technician.window.close()
    technician.user.window.finish()
    user = opens()
    user.until(lambda: user.window.leakage.window)
    again = Technician(user)
    again.sees("FAIL", "FAIL")
    assert (again.window.isVisible(), user.window.isVisible(), again.window.log.recording) == (
        True,
        False,
        True,
    )
    again.window.close()
    user.window.finish()
    assert Resume.load() == Resume()


def test_version_1_of_the_note_for_resuming(home):
    home.mkdir(exist_ok=True)
    write(
        home / "leak-resume.toml",
        'version = 1\nin_use = true\nrecording = true\n[analyzer]\naddress = "COM3"\n',
    )
    before = Resume.load()
    assert (before.in_use, before.recording, before.analyzer.address) == (True, True, "COM3")
