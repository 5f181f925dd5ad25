"""The tone of a leak, for a driver whose eyes are on the road."""

from collections.abc import Iterable

from fieldsweep.engine.leakage.reading import LeakReading
from fieldsweep.engine.units.conversions import db_from_amplitude
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.gui.shell.tone import Sound


def sound_for(readings: Iterable[LeakReading], squelch_uv_m: float) -> Sound | None:
    """The sound for the leak with the worst margin. Noise is silent; the squelch never mutes a fail."""
    sounds = []
    for reading in readings:
        warble = reading.verdict == Verdict.FAIL
        if reading.above_noise and reading.field_uv_m and (warble or reading.field_uv_m >= squelch_uv_m):
            over_db = db_from_amplitude(reading.field_uv_m / (reading.limit_uv_m or 20.0))
            sounds.append(Sound.of_level(over_db, warble))
    return max(sounds, key=lambda sound: (sound.warble, sound.pitch_hz), default=None)
