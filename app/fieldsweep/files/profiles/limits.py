"""The profile of a limit, in the words that rules use."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from fieldsweep.engine.findings import Notice
from fieldsweep.engine.limits.limit import CheckedAgainst, Limit, Line
from fieldsweep.engine.limits.scan_ranges import ScanRule, top_of_scan_hz
from fieldsweep.engine.limits.shaping import FrequencyRange, joined, outside, within
from fieldsweep.engine.limits.transmitter import RESTRICTED_RANGES
from fieldsweep.engine.units.conversions import LevelUnit
from fieldsweep.engine.units.quantities import (
    format_frequency,
    format_span,
    parse_decibels,
    parse_distance,
    parse_frequency,
)
from fieldsweep.errors import InputError
from fieldsweep.files.profiles.base import (
    AnyCase,
    Decibels,
    Distance,
    Frequency,
    Profile,
    Section,
    Span,
    span_hz,
)
from fieldsweep.files.profiles.limit_bands import BandSection, LineSection, Method, limit_level
from fieldsweep.files.profiles.limit_variants import NO_LEVEL, PowerSection, TransmitterSection

# 47 CFR 18.301, as centre and tolerance in kHz.
_ISM_KHZ = (
    (6_780, 15), (13_560, 7), (27_120, 163), (40_680, 20), (915e3, 13e3), (2_450e3, 50e3), (5_800e3, 75e3),
    (24_125e3, 125e3), (61_250e3, 250e3), (122_500e3, 500e3), (245e6, 1e6),
)  # fmt: skip
_LEVELS = {"dBuV/m": "field strengths", "dBuV": "voltages", "dBuA": "currents"}
BandList = Annotated[
    Annotated[Literal["restricted bands", "ism bands"], AnyCase, Tag("name")]
    | Annotated[tuple[Span, ...], Tag("spans")],
    Discriminator(lambda listed: "name" if isinstance(listed, str) else "spans"),
]
_BAND_LISTS = {
    "restricted bands": RESTRICTED_RANGES,
    "ism bands": tuple(
        FrequencyRange((centre - half) * 1e3, (centre + half) * 1e3) for centre, half in _ISM_KHZ
    ),
}


def _ranges(listed: str | tuple[tuple[str, str], ...]) -> tuple[FrequencyRange, ...]:
    if isinstance(listed, str):
        return _BAND_LISTS[listed]
    return tuple(FrequencyRange(*span_hz(span)) for span in listed)


@cache
def _bundled_lines(name: str) -> Any:
    """The lines of a bundled limit. The user's library is ignored, so that it cannot change a rule."""
    bundled = {path.name: path for path in (files("fieldsweep_profiles") / "limits").iterdir()}
    if (path := bundled.get(f"{name.strip().lower()}.toml")) is None:
        raise ValueError(f"no bundled limit is named '{name}'. `fieldsweep profiles list` shows the names.")
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    if keys.keys() & {"base", "only_in", "except_in"}:
        raise ValueError(
            f"'{name}' is itself built from other rules, so it cannot be a base. Start from a copy of it."
        )
    return keys["line"]


class BaseSection(Section):
    """The lines of a bundled limit. They are copied in on reading, so the profile is written out whole."""

    name: str
    to: Frequency | None = None
    raised_by: Decibels | None = None
    line: tuple[LineSection, ...] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _with_lines(cls, keys: Any) -> Any:
        keys = {"name": keys} if isinstance(keys, str) else keys
        if isinstance(keys, dict) and "line" not in keys and isinstance(keys.get("name"), str):
            return keys | {"line": _bundled_lines(keys["name"])}
        return keys

    def build(self, duty_cycle: bool) -> list[Line]:
        lines = [line.build(duty_cycle) for line in self.line]
        if self.raised_by:
            by_db = parse_decibels(self.raised_by)
            lines = [Line(line.name, tuple(band.raised(by_db) for band in line.bands)) for line in lines]
        if self.to is None:
            return lines
        return [
            Line(line.name, within(line.bands, [FrequencyRange(0.0, parse_frequency(self.to))]))
            for line in lines
        ]


