"""The address of a turntable or a mast: KIND:PLACE, and then any options after commas."""

import math
import re
from dataclasses import replace

from fieldsweep.engine.units.quantities import match_choice, parse_duration, parse_length, parse_quantity
from fieldsweep.errors import InputError
from fieldsweep_drivers.errors import RequestError
from fieldsweep_drivers.positioners import grbl, rotctld
from fieldsweep_drivers.positioners.ets_2090 import Ets2090
from fieldsweep_drivers.positioners.positioner import Positioner, PositionerSettings
from fieldsweep_drivers.transport.address import has_open_baud_rate, resources_for

KINDS: dict[str, type[Positioner]] = {"2090": Ets2090, "rotctld": rotctld.Rotctld, "grbl": grbl.Grbl}
EXAMPLES = "2090:GPIB0::8::INSTR, rotctld:localhost, grbl:COM4 or sim"
_OPTIONS = re.compile(r"\s*,\s*(?=[A-Za-z]\w*\s*=)")  # a VISA resource may hold a comma too


def split_options(address: str) -> tuple[str, dict[str, str]]:
    place, *options = _OPTIONS.split(address.strip())
    pairs = (option.partition("=") for option in options)
    return place, {name.strip().lower(): value.strip() for name, _, value in pairs}


def joined(place: str, options: dict[str, str]) -> str:
    return ",".join([place, *(f"{name}={value}" for name, value in options.items() if value)])


def simulated_kind(address: str) -> str | None:
    """The kind in sim or sim:KIND. None for any other address."""
    word, _, kind = split_options(address)[0].lower().partition(":")
    return match_choice(kind or "2090", tuple(KINDS), "controller") if word == "sim" else None


def parse_address(address: str, is_mast: bool) -> tuple[type[Positioner], PositionerSettings]:
    """A simulated one has no resource yet."""
    (place, options), settings = split_options(address), PositionerSettings(is_mast, "")
    kind, _, where = place.partition(":")
    kind = (simulated := simulated_kind(address)) or kind.lower()
    if kind not in KINDS or not (where or simulated):
        raise InputError(
            f"'{address}' is not a {settings.name}'s address. Begin with the kind of controller: {EXAMPLES}."
        )
    if is_mast and kind == "rotctld":
        raise InputError("rotctld turns a rotator, and cannot set a height. Use it as the turntable.")
    if is_mast and kind == "grbl" and not simulated and {"zero", "min", "max"} - options.keys():
        raise InputError(
            "A GRBL mast needs its limits, and its height at work position 0. "
            "Give them as in grbl:COM4,zero=1m,min=1m,max=2m."
        )
    known = ["min", "max", "timeout"]
    known += {"grbl": ["axis", "speed"] + ["zero"] * is_mast, "2090": ["polarization"] * is_mast}.get(
        kind, []
    )
    for name, value in options.items():
        settings = _with_option(settings, match_choice(name, tuple(known), f"{settings.name} option"), value)
    if settings.lowest > settings.highest:
        raise InputError(f"The {settings.name}'s lowest position is above its highest. Change one of them.")
    return KINDS[kind], settings if simulated else replace(
        settings, resource=_resource(kind, where, settings)
    )


def _with_option(settings: PositionerSettings, name: str, value: str) -> PositionerSettings:
    def amount(text: str) -> float:
        if settings.is_mast:
            return parse_length(text, f"mast's {name}")
        return float(parse_quantity(text.removesuffix("°"), ("deg",), f"turntable's {name}", "deg")[0])

    match name:
        case "min":
            return replace(settings, lowest=amount(value))
        case "max":
            return replace(settings, highest=amount(value))
        case "zero":
            return replace(settings, zero_m=amount(value))
        case "timeout":
            return replace(settings, timeout_s=parse_duration(value))
        case "axis":
            return replace(settings, axis=match_choice(value, tuple(grbl.AXES.lower()), "axis").upper())
        case "polarization":
            return replace(settings, polarizes=match_choice(value, ("yes", "no"), "answer") == "yes")
    if not 0 < (speed := amount(value.removesuffix("/s"))) < math.inf:
        raise InputError(f"The {settings.name} cannot move at '{value}'. Give a speed above 0.")
    return replace(settings, speed=speed)


def _resource(kind: str, where: str, settings: PositionerSettings) -> str:
    try:
        resource, *other_services = resources_for(where)
        if other_services and kind == "rotctld":
            resource, *other_services = resources_for(f"{where}:{rotctld.PORT}")
    except RequestError as error:
        raise InputError(
            str(error).replace("an analyzer's", "a controller's").replace("analyzer", settings.name)
        ) from error
    if other_services:
        raise InputError(f"Add the port of the {settings.name}'s controller, as in {kind}:{where}:23.")
    return f"{resource}@{grbl.BAUD}" if kind == "grbl" and has_open_baud_rate(resource) else resource
