"""A scene: what radiates, the site, the bench that receives it, and the switches' positions."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache, partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .errors import SimulatorError
from .fields import MAST_HEIGHTS_M, TABLE_ANGLES_DEG, as_received, feels_site, site_gain, switch_gain
from .physics.bench import Bench
from .physics.broadcast import Station
from .physics.patterns import Pattern
from .physics.radio_truth import RadioTruth
from .physics.radios import Radio
from .physics.site import POLARIZATIONS, SimulatedSite
from .physics.sources import DBUV_AT_0_DBM, Bursts, Carrier, Channel, Hump, Ofdm, Pulses, Source
from .physics.truth import shown_share
from .radio_table import radio_sources
from .switches import AT_START, Position, checked, loss_db, strongest_at

VERSION = 1
_FOLDER = Path(__file__).with_name("scenes")
SCENES = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))
_KINDS = {
    "carrier": Carrier,
    "channel": Channel,
    "hump": Hump,
    "pulses": Pulses,
    "ofdm": Ofdm,
    "bursts": Bursts,
    "station": Station,
}
_Part = TypeVar("_Part", bound=Source | Bench | SimulatedSite | Pattern)


@dataclass(frozen=True)
class Truth:
    """What a perfect receiver reads of one source: dBµV/m at the antenna, dBµV at the LISN, or dBµA."""

    source: Source
    level: float  # with the switches as they stand
    worst_level: float  # the highest in any polarization, at any height and angle, and on either conductor
    worst_at: dict[str, Position]


@dataclass(frozen=True)
class Scene:
    name: str
    sources: Sequence[Source]
    bench: Bench = field(default_factory=Bench)
    # Those left out have their starting positions.
    switches: dict[str, Position] = field(default_factory=dict)
    site: SimulatedSite = field(default_factory=SimulatedSite)

    def __post_init__(self) -> None:
        given = {name: checked(name, position) for name, position in self.switches.items()}
        object.__setattr__(self, "switches", AT_START | given)
        self._check_height(self.switches["height"])
        if self.bench.conducted and any(feels_site(source, self.site) for source in self.sources):
            raise SimulatorError("A conducted scene has no site and no patterns. Leave them out.")
        if not all(
            self.site.holds(each.distance_m, 0.0) for each in self.sources if each.origin == "product"
        ):
            raise SimulatorError("The antenna must be inside the room. Make the site's length_m longer.")

    def _check_height(self, height_m: Position) -> None:
        if not self.site.holds(0.0, float(height_m)):
            raise SimulatorError(
                f"The ceiling is {self.site.height_m:.3g} m high. Keep the antenna under it."
            )

    def switch(self, name: str, on: Position) -> None:
        """`on` is True or False, or the position of a switch that has others."""
        position = checked(name, on)
        if name == "height":
            self._check_height(position)
        self.switches[name] = position

    def radiating(self) -> tuple[Source, ...]:
        """The sources that are on, at the strength that the switches leave them."""
        return tuple(self._received(source, self.switches) for source in self.live())

    def _received(self, source: Source, switches: dict[str, Position]) -> Source:
        if feels_site(source, self.site):
            height_m, angle_deg = float(switches["height"]), float(switches["turntable"])
            source = as_received(source, self.site, str(switches["polarization"]), height_m, angle_deg)
        return _weakened(source, loss_db(source, switches))

    def _strongest_at(self, source: Source) -> dict[str, Position]:
        if not feels_site(source, self.site):
            return strongest_at(source)
        heights_m = tuple(each for each in MAST_HEIGHTS_M if self.site.holds(0.0, each))
        gain = site_gain(source, self.site, np.array([source.frequency_hz]), heights_m, TABLE_ANGLES_DEG)[0]
        gain = gain * switch_gain(source, self.switches, TABLE_ANGLES_DEG)
        way, height, angle = np.unravel_index(gain.argmax(), gain.shape)
        return strongest_at(source) | {
            "polarization": POLARIZATIONS[way],
            "height": heights_m[height],
            "turntable": TABLE_ANGLES_DEG[angle],
        }

    def truth(self, detector: str = "quasi-peak", bandwidth_hz: float | None = None) -> list[Truth]:
        """Each source that is on, alone and at its own frequency.

        `bandwidth_hz` is the filter's 6 dB width. Without it, each takes that of its CISPR band.
        """
        truths = []
        for source in self.live():
            worst_at = self._strongest_at(source)
            level, worst_level = (
                self._level([self._received(source, switches)], source.frequency_hz, detector, bandwidth_hz)
                for switches in (self.switches, self.switches | worst_at)
            )
            truths.append(Truth(source, level, worst_level, worst_at))
        return truths

    def true_level(
        self, frequency_hz: float, detector: str = "quasi-peak", bandwidth_hz: float | None = None
    ) -> float:
        """All the sources together at any frequency, with the switches as they stand."""
        return self._level(self.radiating(), frequency_hz, detector, bandwidth_hz)

    def live(self) -> list[Source]:
        """The sources that are on."""
        return [
            source
            for source in self.sources
            if self.switches[source.origin]
            and (not isinstance(source, Radio) or self.switches["channel"] in source.channels)
        ]

    def radio(self) -> RadioTruth:
        """The true figures of the first radio that is on, with the switches as they stand."""
        radios = [source for source in self.radiating() if isinstance(source, Radio)]
        if not (carrier := next((each for each in radios if each.harmonic == 1), None)):
            raise SimulatorError(f"No radio is on in the scene {self.name!r}. Try the scene ble.")
        harmonics_dbm = {
            each.harmonic: each.eirp_dbm
            for each in radios
            if each.harmonic > 1 and each.frequency_hz == each.harmonic * carrier.frequency_hz
        }
        return RadioTruth(carrier, carrier.eirp_dbm + carrier.antenna_gain_dbi, harmonics_dbm)

    def _level(
        self, sources: Sequence[Source], frequency_hz: float, detector: str, bandwidth_hz: float | None
    ) -> float:
        power = sum(
            10 ** ((source.level_dbuv if self.bench.conducted else source.field_dbuv_m) / 10)
            * shown_share(source, frequency_hz, detector, bandwidth_hz)
            for source in sources
        )
        return 10 * math.log10(power) if power > 0 else -math.inf

    def carriers(self) -> list[Carrier]:
        return [source for source in self.radiating() if isinstance(source, Carrier)]

    def channels(self) -> list[Channel]:
        return [source for source in self.radiating() if isinstance(source, Channel)]


@lru_cache(maxsize=512)  # every sweep asks again
def _weakened(source: Source, by_db: float) -> Source:
    return replace(source, eirp_dbm=source.eirp_dbm - by_db) if by_db else source


def load_scene(scene: str | PathLike[str]) -> Scene:
    """Read a bundled scene by its name, or any scene by its path."""
    path = _FOLDER / f"{scene}.toml" if scene in SCENES else Path(scene)
    try:
        return _scene(path.stem, tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise SimulatorError(
            f"Cannot read the scene {str(scene)!r} ({error.strerror}). "
            f"Give the path of a scene file, or one of: {', '.join(SCENES)}."
        ) from error
    except (ValueError, TypeError) as error:
        raise SimulatorError(
            f"The scene {path} is not valid: {error}. Correct it; {_FOLDER / 'prescan.toml'} is an example."
        ) from error


def _scene(name: str, document: dict[str, Any]) -> Scene:
    if document.pop("version", None) != VERSION:
        raise ValueError(f"it must say version = {VERSION}")
    bench = _build(Bench, "bench", document.pop("bench", {}))
    site = _build(SimulatedSite, "site", document.pop("site", {}))
    sources: list[Source] = []
    for clock in document.pop("clock", []):
        sources += _harmonics(clock, bench)
    for radio in document.pop("radio", []):
        sources += radio_sources(radio, bench.conducted, partial(_build, Radio, "radio"))
    for key, kind in _KINDS.items():
        sources += [_source(kind, key, entry, bench) for entry in document.pop(key, [])]
    if document:
        raise ValueError(
            f"{next(iter(document))!r} is none of bench, site, clock, radio, {', '.join(_KINDS)}"
        )
    return Scene(name, tuple(sources), bench, site=site)


def _source(kind: type[Source], key: str, entry: object, bench: Bench) -> Source:
    if not bench.conducted or not isinstance(entry, dict):
        return _build(kind, key, entry)
    if "eirp_dbm" in entry or not isinstance(level := entry.pop(bench.level_key, None), int | float):
        place = "in a current probe" if bench.probe_turns else "on a LISN" if bench.lisn else "on a cable"
        raise ValueError(f"{place}, each {key} needs a number for {bench.level_key}, and has no eirp_dbm")
    return _build(kind, key, entry | {"eirp_dbm": level - DBUV_AT_0_DBM})


def _harmonics(clock: Any, bench: Bench) -> list[Carrier]:
    level_key, over_dbm = bench.level_key, DBUV_AT_0_DBM if bench.conducted else 0.0
    rows = clock.pop("harmonics", []) if isinstance(clock, dict) else []
    if not rows or not all(isinstance(row, list) and len(row) == 3 for row in rows):
        raise ValueError(f"a [[clock]] needs harmonics, a list of [number, {level_key}, ferrite_db]")
    first = _build(Carrier, "clock", clock | {"eirp_dbm": 0})
    return [
        replace(
            first,
            name=f"{first.name} × {number}",
            frequency_hz=first.frequency_hz * number,
            eirp_dbm=level - over_dbm,
            ferrite_db=ferrite_db,
        )
        for number, level, ferrite_db in rows
    ]


def _build(kind: type[_Part], key: str, entry: object) -> _Part:
    if not isinstance(entry, dict):
        form = f"headed [[{key}]]" if issubclass(kind, Source) else f"headed [{key}]"
        raise ValueError(f"{key} must be a table, {'such as {tilt_deg = 90}' if kind is Pattern else form}")
    if "pattern" in entry:
        entry = entry | {"pattern": _build(Pattern, "pattern", entry["pattern"])}
    where = f"{key} {entry['name']!r}" if "name" in entry else key
    known = [each.name for each in fields(kind) if each.repr]
    if stray := entry.keys() - known:
        raise ValueError(f"{where} has {min(stray)!r}, which is none of {', '.join(known)}")
    if issubclass(kind, Source) and (missing := {"name", "frequency_hz", "eirp_dbm"} - entry.keys()):
        raise ValueError(f"{where} lacks {min(missing)}")
    try:
        return kind(**entry)
    except TypeError as error:
        raise ValueError(f"{where} has text or a list where a number belongs") from error
    except ValueError as error:
        raise ValueError(f"in {where}, {error}") from error
