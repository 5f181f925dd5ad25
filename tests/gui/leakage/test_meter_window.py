import shutil
from dataclasses import replace
from pathlib import Path

import miniaudio
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence

from fieldsweep.files.settings.leak_settings import Frequency, LeakSettings
from fieldsweep.gui.leakage import gauge
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.live.worker import Phase
from fieldsweep_sim import Simulator
from tests.making import closed_port, codes, write


@pytest.fixture(autouse=True)
def no_sound_device(monkeypatch):
    def refuse(*args, **kwargs):
        raise miniaudio.MiniaudioError("no suitable audio backend found")

    monkeypatch.setattr(miniaudio, "PlaybackDevice", refuse)


class Technician:
    """Switches a spectrum window's user to the meter, and works it by keyboard."""

    def __init__(self, user):
        self.user, self.qtbot, self.until = user, user.qtbot, user.until
        if not user.window.leakage.window:
            user.window.leakage.open.trigger()
        self.window = user.window.leakage.window
        self.session, self.panel = self.window.session, self.window.panel
        self.settle()

    def settle(self):
        self.until(lambda: not self.window.background.pending)
        self.session.refresh()

    def presses(self, keys):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        combination = QKeySequence(keys)[0]
        self.qtbot.keyClick(self.window.focusWidget(), combination.key(), combination.keyboardModifiers())
        self.settle()

    def types(self, field, text):
        field.lineEdit().selectAll()
        self.qtbot.keyClicks(field.lineEdit(), text)
        self.qtbot.keyClick(field.lineEdit(), Qt.Key.Key_Return)
        self.settle()

    def sees(self, *words):
        """One for each face."""

        def shown():
            badges = [face.badge[0] for face in self.window.faces.faces]
            return len(badges) == len(words) and all(map(str.__contains__, badges, words))

        self.until(shown)
        self.window.grab()  # so that every state is painted
        return self.window.faces.faces


@pytest.fixture
def cable():
    with Simulator(scene="leakage", noise=False, time_scale=0.3) as simulator:
        yield simulator


@pytest.fixture
def technician(opens, cable):
    made = Technician(opens())
    made.session.choose_setup(cables=("min-loss-pad",), preamp="typical-preamp")
    made.session.connect_to(Connection(cable.resource))
    made.sees("FAIL", "FAIL")
    return made


def weaken(cable, by_db):
    sources = [replace(each, eirp_dbm=each.eirp_dbm - by_db) for each in cable.scene.sources]
    cable.scene = replace(cable.scene, sources=sources)


def test_two_frequencies_with_their_holds_and_the_tone(technician, cable):
    vhf, uhf = technician.sees("FAIL", "FAIL")
    assert (vhf.reading.field_uv_m, uhf.reading.field_uv_m) == pytest.approx((50, 400), rel=0.025)
    assert technician.window.speaker.oscillator.sound.warble
    assert ("cut for 121.2625 MHz" in uhf.note, "cut for" in vhf.note) == (True, False)
    technician.until(lambda: "No sound device" in technician.window.controls.remark.text())

    weaken(cable, 20)
    vhf, _ = technician.sees("PASS", "INCONCLUSIVE")
    assert (vhf.reading.field_uv_m, vhf.hold.field_uv_m) == pytest.approx((5, 50), rel=0.025)
    assert vhf.history.level_dbm.max() - vhf.history.level_dbm[-1] == pytest.approx(20, abs=0.1)
    assert not technician.window.speaker.oscillator.sound.warble
    for _ in range(3):  # to 50 µV/m
        technician.presses("+")
    assert technician.window.speaker.oscillator.sound is None
    technician.presses("C")
    technician.until(lambda: technician.window.faces.faces[0].hold)
    assert technician.window.faces.faces[0].hold.field_uv_m == pytest.approx(5, rel=0.025)


def test_a_dipole_passes_only_the_frequency_that_it_is_cut_for(technician, cable):
    weaken(cable, 20)
    technician.sees("PASS", "INCONCLUSIVE")
    technician.types(technician.panel.dipole, "747")
    technician.sees("INCONCLUSIVE", "PASS")
    technician.types(technician.panel.dipole, technician.panel.dipole.itemText(2))
    technician.sees("PASS", "PASS")
    technician.settle()
    assert LeakSettings.load().dipole_cut_for == "121.2625 MHz and 747 MHz"


def test_retuning_does_not_cut_the_dipole_again(technician, cable):
    weaken(cable, 20)
    technician.types(technician.panel.frequencies[1].tune, "off")
    technician.types(technician.panel.frequencies[0].tune, "ch 30")
    assert "cut for 121.2625 MHz" in technician.sees("INCONCLUSIVE")[0].note
    assert LeakSettings.load().dipole_cut_for == "121.2625 MHz"
    technician.types(technician.panel.dipole, "soon")
    assert "cannot be cut for 'soon'" in technician.sees("CHECK SETUP")[0].note
    technician.types(technician.panel.dipole, "259")
    technician.sees("PASS")


