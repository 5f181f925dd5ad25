"""A scene: what radiates, the bench that receives it, and the switches within the user's reach."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from .errors import SimulatorError, unknown
from .physics.bench import Bench
from .physics.sources import Carrier, Channel, Hump, Pulses, Source

VERSION = 1
_FOLDER = Path(__file__).with_name("scenes")
SCENES = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))
_KINDS = {"carrier": Carrier, "channel": Channel, "hump": Hump, "pulses": Pulses}
_Part = TypeVar("_Part", bound=Source | Bench)


@dataclass(frozen=True)
class Scene:
    name: str
    sources: Sequence[Source]
    bench: Bench = field(default_factory=Bench)
    switches: dict[str, bool] = field(
        default_factory=lambda: {"product": True, "ferrite": False, "ambient": True}
    )

    def switch(self, name: str, on: bool) -> None:
        if name not in self.switches:
            raise unknown("switch", name, self.switches)
        self.switches[name] = on

    def radiating(self) -> tuple[Source, ...]:
        """The sources that are on, at the strength that the switches leave them."""
        live = (source for source in self.sources if self.switches[source.origin])
        if not self.switches["ferrite"]:
            return tuple(live)
        return tuple(replace(source, eirp_dbm=source.eirp_dbm - source.ferrite_db) for source in live)

    def carriers(self) -> list[Carrier]:
        return [source for source in self.radiating() if isinstance(source, Carrier)]

    def channels(self) -> list[Channel]:
        return [source for source in self.radiating() if isinstance(source, Channel)]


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
    sources: list[Source] = []
    for clock in document.pop("clock", []):
        sources += _harmonics(clock)
    for key, kind in _KINDS.items():
        sources += [_build(kind, key, entry) for entry in document.pop(key, [])]
    if document:
        raise ValueError(f"{next(iter(document))!r} is none of bench, clock, {', '.join(_KINDS)}")
    return Scene(name, tuple(sources), bench)


def _harmonics(clock: Any) -> list[Carrier]:
    rows = clock.pop("harmonics", []) if isinstance(clock, dict) else []
    if not rows or not all(isinstance(row, list) and len(row) == 3 for row in rows):
        raise ValueError("a [[clock]] needs harmonics, a list of [number, eirp_dbm, ferrite_db]")
    first = _build(Carrier, "clock", clock | {"eirp_dbm": 0})
    return [
        replace(
            first,
            name=f"{first.name} × {number}",
            frequency_hz=first.frequency_hz * number,
            eirp_dbm=eirp_dbm,
            ferrite_db=ferrite_db,
        )
        for number, eirp_dbm, ferrite_db in rows
    ]


def _build(kind: type[_Part], key: str, entry: object) -> _Part:
    if not isinstance(entry, dict):
        raise ValueError(f"{key} must be a table, headed {'[bench]' if kind is Bench else f'[[{key}]]'}")
    where = f"{key} {entry['name']!r}" if "name" in entry else key
    known = [each.name for each in fields(kind)]
    if stray := entry.keys() - known:
        raise ValueError(f"{where} has {min(stray)!r}, which is none of {', '.join(known)}")
    if kind is not Bench and (missing := {"name", "frequency_hz", "eirp_dbm"} - entry.keys()):
        raise ValueError(f"{where} lacks {min(missing)}")
    try:
        return kind(**entry)
    except TypeError as error:
        raise ValueError(f"{where} has text or a list where a number belongs") from error
    except ValueError as error:
        raise ValueError(f"in {where}, {error}") from error
