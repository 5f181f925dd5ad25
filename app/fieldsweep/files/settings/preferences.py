"""What the window remembers from one run to the next."""

from typing import Literal, Self

from pydantic import ConfigDict, Field

from fieldsweep.files.profiles.base import VERSION, Section
from fieldsweep.files.profiles.setups import AnalyzerSection, SetupProfile
from fieldsweep.files.settings.toml_files import SettingsFile

MOST_MARGIN_DB = 200.0


class RecentAnalyzer(Section):
    address: str
    driver: str | None = None
    visa: str | None = None
    timeout_s: float = Field(default=5.0, gt=0)

    @classmethod
    def of(cls, connection: object) -> Self:
        return cls.model_validate(connection, from_attributes=True)


def _first_setup() -> SetupProfile:
    span = AnalyzerSection(start="30 MHz", stop="1 GHz")
    return SetupProfile(antenna="typical-bilog", limit="fcc-15.109-b", analyzer=span)


class Preferences(SettingsFile):
    file_name = "settings.toml"
    model_config = ConfigDict(extra="allow")  # keeps the keys that a later release wrote

    version: int = VERSION
    theme: Literal["dark", "daylight"] = "dark"
    scale: str = "decibels"  # a unit, or "decibels", "microvolts" or "raw" in whatever the setup measures
    aperture_hz: float | None = Field(default=None, gt=0)  # shows a constant aperture in place of `scale`
    log_frequency: bool = True
    max_hold: bool = True
    min_hold: bool = False
    average: bool = False
    waterfall: bool = False
    bands: tuple[str, ...] = ()  # the kinds that are named on the plot
    margin_db: float = Field(default=6.0, ge=0, le=MOST_MARGIN_DB)
    tracking_tone: bool = True
    company: str = ""  # these four are for the report
    engineer: str = ""
    logo: str = ""  # the path of a picture
    paper: Literal["", "a4", "letter"] = ""  # empty for that of the user's country
    turntable: str = ""  # this and the next are addresses, with their limits
    mast: str = ""
    recent: tuple[RecentAnalyzer, ...] = ()  # newest first
    setup: SetupProfile = Field(default_factory=_first_setup)
    other_setups: dict[str, SetupProfile] = Field(default_factory=dict)  # by the kind of measurement
