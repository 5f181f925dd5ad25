"""What the leakage meter remembers from one run to the next."""

from typing import Literal

from pydantic import ConfigDict, Field

from fieldsweep.files.profiles.base import VERSION, Section
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.toml_files import SettingsFile

MOST_FREQUENCIES = 2


class Frequency(Section):
    """As it was typed."""

    tune: str = ""  # a frequency, a channel as in "ch 14", or a preset; empty for none
    signal: str = "analog"
    tag_offset: str = ""


class LeakSettings(SettingsFile):
    file_name = "leakage.toml"
    model_config = ConfigDict(extra="allow")  # a later release's keys survive a visit by this one

    version: int = VERSION
    frequencies: tuple[Frequency, ...] = Field(
        default=(Frequency(tune="air-121"), Frequency(tune="lte-747", signal="digital")),
        max_length=MOST_FREQUENCIES,
    )
    plan: str = "standard"
    dipole: Literal["first", "second", "each"] = "first"  # the frequency that a dipole is cut for
    rbw: str = ""  # of analog carriers; empty leaves it to the meter
    attenuation: str = ""  # empty leaves the attenuator as it is
    squelch_uv_m: float = Field(default=5.0, ge=0)
    sound: bool = True
    feet: bool = False
    setup: SetupProfile = Field(default_factory=lambda: SetupProfile(antenna="catv-dipole"))
