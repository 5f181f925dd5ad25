"""A site's budget, and what the lab should see, in words and rows."""

from collections.abc import Sequence
from dataclasses import replace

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

BUDGET_HEADINGS = ["Term", "Half-width (dB)", "Distribution", "For k = 2 (dB)", "From"]


def budget_rows(setup: Setup, heights: int) -> list[list[str]]:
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


def lab_sentence(result: Result, seen: LabLevel | None) -> str:
    if seen is None:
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


def bounds(result: Result, peaks: Sequence[Peak]) -> list[float | None]:
    """Of a field predicted from a cable's current: each peak's level with the length not capped."""
    if not result.setup.predicts_field(result.sweep.unit):
        return [None] * len(peaks)
    cable = np.array([peak.frequency_hz for peak in peaks]), result.setup.cable_length_m, 1.0
    above_db = bound_db_ohm_m(*cable) - estimate_db_ohm_m(*cable)
    return [peak.level + more_db for peak, more_db in zip(peaks, above_db.tolist(), strict=True)]
