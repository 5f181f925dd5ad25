"""What the leakage meter is doing, kept so that it can go on after a kill or a flat battery."""

from typing import Literal

from fieldsweep.files.settings.preferences import RecentAnalyzer
from fieldsweep.files.settings.toml_files import SettingsFile


class Resume(SettingsFile):
    file_name = "leak-resume.toml"

    version: Literal[1] = 1
    in_use: bool = False  # until the user leaves the meter
    recording: bool = False
    analyzer: RecentAnalyzer | None = None
