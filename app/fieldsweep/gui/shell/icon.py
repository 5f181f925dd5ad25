"""The icon of every window, and of the taskbar or dock."""

import ctypes
import sys
from pathlib import Path

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication


def set_icon() -> None:
    """Before the first window is made."""
    QApplication.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    if sys.platform == "win32":  # or the taskbar files the window under Python, with Python's icon
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("Fieldsweep.Window")
