import os
import shutil
import socket
import subprocess
import sys

import pytest

from fieldsweep.cli import qt_check

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack these")


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def broken(monkeypatch, tmp_path):
    """A Linux with stand-in plugins. Map a plugin's name to the libraries that it lacks."""
    lacks = {}
    for name in ("offscreen", "xcb", "wayland-generic"):
        (tmp_path / f"libq{name}.so").touch()

    def load_error(plugin):
        names = lacks.get(plugin.stem.removeprefix("libq"))
        return f"{names[0]}: cannot open shared object file: No such file or directory" if names else None

    def ldd(command, **_):
        names = lacks[command[1].stem.removeprefix("libq")] * 2
        listing = "\tlibc.so.6 => /lib/libc.so.6 (0x7f)\n" + "".join(f"\t{n} => not found\n" for n in names)
        return subprocess.CompletedProcess(command, 0, listing.encode())

    monkeypatch.setattr(qt_check, "_self_contained", lambda: False)
    monkeypatch.setattr(qt_check, "_plugin_folder", lambda: tmp_path)
    monkeypatch.setattr(qt_check, "_load_error", load_error)
    monkeypatch.setattr(qt_check, "_has_fonts", lambda: True)
    monkeypatch.setattr(qt_check, "_connect_x11", lambda: True)
    monkeypatch.setattr(qt_check, "_connect_wayland", lambda: True)
    monkeypatch.setattr(subprocess, "run", ldd)
    return lacks


def in_fresh_python(code, **variables):
    script = f"import runpy, sys; globals().update(runpy.run_path({qt_check.__file__!r})); {code}"
    env = os.environ | variables | {"PYTHONUTF8": "1"}
    return subprocess.check_output([sys.executable, "-c", script], env=env, encoding="utf-8", timeout=60)


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_windows_and_macos_lack_nothing(monkeypatch, platform):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        found = qt_check.has_display(), qt_check.problem(True), qt_check.missing_packages(True)
    assert found == (True, None, [])


@pytest.mark.parametrize("variable", ["DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"])
def test_a_display_is_a_variable_that_is_not_empty(broken, monkeypatch, variable):
    monkeypatch.setenv(variable, "")
    assert not qt_check.has_display()
    monkeypatch.setenv(variable, "something")
    assert qt_check.has_display()


def test_no_display_stops_only_a_window(broken):
    assert "no display" in qt_check.problem(window=True)
    assert qt_check.problem(window=False) is None


def test_all_missing_libraries_are_named_with_their_packages(broken, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    broken["xcb"] = ["libxcb-cursor.so.0", "libEGL.so.1", "libX11.so.6", "libgthread-2.0.so.0"]
    packages = ["libegl1", "libglib2.0-0", "libx11-6", "libxcb-cursor0"]
    message = qt_check.problem(window=True)
    assert all(library in message for library in broken["xcb"])
    assert f"sudo apt-get install {' '.join(packages)}\n" in message
    assert qt_check.missing_packages(window=True) == packages
    assert qt_check.missing_packages(window=False) == []


def test_without_ldd_the_loader_still_names_one_library(broken, monkeypatch):
    def no_ldd(*_, **__):
        raise FileNotFoundError

    monkeypatch.setattr(subprocess, "run", no_ldd)
    broken["offscreen"] = ["libdbus-1.so.3", "libGL.so.1"]
    assert qt_check.missing_packages(window=False) == ["libdbus-1-3"]


def test_a_damaged_wheel_is_not_blamed_on_the_system(broken):
    broken["offscreen"] = ["libQt6Gui.so.6"]
    assert "reinstall PySide6" in qt_check.problem(window=False)
    assert qt_check.missing_packages(window=False) == []


@pytest.mark.parametrize("plugin", ["xcb", "wayland-generic"])
def test_either_of_wayland_and_x11_is_enough(broken, monkeypatch, plugin):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    broken[plugin] = ["libsome.so.1"]
    assert qt_check.problem(window=True) is None
    assert qt_check.missing_packages(window=True) == []


def test_the_users_choice_of_platform_is_what_is_checked(broken, monkeypatch):
    broken["xcb"] = ["libxcb-cursor.so.0"]
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb;offscreen:option=1")
    assert qt_check.problem(window=True) is None
    monkeypatch.setenv("QT_QPA_PLATFORM", "windows")
    assert "no platform 'windows'" in qt_check.problem(window=True)


@linux
def test_drawing_offscreen_is_checked_without_importing_qt():
    assert in_fresh_python("print(problem(False), 'PySide6' in sys.modules)") == "None False\n"


@linux
def test_a_system_with_no_fonts(tmp_path):
    config = tmp_path / "fonts.conf"
    config.write_text("<fontconfig></fontconfig>", encoding="utf-8")
    said = in_fresh_python("print(missing_packages(False), problem(False))", FONTCONFIG_FILE=str(config))
    assert said.startswith("['fonts-dejavu-core'] Qt needs what this system lacks: a font.")


@linux
@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_a_display_that_does_not_answer(listening):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listening:
            server.listen()
        display = f"127.0.0.1:{server.getsockname()[1] - 6000}"  # X11's port is 6000 + the display's number.
        code = "_display_fault.__globals__['DISPLAY_TIMEOUT_S'] = 0.2; print(_display_fault('xcb'))"
        assert f"DISPLAY={display} does not answer" in in_fresh_python(code, DISPLAY=display)


@linux
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_qt_starts_where_the_check_finds_no_problem():
    if qt_check.missing_packages(window=True):
        pytest.skip("needs Qt's libraries for X11")
    code = (
        "print(problem(True)); from PySide6.QtGui import QGuiApplication; "
        "print(QGuiApplication([]).platformName())"
    )
    with subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True) as server:
        try:
            display = f":{int(server.stdout.readline())}"
            assert in_fresh_python(code, DISPLAY=display, XDG_SESSION_TYPE="x11") == "None\nxcb\n"
        finally:
            server.terminate()
