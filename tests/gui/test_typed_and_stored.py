"""Numbers are read alike in every locale, and two windows keep each other's settings."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from PySide6.QtCore import QLocale, Qt

import fieldsweep.gui
from fieldsweep.errors import InputError
from fieldsweep.files.settings.leak_settings import LeakSettings
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep.files.workspace import storage
from fieldsweep.gui.leakage.session import LeakSession
from fieldsweep.gui.library.form import number
from fieldsweep.gui.shell.connect_dialog import ConnectDialog
from fieldsweep.gui.spectrum.scan_dialog import ScanDialog
from fieldsweep.measure.connection import Connection
from fieldsweep.measure.scan.plan import ScanPlan, plan_request


@pytest.fixture(params=["de_DE", "en_US"])
def locale(request):
    before = QLocale()
    QLocale.setDefault(QLocale(request.param))
    yield
    QLocale.setDefault(before)


def retype(qtbot, box, text):
    box.selectAll()
    qtbot.keyClicks(box, text)


def test_a_point_or_a_comma_marks_decimals_in_any_locale(opens, qtbot, locale):
    user, plans, connections = opens(), [], []
    scan = ScanDialog(user.window, user.session, ScanPlan(plan_request(user.session.setup)), {})
    scan.chosen.connect(plans.append)
    for text in ("1.5", "1,5", "0,0015 s"):
        retype(qtbot, scan.dwell, text)
        scan.start.click()
        connect = ConnectDialog(user.window, ())
        connect.chosen.connect(connections.append)
        connect.address.setText("sim")
        retype(qtbot, connect.timeout, text.replace("0,0015 s", "1500 ms"))
        connect.connect_button.click()
    assert [plan.dwell_s for plan in plans] == [0.0015] * 3
    assert [each.timeout_s for each in connections] == [1.5] * 3
    for text in ("1.5", "1,5"):
        user.types(user.panel.distance, text)
        assert user.session.setup.distance_m == number(text, "Row 1") == 1.5

    scan.show()
    for box, text in [(scan.dwell, "1,500"), (scan.dwell, "11 s"), (scan.sweeps, "1.5"), (scan.sweeps, "2x")]:
        retype(qtbot, box, text)
        qtbot.keyClick(box, Qt.Key.Key_Return)
        assert (box.text(), scan.start.isEnabled(), len(plans)) == (text, False, 3)
        assert f"'{text}'" in scan.summary.text()
        retype(qtbot, box, "2")
        qtbot.keyClick(box, Qt.Key.Key_Up)
        assert (box.value(), scan.start.isEnabled()) == (3, True)


def test_no_window_reads_a_number_by_the_locale():
    for path in Path(fieldsweep.gui.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for name in (
            "QSpinBox",
            "QDoubleSpinBox",
            "QIntValidator",
            "QDoubleValidator",
            "getDouble",
            "getInt(",
        ):
            assert name not in text, path
    for text in ("1_5", "nan", "inf"):
        with pytest.raises(InputError):
            number(text, "Row 1")


def test_two_windows_keep_each_others_settings(opens):
    one, other = opens(), opens()
    meters = [LeakSession(user.window.background) for user in (one, other)]
    for user in (one, other):
        user.settle()
    one.types(one.panel.distance, "10 m")
    one.window.preferences.remember(Connection("first"))
    meters[0].choose(feet=True)
    meters[0].choose_setup(distance="30 m")
    one.settle()
    other.window.preferences.change(waterfall=True)
    other.window.preferences.remember(Connection("second"))
    meters[1].choose(squelch_uv_m=9.0)
    meters[1].choose(plan="hrc")
    other.settle()
    stored, leak = Preferences.load(), LeakSettings.load()
    assert (stored.setup.distance, stored.waterfall) == ("10 m", True)
    assert [each.address for each in stored.recent] == ["second", "first"]
    assert (leak.feet, leak.setup.distance, leak.squelch_uv_m, leak.plan) == (True, "30 m", 9, "hrc")


def test_changes_at_the_same_moment_are_all_kept():
    def add_one(_):
        Preferences.update(lambda stored: {"margin_db": stored.margin_db + 1})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(12)))
    assert Preferences.load().margin_db == 6 + 12


def test_the_lock_of_a_crashed_window_is_taken_over(home, monkeypatch):
    monkeypatch.setattr(storage, "_LOCK_WAIT_S", 0.02)
    (home / "settings.lock").mkdir(parents=True)
    Preferences.update(lambda _: {"waterfall": True})
    assert (Preferences.load().waterfall, [each.name for each in home.iterdir()]) == (True, ["settings.toml"])