@pytest.mark.parametrize(
    ("stored", "second", "cut_for"),
    [
        ("first", "612", "127.2625 MHz"),
        ("second", "612", "612 MHz"),
        ("each", "612", "127.2625 MHz and 612 MHz"),
        ("second", "", "127.2625 MHz"),
    ],
)
def test_version_1_settings_keep_the_length_that_the_dipole_had(home, stored, second, cut_for):
    home.mkdir(exist_ok=True)
    frequencies = f'[{{tune = "ch 15"}}, {{tune = "{second}"}}]'
    write(home / "leakage.toml", f'version = 1\ndipole = "{stored}"\nfrequencies = {frequencies}\n')
    LeakSettings.load().model_copy(update={"frequencies": (Frequency(tune="900"),)}).save()
    assert LeakSettings.load().dipole_cut_for == cut_for


def test_a_saved_setup_fills_in_the_chain_and_its_limit_follows_the_signal(opens, cable):
    technician = Technician(opens())
    panel = technician.panel
    technician.until(lambda: panel.saved.findText("demo-leakage") > 0)
    technician.types(panel.saved, "demo-leakage")
    technician.session.connect_to(Connection(cable.resource))
    vhf, uhf = (face.reading for face in technician.sees("FAIL", "FAIL"))
    assert (vhf.field_uv_m, uhf.limit_uv_m) == pytest.approx((50, 131), rel=0.025)
    assert (panel.saved.currentText(), panel.preamp.currentText()) == ("demo-leakage", "typical-preamp")
    technician.types(panel.distance, "20 ft")
    assert panel.saved.currentText() == "none"
    technician.types(panel.saved, "truck-9")
    assert "truck-9" in technician.window.messages.label.text()
    assert (panel.saved.currentText(), panel.distance.currentText()) == ("none", "20 ft")


def test_a_stopped_meter_gives_no_verdict_but_follows_the_setup(technician):
    technician.presses("S")
    technician.sees("STOPPED", "STOPPED")
    assert technician.window.speaker.oscillator.sound is None
    technician.types(technician.panel.parts[1], "6.02 dB")
    technician.types(technician.panel.distance, "20 ft")
    vhf, _ = technician.sees("STOPPED", "STOPPED")
    assert (vhf.hold.field_uv_m, vhf.hold.field_uv_m_at_3m) == pytest.approx((100, 203.2), rel=0.025)
    assert vhf.feet
    technician.presses("F5")
    technician.sees("FAIL", "FAIL")


def test_an_old_reading_does_not_stand_for_a_silent_analyzer(technician, cable, monkeypatch):
    monkeypatch.setattr(gauge, "_LEAST_TIMEOUT_S", 0.2)
    technician.qtbot.waitSignals([technician.session.read] * 4, timeout=30_000).wait()
    cable.inject("stall")
    technician.sees("WAITING", "WAITING")
    assert technician.window.speaker.oscillator.sound is None


def test_tuning_by_keyboard(technician):
    technician.presses("F2")
    technician.qtbot.keyClicks(technician.window.focusWidget(), "ch 15")
    technician.presses("Return")
    assert technician.sees("PASS", "FAIL")[0].title == "127.2625 MHz analog, channel 15"
    second = technician.panel.frequencies[1]
    technician.types(second.tune, "tag-612")
    assert "Band 2: A tag needs its offset" in technician.sees("CHECK SETUP", "CHECK SETUP")[0].note
    technician.types(second.tag_offset, "30")
    technician.types(second.tune, "750")
    assert technician.sees("PASS", "FAIL")[1].reading.field_uv_m == pytest.approx(400, rel=0.025)
    technician.types(second.tune, "off")
    technician.sees("PASS")
    technician.presses("Esc")
    technician.presses("F4")
    assert "simulated, not measured" in technician.window.tabs.notes.toPlainText()


def test_a_mistake_stays_to_be_mended_and_is_neither_logged_nor_remembered(technician):
    technician.types(technician.panel.antenna, "catv-dipol")
    assert "catv-dipole" in technician.sees("CHECK SETUP", "CHECK SETUP")[0].note
    assert technician.panel.antenna.currentText() == "catv-dipol"
    with technician.qtbot.assertNotEmitted(technician.session.read, wait=200):
        technician.presses("M")
    assert (LeakSettings.load().setup.antenna, LeakSettings.load().sound) == ("catv-dipole", False)
    technician.types(technician.panel.antenna, "dipole")
    technician.sees("FAIL", "FAIL")
    assert LeakSettings.load().setup.antenna == "dipole"


