"""A tone that rises with a level, for a user who cannot look at the screen."""

import ctypes
import math
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QTimer, Signal

from fieldsweep.gui.shell.background import Background

RATE_HZ = 44_100
_AT_LIMIT_HZ, _DB_PER_OCTAVE = 660.0, 20.0
_LOWEST_HZ, _HIGHEST_HZ = 200.0, 4000.0
_LOUDNESS = 0.5
_GLIDE_S, _FADE_S = 0.015, 0.008  # time constants; a step in loudness would click
_WARBLE_HZ, _WARBLE = 5.0, 1.26  # for a fail, the pitch jumps up a major third and back
_BUFFER_MS = 60  # long enough to outlast the painting of a frame
_CHECK_MS = 1000


@dataclass(frozen=True)
class Sound:
    pitch_hz: float
    warble: bool

    @classmethod
    def of_level(cls, over_limit_db: float, warble: bool) -> Self:
        pitch_hz = _AT_LIMIT_HZ * 2 ** (over_limit_db / _DB_PER_OCTAVE)
        return cls(min(max(pitch_hz, _LOWEST_HZ), _HIGHEST_HZ), warble)


@dataclass(frozen=True)
class SoundProblem:
    headline: str  # for the toolbar
    remedy: str

    @property
    def message(self) -> str:
        return f"{self.headline}, so there is no tone. {self.remedy}"


class Oscillator:
    """A sine whose phase, pitch and loudness never jump. Any thread may set `sound`."""

    def __init__(self) -> None:
        self.sound: Sound | None = None
        self._phase, self._pitch_hz, self._loudness, self._frames_played = 0.0, _AT_LIMIT_HZ, 0.0, 0

    def render(self, frames: int) -> NDArray[np.float32]:
        sound, time_s = self.sound, np.arange(1, frames + 1) / RATE_HZ
        wanted_hz, wanted = (sound.pitch_hz, _LOUDNESS) if sound else (self._pitch_hz, 0.0)
        pitch_hz = wanted_hz + (self._pitch_hz - wanted_hz) * np.exp(-time_s / _GLIDE_S)
        loudness = wanted + (self._loudness - wanted) * np.exp(-time_s / _FADE_S)
        high = (self._frames_played / RATE_HZ + time_s) * _WARBLE_HZ % 1 < 0.5
        played_hz = pitch_hz * np.where(high, _WARBLE, 1.0) if sound and sound.warble else pitch_hz
        phase = self._phase + np.cumsum(played_hz) * (math.tau / RATE_HZ)
        if frames:
            self._phase, self._pitch_hz, self._loudness = phase[-1] % math.tau, pitch_hz[-1], loudness[-1]
            self._frames_played += frames
        return np.asarray(loudness * np.sin(phase), np.float32)

    def stream(self) -> Generator[bytes, int, None]:
        frames = yield b""
        while True:
            frames = yield self.render(frames).tobytes()


def backends() -> list[Any]:
    """The audio backends, without the null one, which would hide that there is no device."""
    import miniaudio

    return [each for each in miniaudio.Backend if each.name not in ("NULL", "CUSTOM")]


@contextmanager
def _alsa_errors_muted() -> Iterator[None]:
    """ALSA prints a dozen lines for a sound card that is not there. This mutes it on this thread alone."""
    try:
        set_handler = ctypes.CDLL("libasound.so.2").snd_lib_error_set_local
    except (OSError, AttributeError):  # a system without ALSA
        yield
        return
    set_handler.argtypes, set_handler.restype = [ctypes.c_void_p], ctypes.c_void_p
    ignore = ctypes.CFUNCTYPE(None)(lambda: None)
    before = set_handler(ignore)
    try:
        yield
    finally:
        set_handler(before)


class Speaker(QObject):
    """Opens the sound device when first needed, on a thread of its own: that can take seconds."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.oscillator = Oscillator()
        self.problem: SoundProblem | None = None
        self._on = False
        self._device: Any = None
        self._background = Background(self)
        self._check = QTimer(self, interval=_CHECK_MS)
        self._check.timeout.connect(self._check_device)

    def switch(self, on: bool) -> None:
        """Switching off and on opens the device again."""
        if on != self._on:
            self._on = on
            self._check.stop()
            self._background.run(self._open if on else self._release, self._on_switched)

    def close(self) -> None:
        self.switch(False)
        self._background.close()

    def join(self, timeout_s: float) -> None:
        self._background.join(timeout_s)

    @_alsa_errors_muted()
    def _open(self) -> SoundProblem | None:
        try:
            import miniaudio
        except ImportError:
            return SoundProblem("The miniaudio package does not load", "Reinstall Fieldsweep.")
        try:
            self._device = miniaudio.PlaybackDevice(
                miniaudio.SampleFormat.FLOAT32,
                1,
                RATE_HZ,
                _BUFFER_MS,
                backends=backends(),
                app_name="Fieldsweep",
            )
            stream = self.oscillator.stream()
            next(stream)
            self._device.start(stream)
        except miniaudio.MiniaudioError:
            self._release()
            return SoundProblem("No sound device", "Plug one in and press M twice.")
        return None

    def _release(self) -> None:
        if device := self._device:
            self._device, self.oscillator.sound = None, None
            time.sleep(2 * _BUFFER_MS / 1000)  # to fade out
            device.close()

    def _on_switched(self, problem: SoundProblem | None) -> None:
        self.problem = problem
        if self._on and not problem:
            self._check.start()
        self.changed.emit()

    def _check_device(self) -> None:
        if (device := self._device) and not device.running:
            self._check.stop()
            self.problem = SoundProblem("The sound device has stopped", "Press M twice to try again.")
            self.changed.emit()
