"""The log and the GPS receiver that the window used last."""

from pathlib import Path
from typing import Literal

from fieldsweep.files.leak_log.store import ENDING
from fieldsweep.files.profiles.base import Section
from fieldsweep.files.settings.toml_files import load_settings, save_settings
from fieldsweep.files.workspace.storage import home

_FILE = "leak-log.toml"


class Recent(Section):
    version: Literal[1] = 1
    log: str = ""
    gps: str = ""


def default_log() -> Path:
    return home() / f"plant{ENDING}"


def load_recent() -> Recent:
    return load_settings(Recent, _FILE)


def save_recent(recent: Recent) -> None:
    save_settings(recent, _FILE)
