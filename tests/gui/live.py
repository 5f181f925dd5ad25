"""Putting the whole window to work, for the scripts that measure it."""

from pathlib import Path

from fieldsweep.files.library.resolve import read_setup
from fieldsweep.files.profiles.setups import AnalyzerSection
from fieldsweep.measure.connection import Connection


def held(window):
    hold = window.session.acquisition.status.hold if window.session.acquisition else None
    return hold.sweeps if hold else 0


def connect(window, resource, points=None, stop="1 GHz", timeout_s=5.0):
    """On the demo's bench, with the hold and the waterfall on."""
    yield lambda: not window.background.pending
    window.preferences.change(max_hold=True, waterfall=True)
    analyzer = AnalyzerSection(start="30 MHz", stop=stop, points=points)
    window.session.choose_all(read_setup("demo-prescan").model_copy(update={"analyzer": analyzer}))
    window.analyzer.connect_to(Connection(resource, timeout_s=timeout_s))


def go_live(window, resource, recording, **how):
    """Hold, peaks, verdict, waterfall and recording. It ends stopped, with nothing held or recorded."""
    yield from connect(window, resource, **how)
    yield lambda: "FAIL" in window.banner.headline.word
    window.session.acquisition.stop()
    window.session.acquisition.clear_hold()
    window.autosave.record(Path(recording))
    yield lambda: window.autosave.recorder and not window.session.status.running
    assert window.spectrum.waterfall.isVisible()
    assert window.spectrum.traces.history
    assert window.results.table.rowCount()
