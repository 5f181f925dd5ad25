"""What goes into the standalone build. standalone/check.py tries the build itself."""

import subprocess
import sys
from pathlib import Path

import pytest

from fieldsweep.measure import simulation
from standalone import contents


def test_modules_and_files_that_are_found_by_name():
    assert {"fieldsweep.cli.doctor", "fieldsweep.calc", "fieldsweep_sim.__main__"} <= set(contents.modules())
    files = {Path(folder, Path(source).name).as_posix() for source, folder in contents.data_files()}
    assert {"fieldsweep/gui/shell/icon.svg", "fieldsweep_sim/scenes/prescan.toml"} <= files


def test_the_extras_of_a_dependency_are_bundled_and_the_tests_packages_are_not():
    needed = contents.distributions()
    assert {"pyusb", "zeroconf", "shiboken6"} <= needed
    others = set(contents.other_packages(needed))
    assert {"pytest", "hypothesis"} <= others
    assert not others & {"numpy", "serial", "fieldsweep"}


@pytest.mark.parametrize(
    ("path", "used"),
    [
        (r"PySide6\plugins\platforms\qwindows.dll", True),
        (r"PySide6\plugins\styles\qmodernwindowsstyle.dll", True),
        (r"PySide6\Qt6Widgets.dll", True),
        ("PySide6/Qt/plugins/platforms/libqoffscreen.so", True),
        ("PySide6/Qt/plugins/wayland-shell-integration/libxdg-shell.so", True),
        ("PySide6/Qt/plugins/iconengines/libqsvgicon.so", True),
        (r"PySide6\opengl32sw.dll", False),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6/Qt/translations/qt_de.qm", False),
        ("libQt6Quick.so.6", False),
    ],
)
def test_the_parts_of_qt(path, used):
    assert contents.is_used(path) == used


def test_the_frozen_launcher_starts_the_simulator_through_the_command(monkeypatch):
    started = []
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(Path("folder", "fieldsweep-window.exe")))
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: started.append(command))
    simulation.Simulation("sim")
    assert started[0][:3] == [str(Path("folder", "fieldsweep.exe")), "-m", "fieldsweep_sim"]
