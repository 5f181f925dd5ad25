"""The four services that nearly every menu and dialog needs. None knows the measurement or a view."""

from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from fieldsweep.gui.shell.background import Background
from fieldsweep.gui.shell.messages import MessageBar
from fieldsweep.gui.shell.preferences import PreferenceStore


@dataclass(frozen=True)
class Services:
    parent: QWidget  # for dialogs
    background: Background
    preferences: PreferenceStore
    messages: MessageBar
