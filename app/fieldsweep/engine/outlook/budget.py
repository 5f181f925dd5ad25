"""The uncertainty budget of a setup, by the method of CISPR 16-4-2.

The defaults are assumptions for a bench with low-cost equipment. A site or a part may state its own.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fieldsweep.engine.chain.setup import Setup

# A half-width over its divisor is a standard uncertainty. That of a normal distribution is given for k = 2.
DIVISORS = {
    "standard": 1.0,
    "normal": 2.0,
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "U-shaped": math.sqrt(2),
}
# Each term's distribution, and its half-width in dB for a field, a LISN's voltage and a cable's current.
_TERMS: dict[str, tuple[str, float | None, float | None, float | None]] = {
    "site": ("triangular", 10.0, None, None),
    "antenna": ("rectangular", 3.0, None, None),
    "antenna position": ("rectangular", 1.5, None, None),  # its pattern, phase centre and height
    "distance": ("rectangular", 0.3, None, None),
    "LISN impedance": ("triangular", None, 2.65, None),
    "current probe": ("triangular", None, None, 4.0),  # its factor, and the cable's impedance
    "path": ("normal", 1.0, 1.0, 1.0),
    "mismatch": ("U-shaped", 0.97, 0.3, 0.97),
    "analyzer": ("normal", 1.5, 1.5, 1.5),
    "pulse amplitude": ("rectangular", 1.5, 1.5, 1.5),
    "pulse rate": ("rectangular", 1.5, 1.5, 1.5),
    "repeatability": ("standard", 0.5, 0.5, 0.5),
}
TERM_NAMES = tuple(_TERMS)
# At one height, and at four or more. 4 dB is what ANSI C63.4 allows a lab's site; the rest is simulated.
_SITE_DB = {"room": (10.0, 6.0), "open-site": (5.0, 5.0), "chamber": (4.0, 4.0)}
ENOUGH_HEIGHTS = 4


@dataclass(frozen=True)
class BudgetTerm:
    name: str
    half_width_db: float
    distribution: str

    @property
    def expanded_db(self) -> float:
        """For k = 2, which is about 95 %."""
        return 2 * self.half_width_db / DIVISORS[self.distribution]


def expanded_db(terms: Iterable[BudgetTerm]) -> float:
    return math.hypot(*(term.expanded_db for term in terms))


def budget_for(setup: Setup, heights: int = 1) -> tuple[BudgetTerm, ...]:
    """The site's own figure comes first, then that of a part's profile, then the default."""
    column = ("dBuV/m", "dBuV", "dBuA").index(setup.limit.unit if setup.limit else setup.chain.unit)
    stated = _stated_by_parts(setup)
    one_db, several_db = _SITE_DB[setup.site.kind]
    # A room's reflections average out over the heights, as 1 / √n.
    left = (min(heights, ENOUGH_HEIGHTS) ** -0.5 - ENOUGH_HEIGHTS**-0.5) / (1 - ENOUGH_HEIGHTS**-0.5)
    stated["site"] = BudgetTerm("site", several_db + left * (one_db - several_db), "triangular")
    terms = []
    for name, (distribution, *defaults_db) in _TERMS.items():
        if (default_db := defaults_db[column]) is None:
            continue
        if name in setup.site.half_widths_db:
            terms.append(BudgetTerm(name, setup.site.half_widths_db[name], distribution))
        else:
            terms.append(stated.get(name) or BudgetTerm(name, default_db, distribution))
    return tuple(terms)


def _stated_by_parts(setup: Setup) -> dict[str, BudgetTerm]:
    stated = {}
    antennas = [each for each in (setup.chain.antenna, setup.second_antenna) if each]
    if antennas and all(each.uncertainty_db is not None for each in antennas):
        most_db = max(each.uncertainty_db or 0.0 for each in antennas)
        stated["antenna"] = BudgetTerm("antenna", most_db, "normal")
    parts_db = [part.uncertainty_db for part in setup.chain.parts]
    if known_db := [each for each in parts_db if each is not None]:
        others_db = _TERMS["path"][1] if len(known_db) < len(parts_db) else 0.0
        stated["path"] = BudgetTerm("path", math.hypot(*known_db, others_db or 0.0), "normal")
    return stated
