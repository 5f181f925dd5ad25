"""A setup as one text with copies of all its profiles: for a recording, or for a colleague."""

from dataclasses import asdict, replace
from itertools import count

from fieldsweep.engine.chain.components import Antenna, Part
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.limits.limit import Limit
from fieldsweep.errors import InputError
from fieldsweep.files.library.lookup import Found
from fieldsweep.files.library.resolve import (
    NONE,
    Origin,
    cable_length_choice,
    carrier_keys,
    product_keys,
    verdict_keys,
)
from fieldsweep.files.profiles.document import as_toml, parse_profile
from fieldsweep.files.profiles.setups import AnalyzerSection, Copy, SetupProfile
from fieldsweep.files.profiles.sites import SiteProfile


def snapshot(setup: Setup) -> str:
    """TOML that `read_snapshot` and `--setup` read to the same numbers, on any machine and in any release."""
    return as_toml(self_contained(setup))


def read_snapshot(text: str, source: str = "the setup") -> SetupProfile:
    choices = parse_profile(text, source)
    if not isinstance(choices, SetupProfile):
        raise InputError(f"'{source}' is of the kind '{choices.kind}', not a setup. Check the file.")
    return choices


def self_contained(setup: Setup) -> SetupProfile:
    """The setup with copies of its profiles, including any change made since it was loaded."""
    origin = setup.origin if isinstance(setup.origin, Origin) else Origin(SetupProfile(), {})
    copies: dict[str, Copy] = {}

    def named(component: Antenna | Part | Limit | None) -> str:
        if component is None:
            return NONE
        found = _source(component, origin)
        return found.name if found.constant else copied(found)

    def copied(found: Found) -> str:
        warnings = [asdict(notice) for notice in found.notices if notice.code != "replaced-profile"]
        keys = {"name": found.name, "profile": found.profile.as_written()}
        copy = Copy.model_validate(keys | ({"warnings": warnings} if warnings else {}))
        # The library allows no such name, so the copy cannot be confused with a user's profile.
        labels = (f"{found.name} (copy{f' {number}' if number > 1 else ''})" for number in count(1))
        label = next(label for label in labels if copies.setdefault(label, copy) == copy)
        return f"{label}@{found.variant}" if found.variant else label

    parts, site = setup.chain.parts, setup.site
    return SetupProfile.model_validate(
        {
            "title": origin.choices.title,
            "notes": origin.choices.notes,
            "antenna": named(setup.chain.antenna),
            "second_antenna": named(setup.second_antenna),
            "cables": [named(part) for part in parts if part.kind != "preamp"],
            "preamp": named(next((part for part in parts if part.kind == "preamp"), None)),
            "limit": named(setup.limit),
            "other_limits": [named(limit) for limit in setup.other_limits],
            **verdict_keys(setup.required_margin_db, setup.excluded_hz, setup.accepted_ambients_hz),
            **product_keys(setup.distance_m, setup.clocks_hz, setup.duty_cycle),
            **carrier_keys(setup.carrier_level, setup.limit.unit if setup.limit else "dBuV/m"),
            "analyzer": setup.request and AnalyzerSection.of(setup.request),
            "site": site.kind if site.is_plain else copied(Found(site.name, SiteProfile.of(site))),
            "cable_length": cable_length_choice(setup.cable_length_m),
            "copies": copies,
        }
    )


def _source(component: Antenna | Part | Limit, origin: Origin) -> Found:
    for loaded, found in origin.sources.items():
        if component is loaded:
            return found
        if isinstance(loaded, Antenna) and isinstance(component, Antenna):
            if component.table is loaded.table:
                return found
            if component in loaded.by_polarization.values():
                return replace(found, variant=component.name.rpartition("@")[2])
    raise InputError(
        f"'{component.name}' did not come from a profile, so it cannot be saved. Use load_setup."
    )
