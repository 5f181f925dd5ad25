"""A site's budget, and what the lab should see, in words and rows."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fieldsweep.engine.analysis.peaks import Peak
from fieldsweep.engine.chain.cable_radiation import bound_db_ohm_m, estimate_db_ohm_m
from fieldsweep.engine.chain.components import Chain
from fieldsweep.engine.chain.setup import Setup
from fieldsweep.engine.outlook.budget import BudgetTerm, budget_for, expanded_db
from fieldsweep.engine.outlook.site_budget import with_correction
from fieldsweep.engine.units.conversions import printed
from fieldsweep.engine.units.quantities import format_distance, format_frequency
from fieldsweep.engine.verdict.lab_levels import LabLevel
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report.outlook import BUDGET_HEADINGS

TERM_HEADINGS = [*BUDGET_HEADINGS, "From"]


def term_rows(setup: Setup, heights: int) -> list[list[str]]:
    antenna = setup.chain.antenna and replace(setup.chain.antenna, uncertainty_db=None)
    defaults = budget_for(replace(setup, chain=Chain(antenna)), heights)

    def origin(term: BudgetTerm) -> str:
        own = term.name in setup.site.half_widths_db
        return "this site" if own else "default" if term in defaults else "its profile"

    return [
        [term.name, f"{term.half_width_db:.3g}", term.distribution, f"{term.expanded_db:.2f}", origin(term)]
        for term in budget_for(setup, heights)
    ]


def budget_totals(setup: Setup, heights: int) -> list[str]:
    terms = budget_for(setup, heights)
    sentences = [f"Together: ±{expanded_db(terms):.1f} dB, for k = 2."]
    if correction := setup.site.correction:
        own_db = correction.uncertainty_db()
        sentences.append(
            f"Where the site correction holds, its ±{own_db:.1f} dB replace the terms of the site and the "
            f"antenna: ±{expanded_db(with_correction(terms, own_db)):.1f} dB."
        )
    return sentences


def lab_cell(seen: LabLevel | None) -> str:
    """The level alone, in decibels of the result's own unit."""
    return f"{'≤' * seen.at_most}{seen.level:z.1f}".replace("-", "−") if seen else ""


def lab_json(result: Result, frequency_hz: float | None = None) -> dict[str, Any] | None:
    seen = result.lab_level(frequency_hz)
    return asdict(seen) | {"unit": result.unit} if seen else None


def lab_sentence(result: Result, frequency_hz: float | None = None) -> str:
    """For one frequency, or else the worst. Empty where no site correction holds."""
    if (seen := result.lab_level(frequency_hz)) is None:
        return ""
    how = [seen.detector, seen.polarization, seen.distance_m and format_distance(seen.distance_m)]
    sentence = (
        f"The lab should now see {'at most ' * seen.at_most}{seen.level:.1f} {printed(result.unit)} "
        f"at {format_frequency(seen.frequency_hz)} "
        f"({', '.join([*map(str, filter(None, how)), f'±{seen.uncertainty_db:.1f} dB'])})"
    )
    if seen.margin_db is None:
        return f"{sentence}."
    return f"{sentence}, {abs(seen.margin_db):.1f} dB {'under' if seen.margin_db >= 0 else 'over'} the limit."


def bound(result: Result, peak: Peak) -> float | None:
    """Of a field predicted from a cable's current: the peak's level with the length not capped."""
    if not result.is_predicted:
        return None
    cable = np.array([peak.frequency_hz]), result.setup.cable_length_m, result.setup.distance_m
    return peak.level + float((bound_db_ohm_m(*cable) - estimate_db_ohm_m(*cable))[0])
