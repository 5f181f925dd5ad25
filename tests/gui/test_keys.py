"""Every key and mnemonic means one thing, and works where the user is."""

from collections import Counter

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QMenu

from fieldsweep.gui.shell.connect_dialog import ConnectDialog


def repeated(keys):
    return [key for key, times in Counter(keys).items() if key and times > 1]


def press(user, key, modifier=Qt.KeyboardModifier.NoModifier):
    user.qtbot.keyClick(user.window.windowHandle(), key, modifier)


@pytest.fixture
def typist(user):
    user.window.activateWindow()
    user.until(user.window.isActiveWindow)
    return user


def test_no_window_gives_a_key_or_a_mnemonic_two_meanings(user):
    user.window.library.browse.trigger()
    user.window.leakage.open.trigger()
    user.settle()
    windows = [each for each in QApplication.topLevelWidgets() if isinstance(each, QMainWindow)]
    assert len(windows) >= 3
    clashes = []
    for window in windows:
        menus, actions = [window.menuBar()], set()
        for menu in menus:
            entries = menu.actions()
            actions.update(entries)
            menus += [each for each in window.findChildren(QMenu) if each.menuAction() in entries]
            mnemonics = {each.text(): QKeySequence.mnemonic(each.text()).toString() for each in entries}
            clashes += [text for text, key in mnemonics.items() if key in repeated(mnemonics.values())]
        clashes += repeated(key.toString() for action in actions for key in QAction.shortcuts(action))
    assert clashes == []


def test_one_key_goes_to_the_setup_and_one_comes_back(typist):
    press(typist, Qt.Key.Key_F2)
    assert typist.panel.address.hasFocus()
    press(typist, Qt.Key.Key_F3)
    assert typist.window.spectrum.hasFocus()


@pytest.mark.parametrize(("key", "dialog"), [(Qt.Key.Key_E, QFileDialog), (Qt.Key.Key_K, ConnectDialog)])
def test_a_field_leaves_the_menus_their_keys(typist, key, dialog):
    """A field wants Ctrl+E for itself on a Linux desktop, though not offscreen."""
    typist.panel.antenna.setFocus()
    press(typist, key, Qt.KeyboardModifier.ControlModifier)
    typist.dialog(dialog).reject()
    assert typist.panel.antenna.value == "typical-bilog"
