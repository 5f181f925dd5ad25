"""Works a demo's window as its guide says, and takes pictures of it."""

import subprocess
import time
from pathlib import Path
from unittest import mock

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage

from fieldsweep.gui.main_window import Window
from fieldsweep.measure import simulation

_PATIENCE_S = 600


class Camera:
    def __init__(self, folder: Path, real_time: bool):
        self.folder, self._real_time = folder, real_time
        self._began_s = time.monotonic()
        self.window = None

    def opens(self, demo, real_time=False):
        """Some pictures show time passing, and need a simulator that keeps to the clock."""
        option = f"--time-scale={int(real_time or self._real_time)}"
        starter = mock.Mock(wraps=subprocess, PIPE=subprocess.PIPE, STDOUT=subprocess.STDOUT)
        starter.CREATE_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        starter.Popen = lambda command, **options: subprocess.Popen([*command, option], **options)
        simulation.subprocess = starter
        self.window = window = Window(demo)
        window.leakage.audible = False
        window.resize(1366, 768)
        window.show()
        if demo not in (None, "leakage", "transmitter"):
            self.until(lambda: window.session.traces)
            if not real_time:  # or the live view would take a whole core
                window.analyzer.stop.trigger()
            self.settle()
        return window

    def close(self):
        if self.window:
            self.window.front.close()
            self.window.finish()

    def wait(self, seconds):
        loop = QEventLoop()
        QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec()

    def until(self, condition):
        deadline_s = time.monotonic() + _PATIENCE_S
        while not (found := condition()):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"The window says {self.window.banner.headline}")
            self.wait(0.05)
        return found

    def settle(self):
        self.until(lambda: not self.window.background.pending)
        self.wait(0.5)

    def dialog(self, kind):
        return self.until(
            lambda: next((each for each in self.window.front.findChildren(kind) if each.isVisible()), None)
        )

    def does(self, start):
        """Start a job, press Continue at each prompt, and wait for its end."""
        session = self.window.session
        runs = session.project.runs
        start()
        self.until(lambda: session.acquisition.status.busy or session.project.runs != runs)
        while (status := session.acquisition.status).busy:
            if status.prompt and not status.running:
                self.window.task_bar.go.click()
            self.wait(0.1)
        self.settle()

    def selects(self, frequency_hz):
        """The row of the peak table that is nearest to this frequency."""
        table = self.window.results.table
        offsets_hz = [abs(row.peak.frequency_hz - frequency_hz) for row in table.rows]
        table.setCurrentCell(offsets_hz.index(min(offsets_hz)), 0)

    def expects(self, *phrases):
        """Stop if the banner no longer says what the guide tells its reader to expect."""
        self.settle()
        headline = self.window.banner.headline
        said = f"{headline.word} {headline.detail}"
        print(f"{time.monotonic() - self._began_s:4.0f} s  {said}", flush=True)
        if missing := [phrase for phrase in phrases if phrase not in said]:
            raise AssertionError(f"The guide expects {missing}. Mend the guide or the demo.")

    def path(self, name):
        return self.folder / f"{name}.png"

    def takes(self, name, widget=None):
        self.wait(1.2)  # the tables and remarks follow the plot
        image = (widget or self.window.front).grab().toImage()
        path = self.path(name)
        if not image.convertToFormat(QImage.Format.Format_RGB888).save(str(path), quality=0):
            raise OSError(f"{path} could not be written")
        print(path, flush=True)