class LimitProfile(Profile):
    kind: Literal["limit"] = "limit"
    clause: str = ""
    edition: str = ""
    checked_against: Annotated[CheckedAgainst, AnyCase] | None = None
    caution: str = ""  # what the lines leave unchecked; a warning with every verdict
    scan: Span | None = None
    scan_rule: Annotated[ScanRule, AnyCase] | None = None
    duty_cycle: bool = False  # whether its average bands allow the factor of 47 CFR 15.35(c)
    only_in: BandList | None = None
    except_in: BandList | None = None
    channel_power: bool = True
    for_digital: str = ""
    analog_banned: Span | None = None
    distances: tuple[Distance, Distance] | None = None
    widest_channel: Frequency | None = None
    burst_rms: bool = False
    base: BaseSection | None = None
    line: tuple[LineSection, ...] = ()
    transmitter: TransmitterSection | None = None
    power: PowerSection | None = None

    @property
    def needs_fundamental(self) -> bool:
        return self.transmitter is not None and self.transmitter.if_unnamed == "refuse"

    @property
    def example_fundamental(self) -> str:
        """An example of the fundamental to give after the @; empty if the limit takes none."""
        return self.transmitter.example.replace(" ", "") if self.transmitter else ""

    def _methods(self) -> Iterator[Method]:
        for line in (*(self.base.line if self.base else ()), *self.line):
            yield from (line, *line.bands)
        if self.transmitter:
            yield self.transmitter
            for row in self.transmitter.fundamentals:
                yield from (row, *row.harmonics, *row.mask)

    def units(self) -> set[LevelUnit]:
        bands = [method for method in self._methods() if isinstance(method, BandSection)]
        levels = [level for band in bands for level in (band.level, band.end_level)]
        levels.append(self.power.at_most if self.power else None)
        return {limit_level(level)[1] for level in levels if level and level != NO_LEVEL}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.line or self.base):
            raise ValueError("a limit needs a `[[line]]` or a `base`. Add one.")
        if self.transmitter and self.power:
            raise ValueError("give `transmitter` or `power`, not both.")
        if len(self.units()) > 1:
            raise ValueError(
                "some levels are {} and some are {}. Make two limits of them.".format(
                    *(_LEVELS[unit] for unit in _LEVELS if unit in self.units())
                )
            )
        if "dBuV/m" not in self.units():
            if any(method.distance or method.tabulated for method in self._methods()):
                raise ValueError(
                    f"a limit on {'current' if 'dBuA' in self.units() else 'voltage'} has no distance. "
                    "Remove it, or give the levels in dBuV/m."
                )
            if self.duty_cycle:
                raise ValueError("the duty-cycle factor is for radiated limits. Remove `duty_cycle`.")
        return self

    def _lines(self) -> tuple[Line, ...]:
        lines = tuple(line.build(self.duty_cycle) for line in self.line)
        if self.base:
            lines = joined([*self.base.build(self.duty_cycle), *lines])
        for listed, cut in ((self.only_in, within), (self.except_in, outside)):
            if listed:
                lines = tuple(Line(line.name, cut(line.bands, _ranges(listed))) for line in lines)
        return tuple(line for line in lines if line.bands)

    def build(self, name: str, variant: str = "") -> Limit:
        """The limit. `variant` follows the @: a transmitter's fundamental, or ISM equipment's RF power."""
        lines, fundamental_hz, rule = self._lines(), None, None
        notices = [Notice("limit-scope", self.caution)] if self.caution else []
        if not lines:
            raise InputError(f"'{name}' is left with no bands. Check its `to`, `only_in` and `except_in`.")
        scan_hz = span_hz(self.scan) if self.scan else None
        if self.transmitter and (variant or self.transmitter.if_unnamed != "no band"):
            fundamental_hz = self.transmitter.fundamental_hz(name, variant)
            allowance, rule = self.transmitter.build(name, fundamental_hz, self.duty_cycle)
            lines = allowance.applied_to(lines)
            variant = variant and format_frequency(fundamental_hz, 12)
            if not allowance.limits_window:
                message = (
                    f"The transmitter's own band, {format_span(*rule.band_hz)}, is not judged. "
                    "Test it with “Transmitter's figures” in the window, or with the transmitter command."
                )
                notices.append(Notice("own-band", message))
            if self.scan_rule and not scan_hz:
                scan_hz = lines[0].bands[0].start_hz, top_of_scan_hz(self.scan_rule, fundamental_hz)
        elif self.power and variant:
            lines = tuple(self.power.raised(line, variant) for line in lines)
        elif variant:
            raise InputError(f"'{name}' has no variants. Leave out '@{variant}'.")
        elif self.transmitter:
            message = f"Name the channel, as in {name}@{self.example_fundamental}, to leave it out."
            notices.append(Notice("limit-scope", message))
        distances_m = [parse_distance(each) for each in self.distances or ()]
        return Limit(
            f"{name}@{variant.replace(' ', '')}" if variant else name,
            self.units().pop(),
            lines,
            scan_hz,
            tuple(notices),
            title=self.title,
            clause=self.clause,
            edition=self.edition,
            evidence=self.checked_against,
            scan_rule=self.scan_rule,
            fundamental_hz=fundamental_hz,
            transmitter=rule,
            channel_power=self.channel_power,
            for_digital=self.for_digital,
            analog_banned_hz=span_hz(self.analog_banned) if self.analog_banned else None,
            distances_m=(min(distances_m), max(distances_m)) if distances_m else None,
            widest_channel_hz=parse_frequency(self.widest_channel or 0),
            burst_rms=self.burst_rms,
        )
