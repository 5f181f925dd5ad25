import math

import miniaudio
import numpy as np
import pytest
from PySide6.QtCore import QObject

from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.gui.leakage.tone import sound_for
from fieldsweep.gui.shell import tone
from fieldsweep.gui.shell.tone import RATE_HZ, Oscillator, Sound, Speaker


def reading(uv_m, limit=20.0, above_noise=True):
    return LeakReading(
        frequency_hz=121.2625e6,
        signal="analog",
        field_uv_m=uv_m,
        field_uv_m_at_3m=uv_m,
        limit_uv_m=limit,
        distance_m=3.0,
        level_dbmv=0.0,
        floor_uv_m=1.0,
        above_noise=above_noise,
        verdict="fail" if uv_m > limit and above_noise else "pass",
        time_s=0.0,
    )


def pitches_hz(samples, window_s=0.05):
    """By the time between upward crossings of zero."""
    crossings = np.flatnonzero((samples[:-1] < 0) & (samples[1:] >= 0))
    windows = np.split(crossings, np.flatnonzero(np.diff(crossings // (window_s * RATE_HZ))) + 1)
    return [RATE_HZ / np.diff(window).mean() for window in windows]


def test_the_pitch_rises_from_the_weakest_leak_to_the_strongest():
    pitches = [sound_for([reading(uv_m)], 0).pitch_hz for uv_m in (1, 2, 19, 21, 200, 2000, 5000)]
    assert np.all(np.diff(pitches) > 0)


def test_the_squelch_silences_weak_leaks_but_never_a_fail_and_noise_is_silent():
    assert sound_for([reading(9)], 10) is None
    assert not sound_for([reading(11)], 10).warble
    assert sound_for([reading(21)], 500).warble
    assert sound_for([reading(90, above_noise=False)], 0) is None


def test_of_two_frequencies_the_worse_against_its_limit_is_heard():
    assert sound_for([reading(100, limit=131), reading(18)], 0) == sound_for([reading(18)], 0)


def test_a_tone_is_steady_and_the_alarm_warbles():
    oscillator = Oscillator()
    oscillator.sound = Sound(1000, warble=False)
    oscillator.render(RATE_HZ)
    assert pitches_hz(oscillator.render(RATE_HZ)) == pytest.approx([1000] * 20, rel=0.005)
    oscillator.sound = Sound(1000, warble=True)
    assert pitches_hz(oscillator.render(RATE_HZ)) == pytest.approx([1260, 1260, 1000, 1000] * 5, rel=0.01)


def test_nothing_clicks_however_the_sound_and_the_blocks_change():
    rng, oscillator, blocks = np.random.default_rng(0), Oscillator(), []
    for _ in range(300):
        oscillator.sound = None if rng.random() < 0.3 else Sound(rng.uniform(200, 500), rng.random() < 0.5)
        blocks.append(oscillator.render(int(rng.integers(0, 3000))))
    oscillator.sound = None
    samples = np.concatenate([[0], *blocks, oscillator.render(RATE_HZ // 5)])
    steepest = np.abs(samples).max() * math.tau * 500 * 1.26 / RATE_HZ  # of the highest sine that was sung
    assert np.abs(samples).max() > 0.4
    assert np.abs(np.diff(samples)).max() < 1.05 * steepest
    assert abs(samples[-1]) < 1e-6


@pytest.fixture
def speaker(qtbot):
    owner = QObject()
    made = Speaker(owner)
    yield made
    made.close()
    made.join(30)


def test_a_device_draws_on_the_voice_and_its_loss_is_told(speaker, qtbot, monkeypatch):
    monkeypatch.setattr(tone, "backends", lambda: [miniaudio.Backend.NULL])
    render, heard = speaker.oscillator.render, []
    monkeypatch.setattr(
        speaker.oscillator, "render", lambda frames: heard.append(render(frames)) or heard[-1]
    )
    speaker.oscillator.sound = Sound(800, warble=False)
    speaker.switch(True)
    qtbot.waitUntil(lambda: len(heard) > 2, timeout=30_000)
    assert (speaker.problem, np.abs(heard[2]).max() > 0.4) == (None, True)
    speaker._device.stop()
    qtbot.waitUntil(
        lambda: speaker.problem is not None and "stopped" in speaker.problem.message, timeout=30_000
    )


def test_looking_for_a_sound_card_prints_nothing(speaker, qtbot, monkeypatch, capfd):
    monkeypatch.setattr(tone, "backends", lambda: [miniaudio.Backend.ALSA])
    with qtbot.waitSignal(speaker.changed, timeout=30_000):
        speaker.switch(True)
    assert capfd.readouterr().err == ""


def test_the_device_that_plays_to_nowhere_is_never_taken_for_one():
    assert miniaudio.Backend.NULL not in tone.backends()
    assert {miniaudio.Backend.WASAPI, miniaudio.Backend.COREAUDIO, miniaudio.Backend.ALSA} <= set(
        tone.backends()
    )
