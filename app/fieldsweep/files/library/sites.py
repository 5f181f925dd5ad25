"""Saving a site, with the user's own terms of the budget, in the library."""

import os
from collections.abc import Mapping
from dataclasses import replace

from fieldsweep.engine.chain.site import Site
from fieldsweep.files.library import editing
from fieldsweep.files.library.resolve import load_site
from fieldsweep.files.profiles.base import parse_uncertainty
from fieldsweep.files.profiles.document import as_toml
from fieldsweep.files.profiles.sites import SiteProfile, term_named

DEFAULT = "default"  # in place of a half-width, it takes the user's own away


def with_terms(site: Site, budget: Mapping[str, str | float]) -> Site:
    half_widths_db = dict(site.half_widths_db)
    for term, value in budget.items():
        if str(value).strip().lower() == DEFAULT:
            half_widths_db.pop(term_named(term), None)
        else:
            half_widths_db[term_named(term)] = parse_uncertainty(value)
    return replace(site, half_widths_db=half_widths_db)


def site_text(site: Site) -> str:
    """As TOML. A site that only began as a bundled one does not keep its title."""
    return as_toml(SiteProfile.of(replace(site, title="", notes="") if site.name == site.kind else site))


def save_site(
    name: str,
    site: Site | str | os.PathLike[str] = "room",
    *,
    budget: Mapping[str, str | float] | None = None,
) -> None:
    """Save a site in the library, for `load_setup(site=name)`. It replaces one of that name.

    `site` is the one to start from, or what `learn_site` gave. `budget` sets the half-widths of
    terms, as in {"site": "6dB", "analyzer": 0.7}.
    """
    path, start = editing.place_for("site", name), site if isinstance(site, Site) else load_site(str(site))
    editing.save(path, site_text(with_terms(start, budget or {})))
