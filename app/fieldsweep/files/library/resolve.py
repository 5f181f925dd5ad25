"""Building the engine's chain and limit from the names in a setup."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from fieldsweep.engine.chain.cable_radiation import USUAL_CABLE_LENGTH_M
from fieldsweep.engine.chain.components import Antenna, Chain, Part
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.chain.site import SITE_KINDS, Site
from fieldsweep.engine.limits.dbc import dbc_rule
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import (
    format_frequencies,
    format_frequency,
    parse_bandwidth,
    parse_distance,
    parse_fraction,
    parse_frequency,
    parse_level,
)
from fieldsweep.engine.units.ranges import TypedRange, format_range, parse_ranges
from fieldsweep.errors import InputError
from fieldsweep.files.library.lookup import Found, find, name_and_variant_splits
from fieldsweep.files.profiles import library
from fieldsweep.files.profiles.antennas import AntennaProfile
from fieldsweep.files.profiles.base import Profile
from fieldsweep.files.profiles.library import Role
from fieldsweep.files.profiles.limits import LimitProfile
from fieldsweep.files.profiles.parts import PartProfile
from fieldsweep.files.profiles.setups import Copy, SetupProfile, parse_margin
from fieldsweep.files.profiles.sites import SiteProfile

AnyProfile = TypeVar("AnyProfile", bound=Profile)
Built = TypeVar("Built", Antenna, Part, Limit)
Named = str | os.PathLike[str]

NONE = "none"
_CARRIER_DB = 0.0, 180.0  # outside this it is a slip, such as a power in dBm


@dataclass(frozen=True)
class Origin:
    """The profiles that a setup was built from. They are kept because their files may change later."""

    choices: SetupProfile
    sources: Mapping[Antenna | Part | Limit, Found]


def _profile(found: Found, role: Role, model: type[AnyProfile]) -> AnyProfile:
    profile = found.profile
    if profile.kind == "probe" and role != "antenna":
        raise InputError(
            f"'{found.name}' holds a current probe's transfer impedance, and cannot be used as the {role}. "
            "Use it as the antenna."
        )
    if library.role_of(profile) != role or not isinstance(profile, model):
        raise InputError(
            f"'{found.name}' is of the kind '{profile.kind}' and cannot be used as the {role}. "
            f"Use it as the {library.role_of(profile)}."
        )
    has_variants = (
        isinstance(profile, LimitProfile)
        or (isinstance(profile, AntennaProfile) and profile.table)
        or (isinstance(profile, PartProfile) and profile.coax)
    )
    if found.variant and not has_variants:
        raise InputError(f"'{found.name}' has no variants. Leave out '@{found.variant}'.")
    return profile


def _is_none(text: str) -> bool:
    return text.strip().lower() == NONE


def _antenna(found: Found, distance_m: float | None = None) -> Antenna:
    profile = _profile(found, "antenna", AntennaProfile)
    notices = profile.distance_warning(found.name, found.variant, distance_m) if distance_m else ()
    return profile.build(found.name, found.variant, found.notices + notices)


def _part(role: Role, found: Found) -> Part:
    part = _profile(found, role, PartProfile).build(found.name, found.variant)
    return replace(part, notices=found.notices + part.notices)


def _limit(found: Found) -> Limit:
    limit = _profile(found, "limit", LimitProfile).build(found.name, found.variant)
    if limit.for_digital:
        other = find("limit", limit.for_digital)
        limit = replace(
            limit, digital=_profile(other, "limit", LimitProfile).build(other.name, other.variant)
        )
    return replace(limit, notices=found.notices + limit.notices)


def load_limit(text: str) -> Limit:
    return _limit(find("limit", text))


def load_site(text: str, copies: Mapping[str, Copy] | None = None) -> Site:
    name = "room" if _is_none(text) else text.strip().lower()
    if kind := next((each for each in SITE_KINDS if each == name), None):
        return Site(kind, kind)
    found = find("site", text, copies=copies)
    return _profile(found, "site", SiteProfile).build(found.name)


def check_component(role: Role, text: str) -> None:
    found = find(role, text)
    if role == "antenna":
        _antenna(found)
    elif role == "limit":
        _limit(found)
    elif role == "site":
        _profile(found, role, SiteProfile)
    else:
        _part(role, found)


def read_setup(text: str) -> SetupProfile:
    """A saved setup, with the files that it names found from its own folder."""
    found = find("setup", text)
    saved = _profile(found, "setup", SetupProfile)
    folder = found.path.parent if found.path else Path()
    garbled = [notice.message for notice in found.notices if notice.code == "not-utf-8"]
    if garbled and saved.copies:  # their names and serial numbers would go into reports
        raise InputError(garbled[0])

    def from_setup_folder(role: Role, named: str) -> str:
        names = [name for name, _ in name_and_variant_splits(named)]
        if any(name in saved.copies or library.find(role, name) for name in names):
            return named
        if any(os.path.isfile(folder / name) for name in names):  # noqa: PTH113
            return str(folder / named)
        if garbled and not named.isascii():
            raise InputError(garbled[0])
        return named

    return map_names(saved, from_setup_folder)


def map_names(choices: SetupProfile, rename: Callable[[Role, str], str]) -> SetupProfile:
    """The setup with `rename` applied to the name of each component."""

    def each(role: Role, named: str) -> str:
        return named if _is_none(named) else rename(role, named)

    return choices.model_copy(
        update={
            "antenna": each("antenna", choices.antenna),
            "second_antenna": each("antenna", choices.second_antenna),
            "cables": tuple(each("cable", cable) for cable in choices.cables),
            "preamp": each("preamp", choices.preamp),
            "limit": each("limit", choices.limit),
            "site": each("site", choices.site),
            "other_limits": tuple(each("limit", limit) for limit in choices.other_limits),
        }
    )


def for_saving(choices: SetupProfile, title: str = "") -> SetupProfile:
    """The setup as the library stores it: with full paths to files, and without unused copies."""
    used: dict[str, Copy] = {}

    def with_full_path(role: Role, named: str) -> str:
        found = find(role, named, copies=choices.copies)
        names = [name for name, _ in name_and_variant_splits(named)]
        used.update({name: choices.copies[name] for name in names if name in choices.copies})
        in_library = any(library.find(role, name) for name in names)
        return str(Path(named).expanduser().absolute()) if found.path and not in_library else named

    build_setup(choices).level_unit()
    return map_names(choices, with_full_path).model_copy(update={"title": title, "notes": "", "copies": used})


def build_setup(choices: SetupProfile) -> Setup:
    sources: dict[Antenna | Part | Limit, Found] = {}

    def built(role: Role, text: str, build: Callable[[Found], Built]) -> Built | None:
        if _is_none(text):
            return None
        found = find(role, text, copies=choices.copies)
        sources[component := build(found)] = found
        return component

    named: list[tuple[Role, str]] = [("cable", cable) for cable in choices.cables]
    parts = [built(role, text, partial(_part, role)) for role, text in [*named, ("preamp", choices.preamp)]]
    distance_m = parse_distance(choices.distance)
    antenna = partial(_antenna, distance_m=distance_m)
    chosen = dict.fromkeys([choices.limit, *choices.other_limits])
    limits = [limit for text in chosen if (limit := built("limit", text, _limit))]
    if other := next((each for each in limits if each.unit != limits[0].unit), None):
        raise InputError(
            f"'{limits[0].name}' is in {printed(limits[0].unit)} and '{other.name}' is in "
            f"{printed(other.unit)}, so one measurement cannot answer for both. Scan for each separately."
        )
    return Setup(
        Chain(built("antenna", choices.antenna, antenna), tuple(filter(None, parts))),
        limits[0] if limits else None,
        distance_m,
        choices.analyzer.build() if choices.analyzer else None,
        second_antenna=built("antenna", choices.second_antenna, antenna),
        clocks_hz=tuple(map(parse_bandwidth, choices.clocks)),
        duty_cycle=parse_fraction(choices.duty_cycle) if choices.duty_cycle else None,
        origin=Origin(choices, sources),
        site=load_site(choices.site, choices.copies),
        cable_length_m=parse_distance(choices.cable_length or USUAL_CABLE_LENGTH_M),
        other_limits=tuple(limits[1:]),
        required_margin_db=parse_margin(choices.margin or 0),
        excluded_hz=parse_ranges(choices.exclude),
        accepted_ambients_hz=parse_ranges(choices.accept_ambient),
        carrier_level=_carrier_level(choices.carrier_level, limits),
    )


def _carrier_level(text: str | None, limits: Sequence[Limit]) -> float | None:
    """None with no limit that rests on a carrier, so that a recording can be judged by another."""
    if text is None or not (limit := next(filter(dbc_rule, limits), None)):
        return None
    if len(at_hz := _fundamentals_hz(limits)) > 1:
        raise InputError(
            f"One carrier level cannot serve the radios at {format_frequencies(sorted(at_hz))}. "
            "Leave it out, so that each is measured, or judge one radio at a time."
        )
    level_db, unit = parse_level(text)
    if unit != limit.unit:
        raise InputError(
            f"Give the carrier's level in {printed(limit.unit)}, as '{limit.name}' is, not '{text}'."
        )
    return level_db


def _fundamentals_hz(limits: Sequence[Limit]) -> set[float]:
    """Of the limits that rest on a carrier."""
    return {each.fundamental_hz for each in limits if dbc_rule(each) and each.fundamental_hz}


def _is_same_radio(*setups: SetupProfile) -> bool:
    def fundamentals_hz(choices: SetupProfile) -> frozenset[float]:
        named = (text for text in (choices.limit, *choices.other_limits) if not _is_none(text))
        limits = [_limit(find("limit", text, copies=choices.copies)) for text in named]
        return frozenset(_fundamentals_hz(limits))

    try:
        return len(set(map(fundamentals_hz, setups))) == 1
    except InputError:  # a saved limit that is gone may be replaced
        return False


def carrier_keys(level: str | float | None, unit: str = "dBuV/m") -> dict[str, object]:
    """As a setup profile stores it. A number is in `unit`, and "none" has the carrier measured."""
    if level is None:
        return {}
    if _is_none(text := str(level)):
        return {"carrier_level": None}
    refusal = InputError(
        f"'{text}' is not a carrier's level. Give its level at the antenna, such as 105{printed(unit)}."
    )
    try:
        level_db, unit = parse_level(f"{text} {unit}" if text.strip()[-1:].isdigit() else text)
    except InputError as error:
        raise refusal from error
    if not _CARRIER_DB[0] <= level_db <= _CARRIER_DB[1]:
        raise refusal
    return {"carrier_level": f"{level_db:.15g} {unit}"}


def product_keys(
    distance: str | float | None,
    clocks: str | float | Sequence[str | float] | None,
    duty_cycle: str | float | None,
) -> dict[str, object]:
    """The given values, checked and formatted as a setup profile stores them."""
    keys: dict[str, object] = {}
    if distance is not None:
        keys["distance"] = f"{parse_distance(distance):.15g} m"
    if clocks is not None:
        several = [clocks] if isinstance(clocks, str | int | float) else clocks
        if zeros := [clock for clock in several if parse_frequency(clock) == 0]:
            raise InputError(f"'{zeros[0]}' is not a valid clock. Give a frequency such as 25MHz.")
        keys["clocks"] = tuple(format_frequency(parse_frequency(clock), 15) for clock in several)
    if duty_cycle is not None:
        keys["duty_cycle"] = f"{100 * parse_fraction(duty_cycle):.15g} %"
    return keys


def verdict_keys(
    margin: str | float | None,
    exclude: TypedRange | Sequence[TypedRange] | None,
    accept_ambient: TypedRange | Sequence[TypedRange] | None = None,
) -> dict[str, object]:
    """The given values, checked and formatted as a setup profile stores them."""
    keys: dict[str, object] = {}
    if margin is not None:
        keys["margin"] = f"{margin_db:.15g} dB" if (margin_db := parse_margin(margin)) else None
    if exclude is not None:
        keys["exclude"] = tuple(map(format_range, parse_ranges(exclude)))
    if accept_ambient is not None:
        keys["accept_ambient"] = tuple(map(format_range, parse_ranges(accept_ambient)))
    return keys


def cable_length_choice(length: str | float) -> str | None:
    """As a setup profile stores it, which is not at all for the usual length."""
    length_m = parse_distance(length)
    return None if length_m == USUAL_CABLE_LENGTH_M else f"{length_m:.15g} m"


def load_setup(
    saved: Named | SetupProfile | None = None,
    *,
    antenna: Named | None = None,
    cables: Named | Sequence[Named] | None = None,
    preamp: Named | None = None,
    limit: Named | Sequence[Named] | None = None,
    distance: str | float | None = None,
    second_antenna: Named | None = None,
    clocks: str | float | Sequence[str | float] | None = None,
    duty_cycle: str | float | None = None,
    margin: str | float | None = None,
    exclude: TypedRange | Sequence[TypedRange] | None = None,
    accept_ambient: TypedRange | Sequence[TypedRange] | None = None,
    carrier_level: str | float | None = None,
    site: Named | None = None,
    cable_length: str | float | None = None,
) -> Setup:
    """An antenna, path, limit and distance, named as on the command line.

    Each is a profile's name, a file's path or a constant such as "15dB/m" or "2dB". Those given
    replace their counterparts in the `saved` setup. A bare number as `distance` is in metres.
    `clocks` are the product's, as in ["25MHz"], and `duty_cycle` that of its pulses, as in "10%".
    `limit` may be a list. A pass needs `margin`, as in "6dB", and leaves out each range in `exclude`,
    as in ["2400MHz-2483.5MHz"].
    In the ranges of `accept_ambient`, a pass leaves out the captured stations.
    `carrier_level`, as in "105dBuV/m", is the reference of a dBc line.
    `site` is "room", "open-site", "chamber" or one of yours. `cable_length`, by default 1 m, is that of the
    cable whose field is predicted from a current probe.
    """
    given = {"site": site, "antenna": antenna, "preamp": preamp, "second_antenna": second_antenna}
    changes: dict[str, object] = {key: str(value) for key, value in given.items() if value is not None}
    if cables is not None:
        several = [cables] if isinstance(cables, str | os.PathLike) else cables
        changes["cables"] = tuple(map(str, several))
    changes |= product_keys(distance, clocks, duty_cycle)
    changes |= verdict_keys(margin, exclude, accept_ambient) | carrier_keys(carrier_level)
    if limit is not None:
        first, *others = map(str, [limit] if isinstance(limit, str | os.PathLike) else limit or [NONE])
        changes |= {"limit": first, "other_limits": tuple(others)}
    if cable_length is not None:
        changes["cable_length"] = cable_length_choice(cable_length)
    if not isinstance(saved, SetupProfile):
        saved = read_setup(str(saved)) if saved else SetupProfile()
    choices = saved.model_copy(update=changes)
    if saved.carrier_level and carrier_level is None and not _is_same_radio(saved, choices):
        choices = choices.model_copy(update={"carrier_level": None})
    setup = build_setup(choices)
    if changes.get("margin") and setup.limit is None:
        raise InputError("A margin needs a limit. Choose one, such as fcc-15.109-b.")
    if changes.get("carrier_level") and setup.carrier_level is None:
        raise InputError(
            "A carrier's level is for a limit that rests on one, such as fcc-15.247@2440MHz. Leave it out."
        )
    return setup