def test_one_key_logs_the_leak(technician):
    technician.presses("L")
    technician.until(lambda: technician.window.log.book.leaks)
    (leak,) = technician.window.log.book.leaks
    assert sorted(level.field_uv_m for level in leak.levels) == pytest.approx([50, 400], rel=0.025)


def test_no_key_does_two_things(opens):
    window = Technician(opens()).window
    keys = [key.toString() for action in set(window.findChildren(QAction)) for key in action.shortcuts()]
    assert len(keys) == len(set(keys)) > 20


def test_version_1_settings(opens, cable, home):
    shutil.copytree(Path(__file__).parent / "fixtures" / "version-1", home)
    stored = LeakSettings.load()
    technician = Technician(opens())
    technician.session.connect_to(Connection(cable.resource))
    carrier, tag = technician.sees("FAIL", "FAIL")
    assert (carrier.title, tag.title) == ("127.2625 MHz analog, IRC channel 15", "750 MHz tag + 30 dB")
    settings = carrier.reading.sweep.settings
    assert (settings.rbw_hz, settings.attenuation_db, carrier.reading.distance_m) == (30e3, 0, 6.096)
    assert (carrier.squelch_uv_m, carrier.feet, technician.window.speaker.oscillator.sound) == (
        10,
        True,
        None,
    )
    technician.presses("M")
    assert LeakSettings.load() == stored.model_copy(update={"sound": True})


def test_settings_that_cannot_be_read_are_left_alone(opens, home):
    path = write(home / "leakage.toml", "version = 2\n")
    technician = Technician(opens())
    assert "newer" in technician.window.messages.label.text()
    technician.presses("U")
    assert path.read_text("utf-8") == "version = 2\n"


def test_no_analyzer(opens):
    technician = Technician(opens())
    technician.sees("NOT CONNECTED", "NOT CONNECTED")
    technician.session.connect_to(Connection(closed_port()))
    assert "127.0.0.1" in technician.sees("NO LINK", "NO LINK")[0].note


def test_the_analyzer_goes_with_the_mode(user, sim):
    technician = Technician(user)
    technician.until(lambda: technician.session.live_readings)
    assert (user.window.isVisible(), user.session.acquisition.status.phase) == (False, Phase.CLOSED)
    technician.presses("Ctrl+M")
    assert (user.window.isVisible(), technician.window.isVisible()) == (True, False)
    user.until(lambda: user.session.status.running and user.session.status.phase == Phase.CONNECTED)
    user.sees("FAIL")
    assert technician.session.meter.status.phase == Phase.CLOSED

    user.window.leakage.open.trigger()
    technician.until(lambda: technician.session.live_readings)
    technician.window.close()
    assert not user.window.isVisible()
    technician.until(lambda: technician.session.meter.status.phase == Phase.CLOSED)


def test_the_demo_drives_to_a_leak_and_its_bench_is_not_the_users(opens, cable):
    user = opens("leakage")
    assert not user.window.leakage.photograph_demo(60_000).isNull()
    technician = Technician(user)
    technician.until(lambda: technician.window.log.book.leaks)
    leak = technician.window.log.book.leaks[0]
    assert (leak.simulated, bool(leak.position), 40 < leak.field_uv_m_at_3m < 135) == (True, True, True)

    technician.session.connect_to(Connection(cable.resource))
    technician.settle()
    assert technician.session.settings.setup.preamp == LeakSettings.load().setup.preamp == "none"
    assert "demo has ended" in technician.window.messages.label.text()


def test_an_unexpected_error_leaves_no_old_verdict_standing(technician, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(gauge.Gauge, "add_reading", lambda *_: 1 / 0)
        technician.until(lambda: {face.badge[0] for face in technician.window.faces.faces} == {"ERROR"})
        assert "errors.log" in technician.window.faces.faces[0].state[1]
    technician.until(lambda: technician.session.live_readings)


def test_the_meter_asks_for_a_look_at_the_front_panel_too(opens):
    technician = Technician(opens())
    check = technician.window.controls.panel_check.action
    with Simulator("rigol-rsa", "leakage", time_scale=0.3) as sim:
        technician.session.connect_to(Connection(sim.resource))
        technician.until(check.isEnabled)
        assert "double-correction" in codes(technician.session.live_readings[0].reasons)
        check.trigger()
        technician.until(lambda: check.isChecked() and technician.session.live_readings)
        assert "double-correction" not in codes(technician.session.live_readings[0].reasons)
        technician.session.disconnect_analyzer()
