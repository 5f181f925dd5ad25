"""The library's profiles as a list to choose from: by title, in groups."""

from dataclasses import dataclass

from fieldsweep.errors import InputError
from fieldsweep.files.profiles.library import FOLDERS, Entry, Role, entries
from fieldsweep.files.profiles.limits import LimitProfile

OWN = "Your own"
RADIATED, CONDUCTED, CURRENT, PROBES = "Radiated", "Mains conducted", "Cable current", "Current probes"
LEAKAGE = "Cable leakage"
_BY_KIND = {
    "antenna": "Antennas",
    "probe": PROBES,
    "cable": "Cables",
    "pad": "Pads",
    "filter": "Filters",
    "limiter": "Limiters",
    "lisn": "LISNs",
    "preamp": "Preamps",
    "site": "Kinds of site",
}
_BY_UNIT = {"dBuV": CONDUCTED, "dBuA": CURRENT}
_BY_RULE = {  # how the names of the bundled limits begin, and their unit
    ("dBuV/m", ("fcc-15.2", "fcc-15.4", "fcc-15.5")): "Transmitters, FCC",
    ("dBuV/m", ("en-300-",)): "Transmitters, Europe",
    ("dBuV", ("cispr-32-a-network", "cispr-32-b-network")): "Network ports",
    ("dBuV/m", ("fcc-18.",)): "Industrial, scientific and medical",
    ("dBuV", ("cispr-25-",)): "Vehicles, conducted",
    ("dBuV/m", ("mil-",)): "Military, radiated",
    ("dBuV", ("mil-",)): "Military, conducted",
    ("dBuV/m", ("fcc-76.", "schutsev")): LEAKAGE,
}
_ORDER = [OWN, *_BY_KIND.values(), RADIATED, *_BY_UNIT.values(), *_BY_RULE.values(), ""]


@dataclass(frozen=True)
class Listing:
    title: str
    group: str = ""
    kind: str = ""  # empty if its file is broken
    example_fundamental: str = ""  # of a limit that takes one
    needs_fundamental: bool = False


Catalogue = dict[Role, dict[str, Listing]]


def catalogue() -> Catalogue:
    """By role and name, in the order of the groups and then of the titles."""
    listed = {role: [(entry.name, _listing(entry)) for entry in entries(role)] for role in FOLDERS}
    return {
        role: dict(sorted(each, key=lambda pair: (_ORDER.index(pair[1].group), pair[1].title.casefold())))
        for role, each in listed.items()
    }


def _listing(entry: Entry) -> Listing:
    try:
        profile = entry.read()
    except InputError:  # the error shows when it is chosen
        return Listing(f"{entry.name} (cannot be read)", OWN)
    title, group, example = entry.title() or entry.name, _BY_KIND.get(profile.kind, ""), ""
    if isinstance(profile, LimitProfile):
        units = profile.units()
        by_unit = (name for unit, name in _BY_UNIT.items() if unit in units)
        by_rule = (
            name
            for (unit, starts), name in _BY_RULE.items()
            if unit in units and entry.name.startswith(starts)
        )
        group, example = next(by_rule, None) or next(by_unit, RADIATED), profile.example_fundamental
    if not entry.bundled:  # a copy keeps the title of its original, so the name tells them apart
        title, group = title if title == entry.name else f"{entry.name}: {title}", OWN
    needs_fundamental = isinstance(profile, LimitProfile) and profile.needs_fundamental
    return Listing(title, group, profile.kind, example, needs_fundamental)
