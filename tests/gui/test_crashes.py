"""An error that nobody foresaw, on each thread: logged, told once, and at no cost to the user's work."""

import re
import threading

import pytest

from fieldsweep.engine.verdict.scan_judge import ScanJudge
from fieldsweep.files.recording import writer
from fieldsweep.files.recording.reader import Recording
from fieldsweep.measure.live import acquisition
from fieldsweep.measure.scan import procedure
from fieldsweep_drivers.scpi import ScpiAnalyzer
from tests.gui.live import go_live, held
from tests.puppet import perform, tell


def slip(*_):
    raise ZeroDivisionError("a slip of ours")


def tracebacks(home):
    return (home / "errors.log").read_text(encoding="utf-8").count("ZeroDivisionError: a slip of ours\n")


def is_told(user, home):
    user.until(lambda: str(home / "errors.log") in user.window.messages.label.text())
    return user.window.messages.isVisible() and tracebacks(home) == 1


def test_no_verdict_stands_while_judging_fails(user, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ScanJudge, "judge", slip)
        assert str(home / "errors.log") in user.sees("ERROR").detail
        count = held(user.window)
        user.until(lambda: held(user.window) > count + 2)
        assert user.stale
    user.sees("FAIL")
    assert (user.stale, user.result.step.sweeps > count) == (False, True)
    assert (home / "errors.log").read_text(encoding="utf-8").count("Traceback") == 1


def test_the_analyzers_thread_stops_and_runs_on_with_its_hold(user, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(acquisition, "hold", slip)
        user.sees("ERROR")
        assert is_told(user, home)
        assert user.stale
    count = held(user.window)
    user.clicks(user.window.analyzer.run)
    user.sees("FAIL")
    assert user.result.step.sweeps > count > 0


def test_a_slip_in_a_driver_is_logged(user, home, monkeypatch):
    monkeypatch.setattr(ScpiAnalyzer, "_acquire", slip)
    user.until(lambda: str(home / "errors.log") in user.window.banner.headline.detail)
    assert (tracebacks(home), user.stale) == (1, True)


def test_a_scan_ends_with_what_it_has(user, home, monkeypatch):
    monkeypatch.setattr(procedure.ScanProcedure, "_search_for_bursts", lambda *_, **__: slip())
    user.clicks(user.window.scan.scan)
    assert is_told(user, home)
    user.until(user.window.scan.scan.isEnabled)
    assert user.session.project.last_scan.whole.steps[0].sweep.frequency_hz[-1] == 1e9


@pytest.mark.parametrize("part", ["_write_state", "_only_held_longer"])
def test_the_recorder_loses_no_sweep(user, home, tmp_path, monkeypatch, part):
    autosave = user.window.autosave
    user.clicks(user.window.analyzer.stop)
    monkeypatch.setattr(writer, part, slip)
    autosave.record(tmp_path / "a.fsw")
    user.settle()
    before = held(user.window)
    user.clicks(user.window.analyzer.run)
    user.until(lambda: str(home / "errors.log") in user.window.messages.label.text())
    user.until(lambda: held(user.window) > before)
    user.clicks(user.window.analyzer.stop)
    autosave.stop_recording()
    user.settle()
    assert Recording(tmp_path / "a.fsw").sweeps == held(user.window) - before > 0


def test_the_background_goes_on_to_its_next_job(opens, home):
    user, done = opens(), []
    user.window.background.run(slip)
    user.window.background.run(lambda: 1, done.append)
    assert is_told(user, home)
    user.until(lambda: done)


def slipping(window, recording):
    """On a thread; then in a slot and in painting, with every frame; and while closing."""
    messages, told = window.messages, []

    def some_frames():
        count = held(window)
        yield lambda: window.session.status.hold and window.session.status.hold.sweeps > count + 3

    def reads_and_dismisses():
        yield messages.isVisible
        yield from some_frames()
        told.append(messages.label.text())
        messages.hide()

    yield from go_live(window, "sim", recording, points=1001)
    window.session.acquisition.run()
    threading.Thread(target=slip).start()
    yield from reads_and_dismisses()
    window.session.changed.connect(lambda: {}["a slot"])
    yield from reads_and_dismisses()
    yield from some_frames()
    tell(came_back=messages.isVisible())
    window.spectrum.waterfall.picture_rect = lambda: [][0]
    yield from reads_and_dismisses()
    window.banner.rect = lambda: None + 1
    window.banner.update()
    yield from reads_and_dismisses()
    window.session.acquisition.stop()
    tell(told=told, sweeps=held(window))
    window.leakage.close = lambda: int("closing")


def test_what_nothing_catches_is_told_once_and_the_recording_goes_on(home, tmp_path):
    process = perform(slipping, tmp_path / "a.fsw")
    assert (process.returncode, process.told["came_back"]) == (0, False), process.stderr
    told = [*process.told["told"], process.stderr.splitlines()[-1]]
    causes = [
        "ZeroDivisionError: a slip",
        "KeyError: 'a slot'",
        "IndexError",
        "TypeError",
        "ValueError: invalid literal",
    ]
    for text, cause in zip(told, causes, strict=True):
        assert re.search(f"{cause}.*{re.escape(str(home / 'errors.log'))}", text)
    assert (home / "errors.log").read_text(encoding="utf-8").count(
        "KeyError: 'a slot'\n"
    ) <= 3  # and its counts
    assert Recording(tmp_path / "a.fsw").sweeps == process.told["sweeps"]
