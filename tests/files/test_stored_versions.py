"""What users stored opens whole. The fixtures stand for their files: never edit one to mend a test."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from fieldsweep import load_setup
from fieldsweep.files.settings.preferences import Preferences
from fieldsweep_drivers.sweep import Request


@pytest.fixture(autouse=True)
def version_1(home):
    shutil.copytree(Path(__file__).parent / "fixtures" / "version-1", home)


def test_profiles():
    setup, ends_hz = load_setup("lab"), np.array([30e6, 300e6])
    np.testing.assert_allclose(
        setup.chain.correction_db(ends_hz) - 106.99, [10 + 7 - 30, 19 + 7 - 30], atol=0.01
    )
    np.testing.assert_allclose(setup.limit.level_at(ends_hz, setup.distance_m), [34, 44])
    assert setup.request == Request(30e6, 300e6, 120e3, "quasi-peak", 5001, 20)
    assert (setup.chain.antenna.serial, setup.chain.antenna.size_m) == ("0042", 1.3)
    vertical = load_setup(antenna="lab-bicon@vertical").chain.antenna
    assert vertical.gain_dbi(np.array([(30e6 * 300e6) ** 0.5]))[0] == pytest.approx(-5)


def test_settings():
    stored = Preferences.load()
    assert (stored.theme, stored.scale, stored.log_frequency, stored.max_hold, stored.margin_db) == (
        "daylight", "microvolts", False, False, 3
    )  # fmt: skip
    assert dict(stored.recent[0]) == {"address": "COM3", "driver": "tinysa", "visa": "vendor", "timeout_s": 9}
    assert (stored.setup.cables, stored.setup.analyzer.stop) == (("2 dB",), "108 MHz")
    stored.save()
    assert Preferences.load().model_dump() == stored.model_dump()
