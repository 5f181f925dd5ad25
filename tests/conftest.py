import os
from pathlib import Path

import hypothesis
import pytest
import pyvisa

from fieldsweep_drivers.families import rigol

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores: many tests spend their time waiting for a simulator."""
    return min((os.cpu_count() or 1) + 1, 8)


@pytest.fixture
def samples():
    """Real instruments' files, which their licences keep out of the project."""
    if not SAMPLES.is_dir():
        pytest.skip("the folder of real sample files is absent")
    return SAMPLES


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keep every test away from the user's own profiles and settings."""
    folder = tmp_path / "home"
    monkeypatch.setenv("FIELDSWEEP_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def no_gap_between_commands(monkeypatch):
    """Only the simulator's lossy socket needs it, and it would add minutes to the suite."""
    monkeypatch.setattr(rigol, "RSA_COMMAND_GAP_S", 0.0)


@pytest.fixture(autouse=True)
def no_lan_search(monkeypatch):
    def refuse(*args, **kwargs):
        pytest.fail("list_resources() broadcasts on the LAN: stub it")

    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", refuse)
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources_info", refuse)
