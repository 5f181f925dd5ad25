"""Where the plant's pilots, tags and carriers have been seen. Only there does silence mean no leak."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from fieldsweep.engine.leakage.carrier import search_hz
from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.thresholds import SIGHTING_HOLDS_DAYS
from fieldsweep.engine.leakage.tuning import Tuning
from fieldsweep.errors import InputError
from fieldsweep.files.settings.toml_files import SettingsFile

_MOST_KEPT = 200


@dataclass(frozen=True)
class Sighting:
    frequency_hz: float  # of the peak
    signal: Signal
    simulated: bool
    time_s: float

    def is_of(self, tuning: Tuning, simulated: bool) -> bool:
        is_near = abs(self.frequency_hz - tuning.frequency_hz) <= search_hz(tuning)
        return is_near and (self.signal, self.simulated) == (tuning.signal, simulated)


class SightingsFile(SettingsFile):
    file_name = "leak-sightings.toml"

    version: Literal[1] = 1
    sightings: tuple[Sighting, ...] = ()  # newest first


def was_seen(tuning: Tuning, simulated: bool) -> bool:
    """Whether the signal was seen lately. A file that cannot be read confirms nothing."""
    since_s = time.time() - SIGHTING_HOLDS_DAYS * 86400
    with suppress(InputError, OSError):
        return any(
            each.is_of(tuning, simulated) and each.time_s > since_s for each in SightingsFile.load().sightings
        )
    return False


def keep_sighting(tuning: Tuning, peak_hz: float, simulated: bool) -> None:
    def changes(stored: SightingsFile) -> dict[str, object]:
        others = (old for old in stored.sightings if not old.is_of(tuning, simulated))
        return {"sightings": (Sighting(peak_hz, tuning.signal, simulated, time.time()), *others)[:_MOST_KEPT]}

    with suppress(InputError, OSError):  # the reading stands, and a later one asks for the signal again
        SightingsFile.update(changes)
