import pytest
from PySide6.QtCore import Qt

from fieldsweep.files.library.resolve import read_setup
from fieldsweep.gui.main_window import Window
from fieldsweep_sim import Simulator


class User:
    """Works the real window as a person would."""

    def __init__(self, qtbot, demo=None):
        self.qtbot = qtbot
        self.window = Window(demo)
        self.session, self.panel = self.window.session, self.window.panel
        self.window.resize(1366, 768)
        self.window.show()
        self.settle()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def settle(self):
        self.until(lambda: not self.window.background.pending)
        self.session.refresh()

    def sees(self, word):
        self.until(lambda: word in self.window.banner.headline.word)
        return self.window.banner.headline

    def types(self, field, text):
        field.lineEdit().selectAll()
        self.qtbot.keyClicks(field.lineEdit(), text)
        self.qtbot.keyClick(field.lineEdit(), Qt.Key.Key_Return)
        self.settle()

    def clicks(self, action):
        button = self.window.toolbar.widgetForAction(action) or self.window.demo_bar.widgetForAction(action)
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def dialog(self, kind):
        self.until(lambda: [each for each in self.window.findChildren(kind) if each.isVisible()])
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def leave(self):
        self.window.close()
        self.window.finish()
        self.window.deleteLater()

    @property
    def result(self):
        return self.window.spectrum.traces.judged

    @property
    def stale(self):
        return self.window.spectrum.overlay.stale


@pytest.fixture
def opens(qtbot):
    users = []
    yield lambda demo=None: users.append(User(qtbot, demo)) or users[-1]
    for user in users:
        user.leave()


@pytest.fixture
def sim():
    with Simulator(noise=False, time_scale=0.2) as simulator:
        yield simulator


@pytest.fixture
def user(opens, sim):
    """Connected by address to a noiseless analyzer on the demo's bench, and sweeping."""
    user = opens()
    user.session.choose_all(read_setup("demo-prescan"))
    user.types(user.panel.address, sim.resource)
    user.sees("FAIL")
    return user
