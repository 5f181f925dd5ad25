import signal

import pytest

from fieldsweep.cli import signals


@pytest.mark.parametrize(("event", "is_closing"), [(0, False), (1, False), (2, True), (6, True)])
def test_a_closing_windows_console_interrupts_and_then_holds_the_process(event, is_closing, monkeypatch):
    done = []
    monkeypatch.setattr(signals.signal, "raise_signal", done.append)
    monkeypatch.setattr(signals.time, "sleep", done.append)
    assert signals.on_console_event(event) is is_closing
    assert done == [signal.SIGINT, 5.0] * is_closing
