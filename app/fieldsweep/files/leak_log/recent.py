"""The log, the GPS receiver and the map tiles that the window used last."""

from pathlib import Path
from typing import Literal

from fieldsweep.files.leak_log.store import ENDING
from fieldsweep.files.settings.toml_files import SettingsFile
from fieldsweep.files.workspace.storage import home


class Recent(SettingsFile):
    file_name = "leak-log.toml"

    version: Literal[1] = 1
    log: str = ""
    gps: str = ""


class MapSettings(SettingsFile):
    file_name = "leak-map.toml"

    version: Literal[1] = 1
    tiles: str = ""
    credit: str = ""


def default_log() -> Path:
    return home() / f"plant{ENDING}"
