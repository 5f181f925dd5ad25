"""What the leakage meter remembers from one run to the next."""

from contextlib import suppress
from typing import Literal, Self

from pydantic import ConfigDict, Field

from fieldsweep.engine.leakage.reading import Signal
from fieldsweep.engine.leakage.tuning import Tuning, as_typed, tune
from fieldsweep.engine.units.quantities import format_frequency, parse_bandwidth
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import VERSION, Section
from fieldsweep.files.profiles.setups import SetupProfile
from fieldsweep.files.settings.toml_files import SettingsFile

MOST_FREQUENCIES = 4


class Frequency(Section):
    """As it was typed."""

    tune: str = ""  # a frequency, a channel as in "ch 14", or a preset; empty for none
    signal: str = "analog"
    tag_offset: str = ""
    subcarrier_spacing: str = ""
    known_leak: str = ""  # the field to expect in the daily check

    @classmethod
    def of(cls, tuning: Tuning) -> Self:
        spacing_hz = tuning.subcarrier_spacing_hz
        return cls(
            tune=f"ch {tuning.channel}" if tuning.channel else format_frequency(tuning.frequency_hz, 9),
            signal=str(tuning.signal),
            tag_offset=f"{tuning.tag_offset_db:g} dB" if tuning.signal == Signal.TAG else "",
            subcarrier_spacing=format_frequency(spacing_hz) if spacing_hz else "",
        )


class LeakSettings(SettingsFile):
    file_name = "leakage.toml"
    model_config = ConfigDict(extra="allow")  # a later release's keys survive a visit by this one

    version: int = VERSION
    frequencies: tuple[Frequency, ...] = Field(
        default=(Frequency(tune="air-121"), Frequency(tune="lte-747", signal="digital")),
        max_length=MOST_FREQUENCIES,
    )
    plan: str = "standard"
    dipole_cut_for: str = "121.2625 MHz"  # only the user changes it, since only the user can cut a dipole
    dipole: Literal["first", "second", "each"] | None = None  # what the first release stored in its place
    rbw: str = ""  # of analog carriers; empty leaves it to the meter
    attenuation: str = ""  # empty leaves the attenuator as it is
    squelch_uv_m: float = Field(default=5.0, ge=0)
    sound: bool = True
    feet: bool = False
    setup: SetupProfile = Field(default_factory=lambda: SetupProfile(antenna="catv-dipole"))

    @classmethod
    def load(cls) -> Self:
        """A file that names the dipole by its frequency's place gets the frequency that is there now."""
        settings = super().load()
        if "dipole_cut_for" in settings.model_fields_set:
            return settings
        cuts = {}
        for place, typed in zip(("first", "second"), settings.frequencies, strict=False):
            with suppress(InputError):
                cuts[place] = format_frequency(settings.tuning(typed).frequency_hz, 9)
        chosen = cuts.values() if settings.dipole == "each" else [cuts.get(settings.dipole or "first", "")]
        # With nothing at that place, the dipole was taken as cut for the other frequency.
        cut_for = " and ".join(chosen) or next(iter(cuts.values()), settings.dipole_cut_for)
        return settings.model_copy(update={"dipole_cut_for": cut_for, "dipole": None})

    def tuning(self, typed: Frequency) -> Tuning:
        frequency_hz, channel, preset = as_typed(typed.tune)
        spacing = typed.subcarrier_spacing if typed.signal == Signal.PILOT else ""
        return tune(
            frequency_hz,
            typed.signal,
            channel=channel,
            preset=preset,
            plan=self.plan,
            tag_offset=(typed.tag_offset or None) if typed.signal == Signal.TAG else None,
            subcarrier_spacing=parse_bandwidth(spacing, "kHz") if spacing else None,
            rbw=parse_bandwidth(self.rbw, "kHz") if self.rbw and typed.signal == Signal.ANALOG else None,
            attenuation=self.attenuation or None,
        )
