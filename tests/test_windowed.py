"""The launcher with no console, in a process that has no standard streams, as under pythonw."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage

from fieldsweep import windowed
from fieldsweep.cli import qt_check

PYTHONW = Path(sys.executable).with_name("pythonw.exe") if sys.platform == "win32" else sys.executable
NO_STREAMS = """
import pathlib, sys
sys.stdin = sys.stdout = sys.stderr = sys.__stdin__ = sys.__stdout__ = sys.__stderr__ = None
from fieldsweep import windowed
windowed._show = lambda message: pathlib.Path("box.txt").write_text(message, encoding="utf-8")
"""
CLOSE_WHEN_SHOWN = """
from PySide6.QtCore import QTimer
from fieldsweep.gui.main_window import Window
show_session = Window.show_session
def show_and_close(window):
    show_session(window)
    if window.session.traces:
        print("shown to", window.session.traces.judged.frequency_hz[-1])
        QTimer.singleShot(0, window.close)
Window.show_session = show_and_close
"""


@pytest.fixture
def window(tmp_path):
    """Gives the exit status, and the words of the message box."""

    def run(*arguments, before=""):
        script = f"{NO_STREAMS}\n{before}\nwindowed.main()"
        ran = subprocess.run([PYTHONW, "-c", script, *arguments], cwd=tmp_path, timeout=120)
        box = tmp_path / "box.txt"
        return ran.returncode, box.read_text(encoding="utf-8") if box.exists() else None

    return run


def test_the_demo_sweeps_its_simulator(window, tmp_path):
    assert window("demo", "--screenshot", "demo.png") == (0, None)
    assert QImage(str(tmp_path / "demo.png")).width() >= 1366


def test_a_file_is_opened_and_what_is_printed_is_kept(window, tmp_path, home):
    (tmp_path / "Prüfling 1.csv").write_text(
        "Frequency (MHz),Level (dBm)\n30,-70\n40,-60\n50,-72\n", encoding="utf-8"
    )
    assert window("Prüfling 1.csv", before=CLOSE_WHEN_SHOWN) == (0, None)
    assert "shown to 50000000.0" in (home / "window.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "before", "status", "says"),
    [
        ("one.csv two.csv", "", 2, "one file at a time"),
        ("demo nonsense", "", 2, "nonsense"),
        ("demo nonsense", "sys.modules['typer'] = None", 70, "(ModuleNotFoundError"),
        ("", "sys.modules['fieldsweep.cli'] = None", 70, "could not start (ModuleNotFoundError"),
        ("", "sys.modules['numpy'] = None", 70, "errors.log"),
    ],
)
def test_an_error_at_the_start_is_shown_and_logged(window, home, arguments, before, status, says):
    ended, box = window(*arguments.split(), before=before)
    assert ended == status
    assert says in box
    assert str(home / "window.log") in box
    assert says in (home / "window.log").read_text(encoding="utf-8")


def test_with_no_home_the_log_is_a_temporary_file(window, tmp_path, home, monkeypatch):
    home.touch()
    monkeypatch.setenv("TMPDIR", os.fspath(tmp_path))
    _, box = window("one.csv", "two.csv")
    [log] = tmp_path.glob("fieldsweep-*.log")
    assert str(log) in box
    assert "one file at a time" in log.read_text(encoding="utf-8")


def test_a_long_log_starts_afresh(window, home):
    home.mkdir()
    (home / "window.log").write_bytes(b"." * 1_000_001)
    window("one.csv", "two.csv")
    assert 0 < (home / "window.log").stat().st_size < 1000


def test_windows_shows_its_own_box(monkeypatch):
    shown = []
    user32 = SimpleNamespace(MessageBoxW=lambda _, text, title, style: shown.append((title, text)))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr(windowed, "sys", SimpleNamespace(platform="win32"))
    windowed._show("Qt does not load.")
    assert shown == [("Fieldsweep", "Qt does not load.")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows shows its own box")
def test_qt_shows_the_message_as_plain_text(qapp):
    shown = []

    def read_and_close():
        box = qapp.activeModalWidget()
        shown.append((box.text(), box.textFormat()))
        box.accept()

    QTimer.singleShot(0, read_and_close)
    windowed._show("No file <b>.csv")
    assert shown == [("No file <b>.csv", Qt.TextFormat.PlainText)]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows shows its own box")
@pytest.mark.parametrize("program", ["zenity", "xmessage"])
def test_without_qt_the_desktop_shows_it(monkeypatch, program):
    commands = []
    monkeypatch.setattr(qt_check, "problem", lambda window: "Qt lacks libEGL")
    monkeypatch.setattr(shutil, "which", lambda name: name == program)
    monkeypatch.setattr(subprocess, "run", commands.append)
    windowed._show("Qt lacks libEGL")
    [command] = commands
    assert command[0] == program
    assert command[-1].endswith("Qt lacks libEGL")
