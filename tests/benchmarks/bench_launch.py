"""From starting the program to a usable window and to the demo's first sweep, against an empty window."""

import time

from tests.puppet import tell

ROUNDS = 7
EMPTY_WINDOW = """
import time
import pyqtgraph as pg

class Plot(pg.PlotWidget):
    def paintEvent(self, event):
        super().paintEvent(event)
        pg.QtCore.QTimer.singleShot(0, lambda: (print(time.time()), app.quit()))

app, plot = pg.mkQApp(), Plot()
plot.resize(1366, 768)
plot.show()
app.exec()
"""


def until_usable(window):
    """Painted, with the user's settings read and the library's profiles there to choose from."""
    from PySide6.QtCore import QEvent, QObject, QTimer

    painted_s = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint:
                QTimer.singleShot(0, lambda: painted_s.append(time.time()))  # once the painting is over
            return False

    window.installEventFilter(Watcher(window))
    yield lambda: painted_s and window.panel.antenna.listings
    tell(painted_s=painted_s[0], usable_s=time.time())


def until_the_first_sweep(window):
    from PySide6.QtCore import QEvent, QObject, QTimer

    painted_s = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint and window.spectrum.traces:
                QTimer.singleShot(0, lambda: painted_s.append(time.time()))  # once the painting is over
            return False

    window.spectrum.viewport().installEventFilter(Watcher(window))
    yield lambda: painted_s
    tell(painted_s=painted_s[0])


def rows():
    # Imported here, since the program that is being timed imports this file.
    import os
    import statistics
    import subprocess
    import sys

    from tests.benchmarks.rows import Row, figures

    rounds = []
    for _ in range(1 + ROUNDS):  # the first fills the caches
        plain, demo = figures(until_usable), figures(until_the_first_sweep, command=["demo"])
        began_s = time.time()
        printed = subprocess.check_output(
            [sys.executable, "-c", EMPTY_WINDOW], env=os.environ | {"PYQTGRAPH_QT_LIB": "PySide6"}
        )
        rounds.append(
            (
                plain.told["usable_s"] - plain.began_s,
                plain.told["painted_s"] - plain.began_s,
                demo.told["painted_s"] - demo.began_s,
                float(printed.split()[0]) - began_s,
            )
        )
    usable_s, painted_s, swept_s, empty_s = map(statistics.median, zip(*rounds[1:], strict=True))
    empty = "s", "an empty pyqtgraph window", empty_s
    yield Row("Launch to a usable window", usable_s, *empty, most=1.3)
    yield Row("Of that, to its first frame", painted_s, *empty)
    yield Row("Launch to first sweep drawn, in the demo", swept_s, *empty, most=1.6)
