"""The measured noise of each leakage setup, which the window, the command line and Python share."""

from collections.abc import Sequence
from typing import Literal

from fieldsweep.engine.leakage.noise import SetupNoise
from fieldsweep.files.settings.toml_files import SettingsFile

_MOST_KEPT = 200


class NoiseFile(SettingsFile):
    file_name = "leak-noise.toml"

    version: Literal[1] = 1
    noise: tuple[SetupNoise, ...] = ()  # newest first


def keep_noise(measured: Sequence[SetupNoise]) -> None:
    def changes(stored: NoiseFile) -> dict[str, object]:
        others = (old for old in stored.noise if not any(new.replaces(old) for new in measured))
        return {"noise": (*measured, *others)[:_MOST_KEPT]}

    NoiseFile.update(changes)
